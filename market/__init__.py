"""PJM's regulation market. The names in `__all__` are public, and imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kernel_cache import ensure_kernel_cache

if TYPE_CHECKING:
    from market.library import performance_score

__all__ = ["performance_score"]

ensure_kernel_cache()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'market' has no attribute {name!r}")
    return getattr(import_module("market.library"), name)
