"""Refusing arguments in words that name them."""

import math
from numbers import Integral, Real
from typing import Any


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf, *, whole: bool = False) -> None:
    if not isinstance(value, Real) or not math.isfinite(value) or (whole and not isinstance(value, Integral)):
        raise ValueError(f"{name} must be a {'whole' if whole else 'finite'} number, not {value!r:.60}")
    if not least <= float(value) <= most:
        allowed = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name} must be {allowed}, not {value}")


def positive(name: str, value: Any) -> None:
    number(name, value)
    if value <= 0:
        raise ValueError(f"{name} must be above 0, not {value}")


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r:.60}")


def instance(name: str, value: Any, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be an optimizer.{kind.__name__}, not {type(value).__name__}")
