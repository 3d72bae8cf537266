"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from sim.inputs.tables.units import Unit, parse_unit

_SPREADSHEET_ERRORS = ["#n/a", "#na", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"]
_BLANKS = ["", "-", "--", "---", "?", "*", "m", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "no data"]
MISSING = {*_BLANKS, *_SPREADSHEET_ERRORS}

_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?)\s*(?:\$|USD)?\s*(?P<late_sign>-?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<exponent>[eE][-+]?\d+)?(?P<minus>-?)\s*(?P<unit>[^\d()]*?)(?(open)\))"
)
_FORMS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?"),
}
_DASHES = str.maketrans("\u2212\u2013\u2014\u2019", "---'")


def _match(text: str) -> re.Match[str] | None:
    found = (
        _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).translate(_DASHES).strip()) if len(text) < 99 else None
    )
    return found if found and (found["unit"] in ("", "$", "USD") or parse_unit(found["unit"])) else None


def is_number(text: str) -> bool:
    return bool(decimal_marks(text))


def decimal_marks(text: str) -> str:
    """The decimal marks with which a text is a number: both for `12` and `1,234`, and none for a word."""
    found = _match(text)
    return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(found["digits"])) if found else ""


def proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    return next((marks for marks in map(decimal_marks, texts) if len(marks) == 1), None)


def parse_number(text: str, decimal_mark: str) -> tuple[float, Unit | None] | None:
    """A cell's value (NaN if it says that it has none) and the unit typed beside it; None if it is no number."""
    if text.casefold() in MISSING:
        return math.nan, None
    found = _match(text)
    if not found or not _FORMS[decimal_mark].fullmatch(found["digits"]):
        return None
    digits = re.sub(f"[^0-9{decimal_mark}]", "", found["digits"]).replace(",", ".")
    minuses = [found["open"], found["sign"] == "-", found["late_sign"], found["minus"]]
    if not digits.strip(".") or sum(map(bool, minuses)) > 1:
        return None
    value = float(digits + (found["exponent"] or ""))
    return (-value if any(minuses) else value, parse_unit(found["unit"])) if math.isfinite(value) else None
