"""A folder with copies of another machine's files, under their full paths. Either machine may run Windows."""

from pathlib import Path, PurePosixPath, PureWindowsPath

_DRIVE, _NETWORK = "windows-drive", "windows-network"


def mirrored(mirror: Path, file: str) -> Path:
    """Where the copy of a file lies, given its full path as the other machine spells it.

    A bare name, such as that of a file which a package ships, is no path on that machine and stays as it is.
    """
    if file.startswith("/"):
        return mirror.joinpath(*PurePosixPath(file).parts[1:])
    path = PureWindowsPath(file)
    if not path.drive:
        return Path(file)
    drive = (_DRIVE, path.drive[0]) if path.drive[1:] == ":" else (_NETWORK, *path.drive.split("\\")[2:])
    return mirror.joinpath(*drive, *path.parts[1:])


def original(mirror: Path, path: Path) -> str:
    """The reverse of `mirrored`. A file outside the mirror is no copy, and keeps its path."""
    if not path.is_relative_to(mirror):
        return str(path)
    first, *rest = path.relative_to(mirror).parts
    if first == _DRIVE:
        return "\\".join([f"{rest[0]}:", *rest[1:]])
    return "\\\\" + "\\".join(rest) if first == _NETWORK else "/".join(["", first, *rest])
