"""A file's bytes, unpacked, within limits that keep a wrong or swollen file from filling the memory."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from sim.errors import InputError
from sim.inputs.paths import matching_paths
from sim.text.wording import listed

MAX_FILE_BYTES = 1_000_000_000
MAX_FILES = 2000
MAX_PATTERN_BYTES = 5_000_000_000
MAX_PACKING = 200  # tables shrink to a fifth or a thirtieth
_ALWAYS_UNPACKED_BYTES = 10_000_000
_MAX_STREAM_BYTES = 50_000_000
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def named_files(pattern: str) -> list[Path]:
    """The files that a path or a pattern names; at least one."""
    paths = matching_paths(pattern)
    if len(paths) > MAX_FILES:
        raise InputError(f"{pattern}: matches {len(paths):,} files, and the limit is {MAX_FILES:,}; narrow the pattern")
    if len(paths) > 1 and sum(path.stat().st_size for path in paths) > MAX_PATTERN_BYTES:
        raise InputError(f"{pattern}: matches over {MAX_PATTERN_BYTES / 1e9:g} GB, the limit; narrow the pattern")
    if paths:
        return paths
    if any(mark in Path(pattern).name for mark in "*?"):
        raise InputError(f"{pattern}: no file matches this pattern; check the folder and the spelling")
    read_bytes(Path(pattern))  # says why
    return [Path(pattern)]


def read_bytes(path: Path) -> bytes:
    """A file as it is stored."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file, or a pattern such as {path.name}/*.csv")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise _too_large(path.name)
        with path.open("rb") as file:
            # A pipe or a device has no size to check beforehand.
            data = file.read() if path.is_file() else file.read(_MAX_STREAM_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path and its permissions") from None
    if not path.is_file() and len(data) > _MAX_STREAM_BYTES:
        raise InputError(f"{path}: is a stream of over {_MAX_STREAM_BYTES // 10**6} MB; save it as a file")
    return data


def unpack(data: bytes, name: str) -> bytes:
    """The content of a gzip file or of a zip archive with one file. Anything else is returned as it is."""
    try:
        content = _unpack_once(data, name)
        if content is not data and _unpack_once(content, name) is not content:
            raise InputError(f"{name}: is an archive within an archive; unpack it once")
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{name}: is damaged, cut short or encrypted ({error}); download or save it again") from None
    if not content or content.isspace():
        raise InputError(f"{name}: is empty; download or export it again")
    return content


def _unpack_once(data: bytes, name: str) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        source, content = io.BytesIO(data), io.BytesIO()
        with gzip.GzipFile(fileobj=source) as packed:
            while block := packed.read(1 << 22):
                content.write(block)
                _check_packing(name, content.tell(), source.tell())
        return content.getvalue()
    if not data.startswith(b"PK\x03\x04"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [part for part in archive.infolist() if not part.is_dir() and "__MACOSX" not in part.filename]
        _check_packing(name, sum(part.file_size for part in members), len(data))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return data
        if len(members) != 1:
            raise InputError(
                f"{name}: is an archive of several files ({listed((part.filename for part in members), 4)}); "
                "unpack it, and name them by a pattern"
            )
        return archive.read(members[0])


def _check_packing(name: str, unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > min(MAX_FILE_BYTES, max(_ALWAYS_UNPACKED_BYTES, MAX_PACKING * packed_bytes)):
        raise _too_large(name)


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name}: is too large. The limit is {MAX_FILE_BYTES / 1e9:g} GB unpacked, and {MAX_PACKING} times the packed "
        "size; split it into several files, and name them by a pattern"
    )
