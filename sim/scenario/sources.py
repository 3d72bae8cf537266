"""Sources: a number, 24 values by local hour, a built-in model or a file."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, Discriminator, Field, Tag

from sim.scenario.base import Number
from sim.scenario.files import FileSource


def source_form(value: Any) -> str | None:
    """Which form of source a value takes. The names are bracketed so that no key can be mistaken for one."""
    if isinstance(value, BaseModel):
        value = type(value).model_fields
    if isinstance(value, Mapping):
        if "model" in value:
            return "<model>"
        return "<pair>" if "capability" in value or "mileage" in value else "<file>"
    if isinstance(value, list | tuple):
        return "<profile>"
    return "<number>" if isinstance(value, int | float) else None


def one_of(forms: str) -> Discriminator:
    return Discriminator(source_form, custom_error_type="source", custom_error_message=f"must be {forms}")


Constant = Annotated[Number, Tag("<number>")]
Profile = Annotated[tuple[Number, ...], Field(min_length=24, max_length=24), Tag("<profile>")]
File = Annotated[FileSource, Tag("<file>")]
Source = Annotated[Constant | Profile | File, one_of("a number, a list of 24 values or {file: PATH}")]
