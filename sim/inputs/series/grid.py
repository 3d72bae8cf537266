"""Readings on an even grid: the step, and the rule for gaps."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s
from market.timebase import HOUR_S, local_midnight_s, local_text, to_local
from sim.errors import InputError
from sim.text.wording import counted, duration

MAX_GRID_VALUES = 80_000_000  # five years of signal
_STEPS_S = [step_s for step_s in range(2, HOUR_S + 1, 2) if HOUR_S % step_s == 0]
_STEADY_ROWS = 12


@dataclass(frozen=True)
class GapRule:
    longest_s: int
    """The longest gap that is bridged."""
    coarsest_s: int
    """The longest step between rows."""
    interpolate: bool = False
    """Otherwise the last value holds, so that nothing is known before its time."""
    edge_s: int = 0
    """How much may be lacking at the start of the first day and the end of the last."""


@dataclass(frozen=True)
class Grid:
    """Values at an even step that divides the hour; NaN in long gaps."""

    first_s: int
    step_s: int
    values: Floats

    @property
    def end_s(self) -> int:
        return self.first_s + self.step_s * len(self.values)

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        index = (start_s - self.first_s) // self.step_s
        if step_s == self.step_s and 0 <= index <= len(self.values) - count:
            return self.values[index : index + count].copy()
        indices = grid_s(start_s - self.first_s, step_s, count) // self.step_s
        found = self.values.take(indices, mode="clip")
        if count and (indices[0] < 0 or indices[-1] >= len(self.values)):
            found[(indices < 0) | (indices >= len(self.values))] = np.nan
        return found


def usual_step_s(times_s: Ints) -> int:
    """The median time between rows in order."""
    steps_s = np.diff(times_s)
    return int(np.partition(steps_s, (len(steps_s) - 1) // 2)[(len(steps_s) - 1) // 2])


def to_grid(times_s: Ints, values: Floats, rule: GapRule, name: str) -> tuple[Grid, list[str]]:
    """Lay ordered readings on a grid, and say which gaps were bridged and which were left."""
    known = ~np.isnan(values)
    if np.count_nonzero(known) < 2:
        raise InputError(f"{name}: has {counted(int(known.sum()), 'value')}, too few to tell the step; give more rows")
    first_row_s, last_row_s, notes = int(times_s[0]), int(times_s[-1]), []
    if not known.all():
        times_s, values = times_s[known], values[known]
    if (snapped_s := _snap(times_s)) is not None:
        notes.append(f"Moved times by up to {duration(np.abs(snapped_s - times_s).max())} to their even step.")
        times_s = snapped_s
    own_step_s = usual_step_s(times_s)
    if own_step_s > rule.coarsest_s:
        raise InputError(
            f"{name}: its rows are {duration(own_step_s)} apart, and the most is {duration(rule.coarsest_s)}; "
            "export it at a finer step, and check that its times have kept their hours, minutes and seconds"
        )
    lengths_s = _row_lengths_s(times_s, own_step_s, rule)
    if not (known[0] and known[-1]):
        before_s = times_s[0] - _empty_rows_s("first", times_s[0] - first_row_s, lengths_s[0], rule, notes)[::-1]
        after_s = times_s[-1] + _empty_rows_s("last", last_row_s - times_s[-1], lengths_s[-1], rule, notes)
        times_s = np.r_[before_s, times_s, after_s]
        values = np.pad(values, (len(before_s), len(after_s)), mode="edge")
        lengths_s = np.pad(lengths_s, (len(before_s), len(after_s)), mode="edge")
    step_s = next((step_s for step_s in reversed(_STEPS_S) if step_s <= lengths_s.min()), _STEPS_S[0])
    aligned = not (times_s % step_s).any()
    if rule.interpolate and not aligned:
        step_s = next(step_s for step_s in (60, 300, 900, HOUR_S) if step_s >= min(own_step_s, HOUR_S))
    elif not aligned:
        step_s = _aligned_step_s(times_s, step_s)
    first_s = int(times_s[0]) // step_s * step_s
    count = max(-(-int(times_s[-1] + lengths_s[-1] - first_s) // step_s) - (rule.interpolate and not aligned), 1)
    if count > MAX_GRID_VALUES:
        raise InputError(
            f"{name}: runs from {local_text(first_s)} to {local_text(int(times_s[-1]))}, which is over the limit of "
            f"{MAX_GRID_VALUES:,} steps of {duration(step_s)}; look for a stray date, or use fewer files"
        )
    if aligned and count == len(values):
        return Grid(first_s, step_s, values), notes

    if rule.interpolate:
        laid = np.interp(grid_s(first_s, step_s, count), times_s, values)
    else:
        slots = -((first_s - times_s) // step_s)  # the first grid point at or after each row
        slots[0] = 0
        laid = np.repeat(values, np.diff(np.minimum(slots, count), append=count))
    if not aligned or own_step_s != step_s or lengths_s.max() > step_s:
        how = "interpolated to" if rule.interpolate else "held, and read at"
        notes.append(f"The rows are not all {duration(step_s)} apart on the clock; their values were {how} that step.")
    grid = Grid(first_s, step_s, laid)
    ends_s = times_s[:-1] + (lengths_s[:-1] if aligned else np.maximum(lengths_s[:-1], step_s))
    gaps = np.flatnonzero(times_s[1:] - ends_s >= max(step_s, own_step_s / 2))
    return grid, notes + _open_long_gaps(grid, ends_s[gaps], times_s[gaps + 1], rule)


def _empty_rows_s(edge: str, span_s: int, step_s: int, rule: GapRule, notes: list[str]) -> Ints:
    """How far from the first or the last value the empty rows beyond it lie, if they are few enough to take it."""
    if not step_s <= span_s <= rule.longest_s:
        return np.empty(0, np.int64)
    notes.append(f"Held the {edge} value through the empty rows of the {edge} {duration(span_s)}.")
    return np.arange(step_s, span_s + 1, step_s)


def _open_long_gaps(grid: Grid, starts_s: Ints, ends_s: Ints, rule: GapRule) -> list[str]:
    """Blank the gaps that are too long to bridge, and report both kinds."""
    spans_s = ends_s - starts_s
    long = spans_s > rule.longest_s
    for start_s, end_s in zip(starts_s[long], ends_s[long], strict=True):
        grid.values[-((grid.first_s - start_s) // grid.step_s) : -((grid.first_s - end_s) // grid.step_s)] = np.nan
    how = "by interpolation" if rule.interpolate else "by holding the last value"
    return [
        f"{sentence.format(counted(int(chosen.sum()), 'gap'))}: {duration(spans_s[chosen].sum())} in all, the longest "
        f"{duration(spans_s[chosen].max())} from {local_text(int(starts_s[chosen][spans_s[chosen].argmax()]))}."
        for chosen, sentence in ((~long, f"Bridged {{}} {how}"), (long, "Left {} open"))
        if chosen.any()
    ]


def _snap(times_s: Ints) -> Ints | None:
    """A logger's times, a few seconds either side of an even step, moved onto it; None for any other times."""
    own_step_s = usual_step_s(times_s[:1000])
    step_s = min(_STEPS_S, key=lambda step_s: abs(step_s - own_step_s))
    if step_s < 60:
        return None
    snapped_s = (times_s + step_s // 2) // step_s * step_s
    near = 0 < np.abs(snapped_s - times_s).max() <= min(step_s / 10, 60)
    return snapped_s if near and np.diff(snapped_s).all() else None


def _aligned_step_s(times_s: Ints, step_s: int) -> int:
    """Rows that are off the clock's grid get a finer one, so that holding a value delays it little."""
    common_s = int(np.gcd(np.gcd.reduce(times_s), step_s))
    return common_s if common_s >= 60 else 60 if step_s >= 300 else _STEPS_S[0]


def _row_lengths_s(times_s: Ints, usual_s: int, rule: GapRule) -> Ints:
    """How long each row holds. A file may change its step, as PJM's did from an hour to five minutes."""
    steps_s = np.diff(times_s)
    starts = np.flatnonzero(np.r_[True, steps_s[1:] != steps_s[:-1]])
    steady = starts[(np.diff(starts, append=len(steps_s)) >= _STEADY_ROWS) & (steps_s[starts] <= rule.coarsest_s)]
    if rule.interpolate or (steps_s[steady] == usual_s).all():
        return np.broadcast_to(np.int64(usual_s), times_s.shape)
    return np.repeat(steps_s[steady], np.diff(np.r_[0, steady[1:], len(times_s)]))


def fill_edge_days(grid: Grid, longest_s: int) -> tuple[Grid, list[str]]:
    """Hold the first and last values out to a near local midnight: a year in UTC misses a local one by hours."""
    first_day, last_day = to_local(grid.first_s).date(), to_local(grid.end_s - 1).date()
    before_s = grid.first_s - local_midnight_s(first_day)
    after_s = local_midnight_s(last_day + timedelta(1)) - grid.end_s
    before_s, after_s = (span_s if span_s <= longest_s else 0 for span_s in (before_s, after_s))
    notes = [
        f"Held the {edge} value for {duration(span_s)}, to complete {day}."
        for edge, span_s, day in (("first", before_s, first_day), ("last", after_s, last_day))
        if span_s
    ]
    if not notes:
        return grid, []
    values = np.pad(grid.values, (before_s // grid.step_s, after_s // grid.step_s), mode="edge")
    return Grid(grid.first_s - before_s, grid.step_s, values), notes
