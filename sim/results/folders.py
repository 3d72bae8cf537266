"""Where results go when the user names no folder."""

import re
import sys
from pathlib import Path

_LONGEST = 50  # characters, which stays under 255 bytes in any script
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def file_name(text: str) -> str:
    """A user's text as one harmless part of a path."""
    text = text.encode(sys.getfilesystemencoding(), "replace").decode(sys.getfilesystemencoding())
    name = re.sub(r"[^\w-]+", "-", text).strip("-")[:_LONGEST] or "run"
    return f"{name}-run" if _WINDOWS_DEVICES.fullmatch(name) else name


def default_folder(name: str, *, latest: bool) -> Path:
    """`results/NAME`, then `results/NAME-2` and so on: the first that is free, or with `latest` the one before it."""
    stem = file_name(name)
    folder = previous = Path("results", stem)
    number = 1
    while folder.exists():
        number += 1
        previous, folder = folder, folder.with_name(f"{stem}-{number}")
    return previous if latest else folder
