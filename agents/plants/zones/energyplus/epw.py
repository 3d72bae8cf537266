"""The weather file as EnergyPlus is given it."""

from dataclasses import dataclass
from pathlib import Path

from agents.errors import ZoneError
from agents.plants.zones.files import read_text

_HEADER_ROWS = 8
_HOLIDAYS_ROW = 4


@dataclass(frozen=True)
class Weather:
    text: str
    offset_s: int  # of its clock from UTC


def read_weather(path: Path) -> Weather:
    """The file with a 29 February, which repeats the 28th if need be. EnergyPlus would skip a day without one."""
    rows = [line.split(",") for line in read_text(path).split("\n") if line.strip(", \t")]
    try:
        offset_s = round(float(rows[0][8]) * 3600)
        days = [(int(row[1]), int(row[2])) for row in rows[_HEADER_ROWS:]]
        rows[_HOLIDAYS_ROW][1] = "Yes"
        if not days or rows[_HEADER_ROWS - 1][0].strip().upper() != "DATA PERIODS":
            raise ValueError
    except (IndexError, ValueError, OverflowError):
        raise ZoneError(f"{path.name} is no EPW weather file, or a damaged one; download it again") from None
    if (2, 28) in days and (2, 29) not in days:
        first = _HEADER_ROWS + days.index((2, 28))
        end = first + days.count((2, 28))
        rows[end:end] = [[*row[:2], "29", *row[3:]] for row in rows[first:end]]
    return Weather("".join(",".join(row) + "\n" for row in rows), offset_s)
