"""An hourly quantity with a daily shape that changes through the year, and random spells around it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s, hour_of_day, hour_of_week, year_fraction
from market.emulators.blocks import fading, red_noise
from market.timebase import HOUR_S

BLOCK_HOURS = 900
_ECHO_MEMORY_DAYS = 5
_SEASONS = (np.array([1, 4, 7, 10]) - 0.5) / 12  # the middle of January, April, July and October


@dataclass(frozen=True)
class Spell:
    """One time scale of the departures from the usual."""

    share: float  # of their variance
    memory_h: float  # how slowly a shock fades
    onset_h: float  # how slowly it builds up
    echo: float  # how much of it returns at the same hour on the following days

    @cached_property
    def weights(self) -> Floats:
        """What is left of a shock, by its age in hours."""
        shock = fading(self.memory_h)
        shock *= 1 - np.exp(-np.arange(1, shock.size + 1) / self.onset_h)
        echoes = np.kron(self.echo * fading(_ECHO_MEMORY_DAYS), np.arange(24) == 0)
        echoes[0] = 1
        return np.convolve(shock, echoes)


@dataclass(frozen=True)
class Pattern:
    """Whatever is given by season holds in the middle of January, April, July and October."""

    daily: tuple[tuple[float, ...], ...]  # a weekday's usual value, by season and local hour
    weekend: tuple[float, ...]  # added on Saturday and Sunday, by local hour
    spread: tuple[float, ...]  # standard deviation of the departures, by season
    spells: tuple[Spell, ...]


def season_weights(times_s: Ints) -> Floats:
    """For each moment, four weights that interpolate smoothly between the seasons and sum to 1."""
    angle = 2 * np.pi * (year_fraction(times_s)[:, None] - _SEASONS)
    return (1 + 2 * np.cos(angle) + np.cos(2 * angle)) / 4


def on_weekend(times_s: Ints) -> Floats:
    return (hour_of_week(times_s) >= 5 * 24).astype(np.float64)


def usual(pattern: Pattern, times_s: Ints) -> Floats:
    """The expected value at these moments."""
    hour = hour_of_day(times_s)
    weekday = (season_weights(times_s) * np.array(pattern.daily).T[hour]).sum(axis=1)
    return weekday + on_weekend(times_s) * np.array(pattern.weekend)[hour]


def departures(pattern: Pattern, seed: int, stream: int, first_hour: int, hours: int) -> Floats:
    """Random departures from the usual. Patterns that are given one seed and one stream move together."""
    noise = np.zeros(hours)
    for index, spell in enumerate(pattern.spells):
        own_stream = stream * len(pattern.spells) + index
        noise += np.sqrt(spell.share) * red_noise(seed, own_stream, first_hour, hours, spell.weights)
    return noise * expected(pattern, first_hour, hours)[1]


@lru_cache(maxsize=64)
def expected(pattern: Pattern, first_hour: int, hours: int) -> tuple[Floats, Floats]:
    """The usual values and their spread. They are kept, since episodes with other seeds come back to the same days."""
    times_s = grid_s(first_hour * HOUR_S, HOUR_S, hours)
    return usual(pattern, times_s), (season_weights(times_s) * pattern.spread).sum(axis=1)
