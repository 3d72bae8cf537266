"""Intervals that allow for the ways in which a model and a log fall short, and not for noise alone."""

from dataclasses import replace

import numpy as np

from optimizer.thermal.fitting.envelope import Envelope
from optimizer.thermal.fitting.intervals import Figure, figures
from optimizer.thermal.fitting.search import Solution

_AIR, _ENVELOPE = "heat_capacity_mwh_per_c", "conductance_mw_per_c"
_MASS, _LINK = "mass_capacity_mwh_per_c", "mass_conductance_mw_per_c"
_LOAD = "mean_heat_load_mw"
_BLUR = 0.25
"""A row's mean hides when its heat came, so some of the structure passes for air. This bounds the logarithm of the
air's excess, for each of its time constants in a row, on simulated step tests."""
_MOST_BLUR = 1.0


def cautious_figures(chosen: Solution, fast: Solution, envelope: Envelope, plant_tested: bool) -> dict[str, Figure]:
    """Each interval reaches as far as that of the likeliest model, which may have more masses.

    `fast` is that model at the log's own rows, which judges the figures that show within minutes.
    """
    quick, slow = figures(fast), figures(envelope.likeliest) if envelope.likeliest.plant_acts else {}
    found = {
        name: figure.widened((quick if name in (_AIR, _LINK) else slow).get(name, figure))
        for name, figure in figures(chosen).items()
    }
    if (envelope.moved_by_balance or not plant_tested) and (by_days := envelope.balance.by_days):
        found[_ENVELOPE] = found[_ENVELOPE].widened(
            replace(by_days, low=max(by_days.low, envelope.balance.limits_mw_per_c[0], 0))
        )
    blur = np.exp(min(_BLUR * chosen.problem.log.step_h * chosen.model.rates_per_h.max(), _MOST_BLUR))
    found[_AIR] = replace(found[_AIR], low=found[_AIR].low / blur)
    if _LINK in found:
        found[_LINK] = replace(found[_LINK], high=found[_LINK].high * np.sqrt(blur))
    if not plant_tested:
        balance, conductance = envelope.balance, found[_ENVELOPE]
        if balance.by_days is None:
            conductance = found[_ENVELOPE] = replace(conductance, low=0.0)
        loads_mw = np.array([conductance.low, conductance.high]) * balance.mean_warmer_c - balance.mean_lost_mw
        found[_LOAD] = found[_LOAD].widened(Figure(0.0, loads_mw.min(), loads_mw.max()))
        for name in found.keys() & {_AIR, _MASS, _LINK}:
            found[name] = replace(found[name], low=0.0)  # feedback can hide a factor of hundreds
    return found
