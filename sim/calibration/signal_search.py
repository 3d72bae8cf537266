"""Least squares over the signal emulator's parameters.

The caller draws its noise once, so each statistic is a nearly smooth function of the parameters.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from market.arrays import Floats
from market.signal import SignalParameters

# For each parameter: the least and the most that a fit may choose, and the size under which steps stop being relative.
RANGES = {
    "ripple": (0.001, 5.0, 0.02),
    "ripple_s": (10.0, 3600.0, 10.0),
    "smoothing_s": (3.0, 600.0, 3.0),
    "volatility": (0.0, 1.0, 0.3),
    "imbalance": (0.0, 5.0, 0.3),
    "imbalance_s": (60.0, 7200.0, 60.0),
    "imbalance_onset_s": (5.0, 1800.0, 20.0),
    "imbalance_volatility": (0.0, 1.0, 0.3),
    "absorb_lag_s": (20.0, 3600.0, 20.0),
    "absorb_limit": (0.0, 10.0, 0.5),
    "absorb_asymmetry": (-0.9, 0.9, 0.4),
    "neutrality_per_h": (0.0, 30.0, 2.0),
    "energy_memory_s": (60.0, 7200.0, 60.0),
    "bias": (-2.0, 2.0, 0.3),
    "hour_tilt": (-2.0, 2.0, 0.5),
    "hour_shock": (0.0, 5.0, 0.3),
    "hour_shock_skew": (-1.0, 1.0, 0.4),
    "hour_shock_before_s": (10.0, 1200.0, 100.0),
    "hour_shock_after_s": (10.0, 1200.0, 100.0),
    "ripple_season_power": (-4.0, 4.0, 1.0),
    "imbalance_season_power": (-4.0, 4.0, 1.0),
}
_PROBE = 0.03  # wide enough to step over the roughness of quantiles


def search(
    start: SignalParameters,
    names: Sequence[str],
    misses: Callable[[SignalParameters], Floats],
    *,
    pull: float,
    rounds: int,
) -> SignalParameters:
    """Change the named parameters to shrink `misses`. `pull` holds those that the data leaves open near `start`."""
    low, high, unit = np.array([RANGES[name] for name in names]).T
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

    found = least_squares(residuals, np.zeros(len(names)), slopes, (lower, upper), ftol=0.01, max_nfev=rounds)
    return replace(start, **{name: float(f"{value:.4g}") for name, value in values(found.x).items()})
