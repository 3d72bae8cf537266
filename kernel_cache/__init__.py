"""A folder for numba's compiled kernels, on a machine where numba would find none and refuse to import them.

`market` and `optimizer` both need it and know nothing of each other, so it lies below both. It does not import numba,
which would slow every command's start.
"""

import atexit
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress


def ensure_kernel_cache() -> None:
    """Name a temporary folder in NUMBA_CACHE_DIR, unless that or the user's own cache folder can be written."""
    if any(map(_can_write, filter(None, (os.environ.get("NUMBA_CACHE_DIR"), _user_cache())))):
        return
    with suppress(OSError):  # without a temporary folder, numba can still try beside the sources
        os.environ["NUMBA_CACHE_DIR"] = _private_folder()
        if numba := sys.modules.get("numba"):
            numba.config.reload_config()


def _user_cache() -> str:
    """numba's last resort."""
    if sys.platform == "win32":
        return os.path.join(os.environ.get("LOCALAPPDATA", "~"), "numba")
    if sys.platform == "darwin":
        return os.path.expanduser("~/Library/Caches/numba")
    return os.path.join(os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache")), "numba")


def _can_write(folder: str) -> bool:
    """Tried on the nearest folder that exists, so that nothing is left behind."""
    folder = os.path.abspath(folder)
    while not os.path.lexists(folder) and folder != os.path.dirname(folder):
        folder = os.path.dirname(folder)
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _private_folder() -> str:
    """The same one each time if it is ours alone, since numba runs what it finds there; else one for this process."""
    if hasattr(os, "getuid"):
        folder = os.path.join(tempfile.gettempdir(), f"regsim-kernels-{os.getuid()}")
        with suppress(FileExistsError):
            os.mkdir(folder, 0o700)
        found = os.lstat(folder)
        if (found.st_uid, stat.S_ISDIR(found.st_mode), found.st_mode & 0o777) == (os.getuid(), True, 0o700):
            return folder
    folder = tempfile.mkdtemp(prefix="regsim-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
