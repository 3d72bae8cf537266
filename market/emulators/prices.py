"""Emulated hourly prices.

A seasonal pattern says how dear each hour is, on a Gaussian scale. A table then turns that into the price of the same
rank in a real year, so spikes, zeros and negative prices come as often as they did there.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from market.arrays import Floats
from market.emulators.blocks import BlockSeries
from market.emulators.seasonal import BLOCK_HOURS, Pattern, departures, expected
from market.timebase import HOUR_S

RANKS = np.linspace(-3.5, 3.75, 30)  # in standard deviations; the ends are about as rare as one hour in a year
_SPIKE_RANK = 1.2816  # the dearest tenth of hours lie above it


@dataclass(frozen=True)
class PriceParameters:
    pattern: Pattern
    scores: tuple[float, ...]  # the pattern's quantiles at RANKS
    multiples: tuple[float, ...]  # the price's quantiles at RANKS, over its mean
    stream: int  # which noise is this price's own: 1 for energy, 2 for capability, 3 for mileage
    coupling: float  # how far it follows the noise of the price before it, as a correlation


def emulate(parameters: PriceParameters, mean: float, spikiness: float, seed: int) -> BlockSeries:
    """Prices with this mean in the long run. `spikiness` scales the excess of the dearest tenth of hours."""
    multiples = np.array(parameters.multiples)
    excess = np.maximum(multiples - np.interp(_SPIKE_RANK, RANKS, multiples), 0)
    multiples += (spikiness - 1) * excess
    ranks = np.linspace(-5, 5, 1001)
    prices = multiples * mean / np.average(np.interp(ranks, RANKS, multiples), weights=np.exp(-(ranks**2) / 2))
    return BlockSeries(HOUR_S, BLOCK_HOURS, partial(_block, parameters, prices, seed))


def _block(parameters: PriceParameters, prices: Floats, seed: int, first_hour: int, hours: int) -> Floats:
    pattern, coupling = parameters.pattern, parameters.coupling
    scores = (
        expected(pattern, first_hour, hours)[0]
        + coupling * departures(pattern, seed, parameters.stream - 1, first_hour, hours)
        + np.sqrt(1 - coupling**2) * departures(pattern, seed, parameters.stream, first_hour, hours)
    )
    return np.interp(scores, parameters.scores, prices)
