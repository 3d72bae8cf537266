"""A fit as an item of a scenario's `buildings`, with all else in comments."""

import json
import math
import textwrap

import numpy as np

from market.timebase import HOUR_S
from sim.assembly.fit_remarks import comments, figure, fitted_lines, remarks
from sim.errors import InputError
from sim.inputs.formats.trend import Trend
from sim.text.wording import duration
from sim.tools.fit_building.estimate import BuildingFit

_INDENT = " " * 6  # of a building in the bundled scenarios


def building_yaml(building: BuildingFit, trend: Trend) -> str:
    low_c, usual_c, high_c = np.nanpercentile(trend.indoor_c, [1, 50, 99])
    if not -39 < low_c <= high_c < 49:
        raise InputError(f"{trend.name}: {low_c:.0f} to {high_c:.0f} degC is no indoor temperature; check the columns")
    fit, log = building.fit, building.fit.log
    told = [
        f"Fitted to {duration(round(log.hours * HOUR_S))} of {trend.name}, at steps of "
        f"{duration(round(log.step_h * HOUR_S))}. Ranges are 95% intervals."
        + " The log fixes only the ratios to COP: capacities, conductances and heat load scale with it."
        * (not trend.is_heat),
        *remarks(fit),
        *["The log has no clock, so the heat load's hours count from its start."]
        * bool(not trend.dated and np.ptp(fit.loads_mw)),
        *trend.repairs,
    ]
    keys = [
        f"name: {json.dumps(trend.name.split('.')[0][:100] or 'building')}",
        f"mode: {building.mode}",
        *fitted_lines(fit),
        f"cop: {figure(building.cop)}  # " + ("not in the log: check it" if trend.is_heat else "as given"),
        "# The rest is only what the log has seen. Put in the plant's rating and the occupants' limits.",
        f"power_max_mw: {figure(np.nanmax(np.abs(trend.power_mw)) / (building.cop if trend.is_heat else 1))}",
        f"comfort_c: [{math.floor(low_c)}, {math.floor(high_c) + 1}]",
        f"initial_c: {usual_c:.1f}",
    ]
    item = [f"- {keys[0]}", *(f"  {key}" for key in keys[1:])]
    return textwrap.indent("\n".join(comments(told) + item), _INDENT)
