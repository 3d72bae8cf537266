"""A source that is read from files."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator

from sim.scenario.base import ANY_CASE, Day, Name, Section

CLASS_IN_A_FILE = re.compile(r"(?P<file>.+\.py):(?P<attribute>[^\W\d]\w*)", re.DOTALL)


def _check_path(file: str) -> str:
    if not file.strip():
        raise ValueError("is empty; give the file's path")
    if min(file) < " ":
        raise ValueError("holds a control character; put a path with backslashes in single quotes, not double ones")
    return file


FilePath = Annotated[str, AfterValidator(_check_path)]


class FileSource(Section):
    """A file, and whatever its content leaves open."""

    file: FilePath
    """A path relative to the scenario file. A pattern such as `regd_*.xlsx` joins several files."""
    start: Day | None = None
    """Which of the file's days plays the scenario's first day. Left out: the same date."""
    column: Name | None = None
    """The column of values, where several could be meant."""
    node: Name | None = None
    """The pricing node, by name or id, where the file has several."""
    timezone: str | None = None
    """The zone of times that carry none, such as `UTC` or `America/Chicago`."""
    unit: str | None = None
    """The unit of the values, where the file does not give it."""
    sheet: Name | None = None
    """The sheet of a workbook, where several could be meant."""
    date_order: Literal["month-first", "day-first"] | None = None
    """How to read a date such as 1/2/2024, where the file's other dates do not show it."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where a number such as 1,234 could be read in two ways."""
    stamps: Annotated[Literal["start", "end"] | None, ANY_CASE] = None
    """Whether a time opens or closes its row's interval. Left out: as the file or its format shows, or else `start`."""
