"""The ways in which a log can fail to identify the model. Each check raises InputError with the cause and the mend."""

import numpy as np

from market.arrays import Floats, Ints
from market.timebase import HOUR_S
from sim.errors import InputError
from sim.fit_building.predictor import (
    HORIZON_S,
    TIME_CONSTANT_LIMITS_H,
    Predictor,
    Stretch,
    errors_c,
    forecast_errors_c,
)
from sim.inputs.trend import Trend

WIDEST_FACTOR = 1.5  # of a 95% interval, either way
STEP_TEST = (
    "log a week in which the setpoint is moved by a degree or two, for some hours at a time and at varying hours"
)


def unidentified(trend: Trend, cause: str, mend: str) -> InputError:
    return InputError(f"{trend.name}: this log cannot identify the model: {cause}; {mend}")


def check_movement(trend: Trend, rows: Ints) -> None:
    power_mw = trend.power_mw[rows]
    if power_mw.std() <= 0.01 * abs(power_mw.mean()):
        raise unidentified(
            trend, "the power hardly varies, so its effect cannot be told from the heat load's", STEP_TEST
        )
    if np.ptp(trend.indoor_c[rows]) < 0.05:
        raise unidentified(trend, "the indoor temperature hardly moves, so the heat capacity does not show", STEP_TEST)


def check_margins(trend: Trend, rows: Ints, predictor: Predictor, margins: Floats) -> None:
    loose = [
        f"the {name} only within a factor of {np.exp(margin):.2f}" if margin < np.log(50) else f"the {name} not at all"
        for name, margin in zip(("heat capacity", "conductance"), margins, strict=False)
        if not margin <= np.log(WIDEST_FACTOR)
    ]
    low_h, high_h = TIME_CONSTANT_LIMITS_H
    if not loose and not 1.05 * low_h < predictor.time_constant_h < high_h / 1.05:
        cause = f"the best fit has a time constant of {predictor.time_constant_h:.3g} h, which no building has"
        raise unidentified(trend, cause, "check the columns and their units")
    if loose:
        steady_weather = len(loose) == 1 and "conductance" in loose[0]
        spread_c = np.std(trend.outdoor_c[rows] - trend.indoor_c[rows])
        mend = f"log more days of differing weather (outdoors less indoors varies by {spread_c:.1f} degC here)"
        cause = f"it fixes {' and '.join(loose)}, where {WIDEST_FACTOR:g} is the most that is of use"
        raise unidentified(trend, cause, mend if steady_weather else STEP_TEST)


def check_direction(trend: Trend, rows: Ints, warming: float) -> None:
    """A thermostat raises the power as the room warms, which a poor log can mistake for the power's effect."""
    if (
        np.ptp(trend.outdoor_c[rows]) > 0
        and np.corrcoef(trend.power_mw[rows], trend.outdoor_c[rows])[0, 1] * np.sign(warming) > 0.85
    ):
        effect, weather = ("warm", "warm") if warming > 0 else ("cool", "cold")
        cause = f"the power seems to {effect} the building, yet it rises in {weather} weather"
        raise unidentified(trend, cause, STEP_TEST)


def check_feedback(trend: Trend, predictor: Predictor, stretches: list[Stretch], powers: int) -> None:
    """Under a fixed setpoint the plant cancels whatever heat the log does not show, and so seems to achieve little.

    The fit then finds too large a heat capacity, with a narrow interval. It takes both signs: that the plant works
    hardest when the room is furthest off, and that unknown heat accounts for a good part of the temperature's moves.
    """
    steps = HORIZON_S // predictor.step_s
    stretches = [stretch for stretch in stretches if len(stretch.times_s) > steps]
    if not stretches:
        return
    noise = np.mean(errors_c(predictor, stretches) ** 2)
    unknown = np.mean(np.concatenate([forecast_errors_c(predictor, each, steps) for each in stretches]) ** 2) - noise
    moves = np.mean(np.concatenate([each.indoor_c[steps:] - each.indoor_c[:-steps] for each in stretches]) ** 2)
    if unknown > 0.1 * max(moves - 2 * noise, 0) and _answering(predictor, stretches, powers) > 0.5:
        cause = (
            "the plant only answers heat that was not logged, as under a fixed setpoint, which hides the heat capacity"
        )
        raise unidentified(trend, cause, STEP_TEST)


def _answering(predictor: Predictor, stretches: list[Stretch], powers: int) -> float:
    """The correlation of the room's hourly warmth with the plant's cooling, apart from weather and time of day."""
    steps, hourly = HOUR_S // predictor.step_s, []
    for stretch in stretches:
        cooling_c = -stretch.inputs[:, :powers] @ predictor.weights[:powers]
        columns = np.column_stack([stretch.indoor_c, cooling_c, stretch.outdoor_c, stretch.inputs[:, powers:]])
        hourly.append(columns[: len(columns) // steps * steps].reshape(-1, steps, columns.shape[1]).mean(axis=1))
    means = np.concatenate(hourly)
    warmth, cooling = (means[:, :2] - means[:, 2:] @ np.linalg.lstsq(means[:, 2:], means[:, :2])[0]).T
    return float(warmth @ cooling / (np.linalg.norm(warmth) * np.linalg.norm(cooling) + 1e-12))
