"""What all parts of the schema share."""

import re
from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """A mapping in a scenario file. An attribute's docstring is its description in the JSON Schema and the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


def _refuse_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _digits_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _digits_as_number(value: Any) -> Any:
    return int(value) if isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}", value) else value


def _lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _year_first(value: Any) -> Any:
    if isinstance(value, date):
        return value
    found = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([T ]00:00(:00)?)?", str(value).strip())
    if not found:
        raise ValueError(f"must be a date with the year first, such as 2024-07-15, not {str(value)[:40]!r}")
    return date(*map(int, found.groups()[:3]))


ANY_CASE = BeforeValidator(_lower_case)
DIGITS = BeforeValidator(_digits_as_number)  # for a choice among numbers, which may be quoted like any other number

Day = Annotated[date, BeforeValidator(_year_first)]
Number = Annotated[float, BeforeValidator(_refuse_truth_value)]
Whole = Annotated[int, BeforeValidator(_refuse_truth_value)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_refuse_truth_value)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_refuse_truth_value)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_refuse_truth_value)]
Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_digits_as_text)]
