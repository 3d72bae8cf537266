"""Some of a fleet's buildings, chosen by size, to stand for all in work that is too slow to do for each."""

import math
from dataclasses import dataclass

import numpy as np

from agents.portfolio import Portfolio
from market.arrays import Floats, Ints


@dataclass(frozen=True)
class Sample:
    rows: Ints
    weights: Floats  # how many buildings of its size each stands for

    def total(self, values: Floats) -> float:
        """The fleet's total, from a value for each of the rows."""
        return float(self.weights @ values)

    def error(self, values: Floats) -> float | None:
        """Half the width of that total's 95% confidence interval. A single draw gives none."""
        weights, drawn = self.weights[self.weights > 1], values[self.weights > 1]
        if len(drawn) < 2:
            return None if len(drawn) else 0.0
        from scipy.special import stdtrit

        # Hajek's variance: a building that was likely to be drawn adds little to it.
        doubts, parts = 1 - 1 / weights, weights * drawn
        variance = doubts @ (parts - np.average(parts, weights=doubts)) ** 2 * len(drawn) / (len(drawn) - 1)
        return float(stdtrit(len(drawn) - 1, 0.975)) * math.sqrt(variance)


def sample_by_size(portfolio: Portfolio, most: int) -> Sample:
    """Each building's chance is in proportion to its range of power. The order of the list plays no part."""
    sizes_mw = portfolio.buildings.power_range_mw
    if len(sizes_mw) <= most:
        return Sample(np.arange(len(sizes_mw)), np.ones(len(sizes_mw)))
    order = np.lexsort((portfolio.keys, -sizes_mw))
    sizes_mw = sizes_mw[order]
    steps_mw = sizes_mw[::-1].cumsum()[::-1][:most] / np.arange(most, 0, -1)
    # The largest stand for themselves alone. The others are laid end to end, and drawn at equal steps.
    certain = int(np.argmax(np.append(sizes_mw[: most - 1] < steps_mw[:-1], True)))
    step_mw = steps_mw[certain]
    drawn = certain + np.searchsorted(sizes_mw[certain:].cumsum(), (np.arange(most - certain) + 0.5) * step_mw)
    rows, weights = order[np.append(np.arange(certain), drawn)], np.append(np.ones(certain), step_mw / sizes_mw[drawn])
    return Sample(np.sort(rows), weights[np.argsort(rows)])
