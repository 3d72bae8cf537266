"""Readings on an even grid: the step, and the rule for gaps."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from market.arrays import Floats, Ints
from market.calendar import grid_s
from market.timebase import HOUR_S, local_midnight_s, local_text, to_local
from sim.errors import InputError
from sim.inputs.series.repairs import COUNT, Repair
from sim.inputs.series.steps import EVEN_STEPS_S, snap, steady_steps_s, usual_step_s
from sim.text.wording import counted, duration

MAX_GRID_VALUES = 80_000_000  # five years of signal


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


def to_grid(times_s: Ints, values: Floats, rule: GapRule, name: str) -> tuple[Grid, list[str], list[Repair]]:
    """Lay ordered readings on a grid. The notes say how, and the repairs which gaps were bridged or left."""
    known = ~np.isnan(values)
    if np.count_nonzero(known) < 2:
        raise InputError(f"{name}: has {counted(int(known.sum()), 'value')}, too few to tell the step; give more rows")
    first_row_s, last_row_s, notes = int(times_s[0]), int(times_s[-1]), []
    repairs: list[Repair] = []
    if not known.all():
        times_s, values = times_s[known], values[known]
    if (snapped_s := snap(times_s)) is not None:
        notes.append(f"Moved times by up to {duration(np.abs(snapped_s - times_s).max())} to their even step.")
        times_s = snapped_s
    own_step_s = usual_step_s(times_s)
    if own_step_s > rule.coarsest_s:
        raise InputError(
            f"{name}: its rows are {duration(own_step_s)} apart, and the most is {duration(rule.coarsest_s)}; "
            "export it at a finer step, and check that its times have kept their hours, minutes and seconds"
        )
    lengths_s = np.full(len(times_s), own_step_s) if rule.interpolate else steady_steps_s(times_s, rule.coarsest_s)
    if not (known[0] and known[-1]):
        before_s = times_s[0] - _empty_rows_s("first", times_s[0], first_row_s, lengths_s[0], rule, repairs)[::-1]
        after_s = times_s[-1] + _empty_rows_s("last", times_s[-1], last_row_s, lengths_s[-1], rule, repairs)
        times_s = np.r_[before_s, times_s, after_s]
        values = np.pad(values, (len(before_s), len(after_s)), mode="edge")
        lengths_s = np.pad(lengths_s, (len(before_s), len(after_s)), mode="edge")
    step_s = next((step_s for step_s in reversed(EVEN_STEPS_S) if step_s <= lengths_s.min()), EVEN_STEPS_S[0])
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
        return Grid(first_s, step_s, values), notes, repairs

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
    return grid, notes, repairs + _open_long_gaps(grid, ends_s[gaps], times_s[gaps + 1], rule)


def _empty_rows_s(edge: str, value_s: int, row_s: int, step_s: int, rule: GapRule, repairs: list[Repair]) -> Ints:
    """How far from the first or the last value the empty rows beyond it lie, if they are few enough to take it."""
    span_s = abs(row_s - value_s)
    if not step_s <= span_s <= rule.longest_s:
        return np.empty(0, np.int64)
    sentence = f"Held the {edge} value through the empty rows of the {edge} {duration(span_s)}"
    repairs.append(Repair.once(sentence, min(row_s, value_s), max(row_s + step_s, value_s)))
    return np.arange(step_s, span_s + 1, step_s)


def _open_long_gaps(grid: Grid, starts_s: Ints, ends_s: Ints, rule: GapRule) -> list[Repair]:
    """Blank the gaps that are too long to bridge, and report both kinds."""
    long = ends_s - starts_s > rule.longest_s
    for start_s, end_s in zip(starts_s[long], ends_s[long], strict=True):
        grid.values[-((grid.first_s - start_s) // grid.step_s) : -((grid.first_s - end_s) // grid.step_s)] = np.nan
    how = "by interpolation" if rule.interpolate else "by holding the last value"
    return [
        Repair(sentence, "gap", starts_s[chosen], ends_s[chosen])
        for chosen, sentence in ((~long, f"Bridged {COUNT} {how}"), (long, f"Left {COUNT} open"))
    ]


def _aligned_step_s(times_s: Ints, step_s: int) -> int:
    """Rows that are off the clock's grid get a finer one, so that holding a value delays it little."""
    common_s = int(np.gcd(np.gcd.reduce(times_s), step_s))
    return common_s if common_s >= 60 else 60 if step_s >= 300 else EVEN_STEPS_S[0]


def fill_edge_days(grid: Grid, longest_s: int) -> tuple[Grid, list[Repair]]:
    """Hold the first and last values out to a near local midnight: a year in UTC misses a local one by hours."""
    first_day, last_day = to_local(grid.first_s).date(), to_local(grid.end_s - 1).date()
    before_s = grid.first_s - local_midnight_s(first_day)
    after_s = local_midnight_s(last_day + timedelta(1)) - grid.end_s
    before_s, after_s = (span_s if span_s <= longest_s else 0 for span_s in (before_s, after_s))
    edges = ("first", grid.first_s - before_s, before_s, first_day), ("last", grid.end_s, after_s, last_day)
    repairs = [
        Repair.once(f"Held the {edge} value for {duration(span_s)}, to complete {day}", start_s, start_s + span_s)
        for edge, start_s, span_s, day in edges
        if span_s
    ]
    if not repairs:
        return grid, []
    values = np.pad(grid.values, (before_s // grid.step_s, after_s // grid.step_s), mode="edge")
    return Grid(grid.first_s - before_s, grid.step_s, values), repairs
