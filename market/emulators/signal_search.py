"""Least squares over the signal emulator's parameters.

The caller draws its noise once, so each statistic is a nearly smooth function of the parameters.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from market.arrays import Floats
from market.emulators.signal import SignalParameters

_PROBE = 0.03  # wide enough to step over the roughness of quantiles


def search(
    start: SignalParameters,
    ranges: Mapping[str, tuple[float, float, float]],
    misses: Callable[[SignalParameters], Floats],
    *,
    pull: float,
    rounds: int,
) -> SignalParameters:
    """Change some parameters to shrink `misses`. `pull` holds those that the data leaves open near `start`.

    `ranges` gives, for each, the least, the most, and the size under which steps stop being relative.
    """
    names = list(ranges)
    low, high, unit = np.array(list(ranges.values())).T
    origin = np.arcsinh(np.array([getattr(start, name) for name in names]) / unit)
    lower, upper = np.arcsinh(low / unit) - origin, np.arcsinh(high / unit) - origin

    def values(move: Floats) -> dict[str, float]:
        return dict(zip(names, np.clip(unit * np.sinh(origin + move), low, high).tolist(), strict=True))

    def residuals(move: Floats) -> Floats:
        return np.concatenate([misses(replace(start, **values(move))), pull * move])

    def slopes(move: Floats) -> Floats:
        here = residuals(move)
        probes = np.diag(np.where(move + _PROBE > upper, -_PROBE, _PROBE))
        return np.column_stack([(residuals(move + probe) - here) / probe.sum() for probe in probes])

    # The solver sizes its first step by the first point, so one that it must nudge off a bound leaves it stuck.
    bounds = lower - _PROBE / 3, upper + _PROBE / 3
    found = least_squares(residuals, np.zeros(len(names)), slopes, bounds, ftol=0.01, max_nfev=rounds)
    return replace(start, **{name: round(float(f"{value:.4g}"), 5) + 0.0 for name, value in values(found.x).items()})
