"""The bidder's mathematics as pure functions. The names in `__all__` are public, and imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kernel_cache import ensure_kernel_cache

if TYPE_CHECKING:
    from optimizer.library import Building, Margins, best_offer

__all__ = ["Building", "Margins", "best_offer"]

ensure_kernel_cache()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'optimizer' has no attribute {name!r}")
    return getattr(import_module("optimizer.library"), name)
