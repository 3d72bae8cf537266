"""Which files a `file:` names."""

import glob
from pathlib import Path


def matching_paths(pattern: str) -> list[Path]:
    """The files that a path or a glob pattern names, in order of name; none if nothing matches.

    Whatever exists under its literal name, be it the file or a folder on the way, is no pattern.
    """
    path = Path(pattern)
    try:
        if path.exists():
            return [path] if path.is_file() else []
        folder = next(parent for parent in path.parents if parent.is_dir())
        found = [folder / name for name in glob.glob(str(path.relative_to(folder)), root_dir=folder, recursive=True)]  # noqa: PTH207
        # Excel keeps a lock file, ~$NAME, beside an open workbook.
        return sorted(match for match in found if match.is_file() and not match.name.startswith("~$"))
    except (OSError, ValueError, StopIteration):
        return []
