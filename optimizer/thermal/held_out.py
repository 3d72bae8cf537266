"""The model's error on a quarter of the log, when fitted to the rest."""

import numpy as np

from optimizer.arrays import Floats
from optimizer.thermal.predictor import HORIZON_S, LEAST_STRETCH_STEPS, Stretch, fit_predictor, forecast_errors_c


def held_out_errors_c(stretches: list[Stretch], step_s: int) -> tuple[float | None, float | None]:
    """Root mean square errors `HORIZON_S` ahead: the model's, and that of "no change". None if gaps leave no room.

    The last quarter is held out, or an earlier one if the rest would lack some hours, such as the only weekend's.
    """
    edges_s = np.quantile(np.concatenate([stretch.times_s for stretch in stretches]), np.linspace(0, 1, 5))
    quarters = [(float(edges_s[index]), float(edges_s[index + 1])) for index in (3, 2, 1, 0)]
    start_s, end_s = max(quarters, key=lambda quarter: _inputs_seen(_without(stretches, *quarter)))
    predictor = fit_predictor(_without(stretches, start_s, end_s), step_s)
    steps = HORIZON_S // step_s
    errors: list[Floats] = [np.empty((2, 0))]
    for stretch in stretches:
        if len(stretch.times_s) > steps:
            held = (stretch.times_s[:-steps] >= start_s) & (stretch.times_s[steps:] <= end_s)
            no_change_c = stretch.indoor_c[steps:] - stretch.indoor_c[:-steps]
            errors.append(np.array([forecast_errors_c(predictor, stretch, steps), no_change_c])[:, held])
    if (errors_c := np.hstack(errors)).size == 0:
        return None, None
    model_c, unchanged_c = np.sqrt(np.mean(errors_c**2, axis=1)).tolist()
    return model_c, unchanged_c


def _without(stretches: list[Stretch], start_s: float, end_s: float) -> list[Stretch]:
    return [
        Stretch(*(column[kept] for column in vars(stretch).values()))
        for stretch in stretches
        for kept in (stretch.times_s < start_s, stretch.times_s > end_s)
        if kept.sum() >= LEAST_STRETCH_STEPS
    ]


def _inputs_seen(stretches: list[Stretch]) -> int:
    return int(np.any([stretch.inputs.any(axis=0) for stretch in stretches], axis=0).sum())
