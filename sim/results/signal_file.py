"""A signal as a CSV file."""

from pathlib import Path

import pyarrow as pa
from pyarrow import compute, csv

from market.calendar import grid_s
from market.series import Series
from market.timebase import DAY_S, SAMPLE_S
from sim.results.files import replacing

_ROWS_ONLY = csv.WriteOptions(include_header=False, quoting_style="none")


def write_signal(path: Path, signal: Series, start_s: int, end_s: int) -> None:
    """Write a day at a time. Times are in UTC, and values keep every digit, so that a replay is exact."""
    with replacing(path) as file:
        file.write(b"time,signal\n")
        for first_s in range(start_s, end_s, DAY_S):
            count = min(DAY_S, end_s - first_s) // SAMPLE_S
            # Arrow spells times that carry a zone several times more slowly.
            naive = pa.array(grid_s(first_s, SAMPLE_S, count), pa.timestamp("s")).cast(pa.string())
            times = compute.binary_join_element_wise(naive, "Z", "")
            csv.write_csv(
                pa.table({"time": times, "signal": signal.sample(first_s, SAMPLE_S, count)}), file, _ROWS_ONLY
            )
