"""The ways in which a log can fail to identify the model. Each check raises InputError with the cause and the mend."""

import numpy as np

from market.arrays import Floats, Ints
from market.timebase import DAY_S, HOUR_S
from optimizer.thermal.limits import TIME_CONSTANT_LIMITS_H
from optimizer.thermal.predictor import Predictor, Stretch
from sim.errors import InputError
from sim.inputs.formats.trend import Trend

WIDEST_FACTOR = 1.5  # of a 95% interval, either way
_WIDEST_FACTOR_IN_FEEDBACK = 1.15
_MOST_ANSWERING = 0.35  # setpoint steps give up to 0.2, and a fixed setpoint under unlogged heat 0.4 to 0.9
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
        cause = f"it fixes {' and '.join(loose)}, and a usable fit is within a factor of {WIDEST_FACTOR:g}"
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


def check_feedback(trend: Trend, predictor: Predictor, stretches: list[Stretch], powers: int, margin: float) -> None:
    """Under a fixed setpoint the plant cancels whatever heat the log does not show, and so seems to achieve little.

    The fit then finds a heat capacity that is several times too large, and a longer log only narrows the interval
    around it. It takes both signs: that the plant works harder just as the room drifts off, and that a week of such a
    log would fix the capacity loosely. `margin` is that of the capacity's logarithm.
    """
    weeks = sum(len(stretch.times_s) for stretch in stretches) * predictor.step_s / (7 * DAY_S)
    loose = margin * np.sqrt(max(weeks, 1)) > np.log(_WIDEST_FACTOR_IN_FEEDBACK)
    if loose and _answering(predictor, stretches, powers) > _MOST_ANSWERING:
        cause = "the plant mostly answers the room, as under a fixed setpoint, which hides the heat capacity"
        raise unidentified(trend, cause, STEP_TEST)


def _answering(predictor: Predictor, stretches: list[Stretch], powers: int) -> float:
    """The correlation of hourly changes in the room's warmth and the plant's cooling, apart from weather and hour."""
    steps, hourly = HOUR_S // predictor.step_s, []
    for stretch in stretches:
        cooling_c = -stretch.inputs[:, :powers] @ predictor.weights[:powers]
        columns = np.column_stack([stretch.indoor_c, cooling_c, stretch.outdoor_c, stretch.inputs[:, powers:]])
        means = columns[: len(columns) // steps * steps].reshape(-1, steps, columns.shape[1]).mean(axis=1)
        hourly.append(np.diff(means, axis=0))
    changes = np.concatenate(hourly)
    warmth, cooling = (changes[:, :2] - changes[:, 2:] @ np.linalg.lstsq(changes[:, 2:], changes[:, :2])[0]).T
    return float(warmth @ cooling / (np.linalg.norm(warmth) * np.linalg.norm(cooling) + 1e-12))
