"""The case study's samples of the signal: the authors' published ones, or a year of the emulator's."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

import numpy as np

from market.arrays import Floats
from market.emulators.signal import REGD, SAMPLES_PER_HOUR, emulate
from market.settlement import mileage
from market.timebase import DAY_S, HOUR_S, SAMPLE_S, local_midnight_s
from optimizer.margins.compression import SignalSamples, compress
from sim.errors import InputError
from sim.inputs.tables.opening import read_table
from sim.inputs.tables.table import Table, first
from sim.tools.reproduce.day import HOURS, RESPONSE, WARMING_SCALE

FILES = "u_max.csv", "u_min.csv", "constructUncertainty.csv"
PUBLISHED_WINDOWS = 10
PUBLISHED_FACTOR = 1.4  # the published samples are so many times those of the building in Table I
FEWEST_DAYS, MOST_DAYS = 4, 2000

_EMULATED_WINDOWS = 20
_EMULATED_WEEKS = 52


@dataclass(frozen=True)
class Samples:
    """Consecutive hours, one row each: how far 1 MW of regulation warms the paper's building, in each window."""

    high_c: Floats
    low_c: Floats
    mileage: Floats

    @property
    def windows(self) -> int:
        return self.high_c.shape[1]

    def days(self, *, odd: bool) -> Self:
        """Every second day, counting the first as 0."""
        rows = np.arange(len(self.mileage)) // HOURS % 2 == odd
        return type(self)(self.high_c[rows], self.low_c[rows], self.mileage[rows])

    def merged(self, windows: int) -> Self:
        """The same hours in fewer windows, whose number divides the present one."""
        shape = len(self.mileage), windows, self.windows // windows
        return type(self)(self.high_c.reshape(shape).max(axis=2), self.low_c.reshape(shape).min(axis=2), self.mileage)

    def for_optimizer(self) -> SignalSamples:
        """No capacity is committed before a single hour, so there is no lead."""
        high, low = self.high_c / WARMING_SCALE, self.low_c / WARMING_SCALE
        return SignalSamples(np.zeros((len(high), 1)), high, low, interval_h=1.0, lead_h=0.0, response=RESPONSE)


def emulated_samples() -> Samples:
    """As many hours as the authors published, taken a week at a time to spare memory."""
    signal, start_s, week_s = emulate(REGD, seed=0), local_midnight_s(date(2020, 1, 1)), 7 * DAY_S
    weeks = []
    for week in range(_EMULATED_WEEKS):
        values = signal.sample(start_s + week * week_s, SAMPLE_S, week_s // SAMPLE_S)
        found = compress(values, RESPONSE, interval_s=HOUR_S, lead_s=0, windows=_EMULATED_WINDOWS)
        mileages = np.array([mileage(hour) for hour in values.reshape(-1, SAMPLES_PER_HOUR)])
        weeks.append((found.high * WARMING_SCALE, found.low * WARMING_SCALE, mileages))
    return Samples(*(np.concatenate(parts) for parts in zip(*weeks, strict=True)))


def read_samples(folder: Path) -> Samples:
    """The authors' three files, scaled to the building of their Table I."""
    wanted = f"give --samples the folder with the authors' {', '.join(FILES[:2])} and {FILES[2]}"
    if not folder.is_dir():
        raise InputError(f"{folder}: is no folder; {wanted}")
    if missing := [name for name in FILES if not (folder / name).is_file()]:
        raise InputError(f"{folder}: has no {' or '.join(missing)}; {wanted}")
    highs, lows, hourly = (read_table(folder / name) for name in FILES)
    (highs, high_c), (lows, low_c) = _extremes(highs), _extremes(lows)
    if not FEWEST_DAYS * HOURS <= len(highs) <= MOST_DAYS * HOURS:
        raise highs.error(f"has {len(highs):,} hours; give {FEWEST_DAYS} to {MOST_DAYS:,} days of them")
    for other in (lows, hourly):
        if len(other) != len(highs):
            raise other.error(f"has {len(other):,} hours, and {highs.name} has {len(highs):,}; give all the same hours")
    if (crossed := (low_c - high_c).max(axis=1) > 0).any():
        cause = f"is above the same hour of {highs.name}; check that the two files are not swapped or reordered"
        raise lows.error(cause, index=first(crossed))
    return Samples(high_c, low_c, _within(hourly, hourly.column("mileage"), 0, 2 * SAMPLES_PER_HOUR))


def _extremes(table: Table) -> tuple[Table, Floats]:
    """The rows of samples, and their windows. A first column of the hours' numbers is optional."""
    columns, numbers = table.columns[-PUBLISHED_WINDOWS:], list(range(PUBLISHED_WINDOWS))
    headed = columns == list(map(str, numbers))
    top_row = [table.numbers(column)[0] for column in columns]  # a header that is all numbers is read as data
    if len(table.columns) > PUBLISHED_WINDOWS + 1 or not (headed or top_row == numbers):
        raise table.error("is not laid out as the authors' is; give one column for each of ten windows, headed 0 to 9")
    table = table if headed else table.where(np.arange(len(table)) > 0)
    # No signal warms more than one that stands at its limit all hour. PJM's passes that limit by a little.
    most = 1.1 * PUBLISHED_FACTOR * WARMING_SCALE * float(RESPONSE.step(np.ones(1))[0])
    return table, np.column_stack([_within(table, column, -most, most) for column in columns]) / PUBLISHED_FACTOR


def _within(table: Table, column: str, low: float, high: float) -> Floats:
    values = table.numbers(column)
    if (wrong := ~((low <= values) & (values <= high))).any():
        value = values[first(wrong)]
        cause = "has no value" if np.isnan(value) else f"no signal gives {value:g}, only {low:.4g} to {high:.4g}"
        raise table.error(f"{cause}; correct it, or download the file again", column, first(wrong))
    return values
