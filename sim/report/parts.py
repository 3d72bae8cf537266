"""Going through a stored table a piece at a time, so that memory does not grow with the run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from market.arrays import Ints
from sim.errors import InputError


@contextmanager
def _reading(path: Path) -> Iterator[list[Path]]:
    try:
        yield sorted(path.glob("[!.]*.parquet")) if path.is_dir() else [path]
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: is missing or damaged ({str(error)[:200]})") from error


def count_rows(path: Path) -> int:
    with _reading(path) as files:
        return sum(pq.read_metadata(file).num_rows for file in files)


def batches(path: Path, columns: Sequence[str], starts_s: Ints | None = None, span_s: int = 0) -> Iterator[pa.Table]:
    """The rows in their order. With `starts_s`, row groups that touch none of those spans are not read.

    A part that an earlier release wrote may lack some of the columns.
    """
    with _reading(path) as files:
        for file in files:
            with pq.ParquetFile(file, pre_buffer=False) as part:
                groups = [at for at in range(part.num_row_groups) if _touches(part, at, starts_s, span_s)]
                if groups:
                    yield from part.iter_batches(1 << 16, groups, ["time", "aggregator", *columns], use_threads=False)


def _touches(part: pq.ParquetFile, group: int, starts_s: Ints | None, span_s: int) -> bool:
    known = part.metadata.row_group(group).column(part.schema.names.index("time")).statistics
    if starts_s is None or known is None or not known.has_min_max:
        return True
    return bool(((starts_s <= known.max.timestamp()) & (starts_s + span_s > known.min.timestamp())).any())


def times_s(batch: pa.Table) -> Ints:
    return batch["time"].cast(pa.timestamp("s", "UTC")).cast(pa.int64()).to_numpy()


def owners(batch: pa.Table, aggregators: Sequence[str]) -> Ints:
    """Each row's place in `aggregators`."""
    return pc.index_in(batch["aggregator"], pa.array(aggregators)).to_numpy().astype(np.int64)
