"""What a reader makes of one file, and how several files' rows become one orderly list."""

from dataclasses import dataclass, field, replace

import numpy as np

from market.arrays import Floats, Ints
from market.timebase import local_text
from sim.errors import InputError
from sim.inputs.series.repairs import COUNT, Repair
from sim.inputs.series.steps import usual_step_s
from sim.text.wording import counted, listed


@dataclass(frozen=True)
class Readings:
    """Values at moments, in regsim's units and the file's own order. NaN is an empty cell."""

    name: str
    times_s: Ints
    values: Floats
    """A row for each quantity."""
    description: dict[str, str]
    notes: list[str] = field(default_factory=list)
    """What was assumed of the whole file."""
    repairs: list[Repair] = field(default_factory=list)
    typical_offset_s: int | None = None
    """Set for a typical year: the UTC offset of its clock. The times then count from New Year of a leap year."""
    year: int | None = None
    """The year that a typical one names as its own, if any."""

    def shifted(self, by_s: int) -> "Readings":
        repairs = [replace(one, starts_s=one.starts_s + by_s, ends_s=one.ends_s + by_s) for one in self.repairs]
        return replace(self, times_s=self.times_s + by_s, repairs=repairs)


def describe(kind: str, columns: str, unit: str, zone: str) -> dict[str, str]:
    """What every reader says of its file."""
    return {"kind": kind, "columns": columns, "unit": unit, "zone": zone}


def join(parts: list[Readings], name: str) -> Readings:
    """The readings of several files as those of one."""
    if len(parts) == 1:
        return parts[0]
    if any(part.typical_offset_s is not None for part in parts):
        raise InputError(f"{name}: matches {len(parts)} files, but a typical year stands alone; name one file")
    if len(nodes := sorted({part.description.get("node", "").split(", id")[0] for part in parts} - {""})) > 1:
        raise InputError(f"{name}: matches files of different nodes, {listed(nodes)}; narrow the pattern to one")
    if {"real-time", "day-ahead"} <= {part.description.get("market") for part in parts}:
        raise InputError(f"{name}: matches both real-time and day-ahead prices; narrow the pattern to one")
    parts = sorted(parts, key=lambda part: int(part.times_s.min()))
    labels = dict.fromkeys(label for part in parts for label in part.description)
    description = {
        label: "; ".join(dict.fromkeys(part.description[label] for part in parts if label in part.description))
        for label in labels
    }
    shared = [note for note in parts[0].notes if all(note in part.notes for part in parts)]
    own = [f"{part.name}: {note}" for part in parts for note in part.notes if note not in shared]
    times_s = np.concatenate([part.times_s for part in parts])
    values = np.concatenate([part.values for part in parts], axis=1)
    return Readings(name, times_s, values, description, shared + own, [one for part in parts for one in part.repairs])


def put_in_order(readings: Readings) -> Readings:
    """Sort the rows and keep one for each moment. Rows that disagree are refused: nothing says which is right."""
    times_s, values, notes = readings.times_s, readings.values, list(readings.notes)
    if backward := int(np.count_nonzero(times_s[1:] < times_s[:-1])):
        order = np.argsort(times_s, kind="stable")
        times_s, values = times_s[order], values[:, order]
        notes.append(f"Sorted the rows by time: {backward:,} came before the row above.")
    doubled = times_s[1:] == times_s[:-1]
    repair = Repair.of_rows(f"Left out {COUNT}", "doubled row", times_s[1:][doubled])
    if doubled.any():
        starts = np.flatnonzero(np.r_[True, ~doubled])
        lowest, highest = np.fmin.reduceat(values, starts, axis=1), np.fmax.reduceat(values, starts, axis=1)
        crowded = len(times_s) > 5 * len(starts) and usual_step_s(np.r_[times_s[starts], times_s[-1] + 60]) == 60
        times_s = times_s[starts]
        if (differing := np.argwhere(highest - lowest > 1e-6 * np.maximum(np.abs(highest), 1e-3))).size:
            quantity, row = differing[0]
            mend = "keep one row for each time"
            if crowded:
                mend = "the times have lost their seconds, as when a spreadsheet saves a CSV file, so use the original"
            raise InputError(
                f"{readings.name}: has two values for {local_text(int(times_s[row]))}, {lowest[quantity, row]:g} and "
                f"{highest[quantity, row]:g} ({counted(len(set(differing[:, 1])), 'such time')} in all); {mend}"
            )
        values = highest
    return replace(readings, times_s=times_s, values=values, notes=notes, repairs=[*readings.repairs, repair])
