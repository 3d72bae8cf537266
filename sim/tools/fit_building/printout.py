"""A fit as an item of a scenario's `buildings`, with all else in comments."""

import json
import math
import textwrap
from collections.abc import Iterator

import numpy as np

from market.timebase import DAY_S
from optimizer.thermal.predictor import HORIZON_S
from sim.errors import InputError
from sim.inputs.formats.trend import Trend
from sim.text.wording import duration
from sim.tools.fit_building.estimate import BuildingFit, Estimate

_INDENT = " " * 6  # of a building in the bundled scenarios


def building_yaml(fit: BuildingFit, trend: Trend, cop: float) -> str:
    low_c, usual_c, high_c = np.nanpercentile(trend.indoor_c, [1, 50, 99])
    if not -39 < low_c <= high_c < 49:
        raise InputError(f"{trend.name}: {low_c:.0f} to {high_c:.0f} degC is no indoor temperature; check the columns")
    loads = [_figure(load_mw) for load_mw in fit.heat_load_mw]
    remarks = [
        f"Fitted to {duration(fit.logged_s)} of {trend.name}, at steps of {duration(trend.step_s)}. Ranges are 95% "
        "intervals. The log fixes only the ratios to COP: capacity, conductance and heat load scale with it.",
        f"Time constant: {_figure(fit.time_constant_h.value)} h ({_range(fit.time_constant_h)}).",
        _held_out_remark(fit),
        *_cautions(fit, trend),
        *trend.repairs,
    ]
    comments = [f"# {line}" for remark in remarks for line in textwrap.wrap(remark, 110)]
    capacity = fit.heat_capacity_mwh_per_c
    keys = [
        f"name: {json.dumps(trend.name.split('.')[0][:100] or 'building')}",
        f"mode: {fit.mode}",
        f"heat_capacity_mwh_per_c: {_figure(capacity.value)}  # {_range(capacity)}",
        f"conductance_mw_per_c: {_figure(fit.conductance_mw_per_c.value)}  # {_range(fit.conductance_mw_per_c)}",
        f"cop: {_figure(cop)}  # as given",
        f"heat_load_mw: {loads[0]}  # {_range(fit.mean_heat_load_mw)}"
        if len(loads) == 1
        else f"heat_load_mw: [{', '.join(loads)}]  # {fit.load_shape}; their mean is {_range(fit.mean_heat_load_mw)}",
        "# The rest is only what the log has seen. Put in the plant's rating and the occupants' limits.",
        f"power_max_mw: {_figure(np.nanmax(trend.power_mw))}",
        f"comfort_c: [{math.floor(low_c)}, {math.floor(high_c) + 1}]",
        f"initial_c: {usual_c:.1f}",
    ]
    item = [f"- {keys[0]}", *(f"  {key}" for key in keys[1:])]
    return textwrap.indent("\n".join(comments + item), _INDENT)


def _cautions(fit: BuildingFit, trend: Trend) -> Iterator[str]:
    """Biases that the intervals cannot show."""
    if fit.load_shape == "constant" and fit.logged_s < 2 * DAY_S:
        yield "Warning: so short a log cannot show a daily heat load, which would pass for a higher conductance."
    if np.nanstd(np.diff(trend.power_mw)) > np.nanstd(trend.power_mw):
        yield "The power jumps from row to row. If its rows are instants and not means, the capacity is too high."


def _held_out_remark(fit: BuildingFit) -> str:
    if fit.held_out_error_c is None or fit.no_change_error_c is None:
        return f"Held-out error: unknown, since that part of the log has no {duration(HORIZON_S)} without a gap."
    worse = fit.held_out_error_c >= fit.no_change_error_c
    return (
        f"Held-out error: {fit.held_out_error_c:.2f} degC rms, {duration(HORIZON_S)} ahead, on a quarter "
        f"of the log when fitted to the rest; 'no change' gives {fit.no_change_error_c:.2f}."
        + (" Warning: the model does no better than that, so do not rely on it." if worse else "")
    )


def _figure(value: float) -> str:
    """Four digits, and no exponent: some YAML readers take 1e-05 for text."""
    return np.format_float_positional(value, precision=4, fractional=False, trim="-")


def _range(estimate: Estimate) -> str:
    return f"{_figure(estimate.low)} to {_figure(estimate.high)}"
