"""The package that holds the engine, and the models and weather files that come with it."""

import difflib
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from agents.errors import ZoneError
from agents.plants.zones.files import require_file

HOW_TO_INSTALL = (
    "install it with `pip install 'hvac-regsim[energyplus]'`. It is built for Linux on x86_64 with glibc 2.34 or "
    "later, macOS on arm64, and Windows; on another platform pip finds no wheel, so use a container"
)


def shipped_files() -> dict[str, Path]:
    """By name. There are none where the package is not installed."""
    try:
        spec = find_spec("pyenergyplus")
    except (ImportError, ValueError):
        return {}
    if spec is None or spec.origin is None:
        return {}
    return {path.name: path for path in sorted(Path(spec.origin).parent.glob("data/*/*"))}


def is_shipped(path: Path) -> bool:
    """Whether the file is one of them, or a copy of one."""
    own = shipped_files().get(path.name)
    return own is not None and own.read_bytes() == path.read_bytes()


def require_package() -> None:
    if not shipped_files():
        raise ZoneError(f"EnergyPlus is not installed; {HOW_TO_INSTALL}")


def require_own_or_shipped(path: Path) -> Path:
    if path.is_file():
        return path
    if not (names := shipped_files()):
        raise ZoneError(f"{path}: no such file. If it is one that comes with EnergyPlus, {HOW_TO_INSTALL}")
    if near := difflib.get_close_matches(path.name, names, n=3, cutoff=0.5):
        raise ZoneError(f"{path}: no such file; among those that come with EnergyPlus are {', '.join(near)}")
    return require_file(path)


def load_engine() -> Any:
    try:
        from pyenergyplus.api import EnergyPlusAPI

        return EnergyPlusAPI()
    except (ImportError, OSError) as error:
        raise ZoneError(f"EnergyPlus cannot be loaded on this machine ({error}); {HOW_TO_INSTALL}") from None
