"""Reading a zone's files."""

import codecs
from pathlib import Path

from agents.errors import ZoneError

_MAX_BYTES = 200_000_000


def require_file(path: Path) -> Path:
    if not path.is_file():
        raise ZoneError(f"{path}: no such file; a path is relative to the file that gives it")
    return path


def read_text(path: Path) -> str:
    """A text file in any usual encoding. Only names can hold other than ASCII, so a wrong guess changes no number."""
    if require_file(path).stat().st_size > _MAX_BYTES:
        raise ZoneError(f"{path.name} is larger than the limit of {_MAX_BYTES // 10**6} MB")
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content.startswith((codecs.BOM_LE, codecs.BOM_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")
