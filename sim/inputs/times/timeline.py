"""The moments of a table's rows, and the interval for which each row's value stands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from market.arrays import Floats, Ints
from sim.inputs.series.readings import Readings, describe
from sim.inputs.series.repairs import Repair
from sim.inputs.series.steps import row_lengths_s
from sim.inputs.tables.table import Table

UNDATED = "none: starts with the run"


@dataclass(frozen=True)
class Timeline:
    table: Table
    """Without the rows below the data."""
    times_s: Ints
    """The moment that each row names."""
    columns: list[str]
    zone: str
    """As `regsim check` shows it. `UNDATED` where the times count from the file's start."""
    kind: str = "plain table"
    """The kind of file, as far as its times show it."""
    closing: bool = False
    """Each moment closes its row's interval. Otherwise it opens it."""
    unbroken: bool = False
    """The file is known to lack no rows, however uneven their steps."""
    stated_s: Ints | None = None
    """Each row's length, where the file gives it."""
    typical_offset_s: int | None = None
    year: int | None = None
    """See `Readings` for both."""

    def lengths_s(self, values: Floats) -> Ints:
        """Each row's own length. Rows without a value do not count: columns at different steps may share a table."""
        if self.stated_s is not None:
            return self.stated_s
        distinct_s = np.unique(self.times_s[~np.isnan(values)])
        if len(distinct_s) == 0:
            distinct_s = self.times_s[:1]
        lengths_s = row_lengths_s(distinct_s, closing=self.closing, unbroken=self.unbroken)
        return lengths_s.take(np.searchsorted(distinct_s, self.times_s), mode="clip")

    def readings(self, values: Sequence[Floats], kind: str, columns: Sequence[str], unit: str) -> Readings:
        """The values of these columns, each at the start of its row, described for `regsim check`."""
        table = self.table
        starts_s = self.times_s - self.lengths_s(values[0]) if self.closing else self.times_s
        zone = f"{self.zone}; a time closes its row" if self.closing else self.zone
        description = describe(f"{kind} ({table.form})", ", ".join([*self.columns, *columns]), unit, zone)
        # A row that was left out takes the time of its neighbour.
        repairs = [
            Repair.of_rows(sentence, noun, starts_s.take(np.searchsorted(table.rows, rows), mode="clip"))
            for sentence, noun, rows in table.repaired
        ]
        return Readings(
            table.name, starts_s, np.array(values), description, table.notes, repairs, self.typical_offset_s, self.year
        )
