"""Thermal classes: buildings whose responses are so alike that one fitted margin serves them all."""

import numpy as np

from optimizer.arrays import Ints
from optimizer.margins.response import Response

# Of ln(1 + interval / time constant), which keeps the warming of a single mass within about 2% of its class's.
_SINGLE_WIDTH = 0.04
# Of the logarithm of the share of its final swing that a response has reached at these shares of the interval. Such a
# class can be wide, since `Margin.factors` scales its warming to each member.
_WIDTH, _JUDGED_AT = 0.2, np.array([0.1, 0.4, 1.0])


def thermal_classes(responses: Response, interval_h: float) -> list[tuple[Ints, Response]]:
    """The buildings of each class, and the response that stands for them."""
    single, classes = responses.is_single, []
    decay_per_h = (responses.rates_per_h * responses.shares).sum(axis=1)
    labels = np.log1p(decay_per_h * interval_h) // _SINGLE_WIDTH
    for label in np.unique(labels[single]):
        rows = np.flatnonzero(single & (labels == label))
        classes.append((rows, Response.single((decay_per_h[rows].min() + decay_per_h[rows].max()) / 2)))

    others = np.flatnonzero(~single)
    swings = np.log(responses[others].swing(interval_h * _JUDGED_AT))
    shapes = swings[:, :-1] - swings[:, -1:]
    cells = (shapes - shapes.min(axis=0, initial=0)) // _WIDTH
    for cell in np.unique(cells, axis=0):
        members = np.flatnonzero((cells == cell).all(axis=1))
        central = np.abs(shapes[members] - np.median(shapes[members], axis=0)).sum(axis=1).argmin()
        classes.append((others[members], responses[others[members[central]]]))
    return classes
