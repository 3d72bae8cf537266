"""Some hours of the week."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sim.scenario.base import ANY_CASE, Section, Whole

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Weekday = Annotated[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], ANY_CASE]
Hour = Annotated[Whole, Field(ge=0, le=24)]


class WeekHours(Section):
    """The same hours on some weekdays."""

    days: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
    """The weekdays, as `[mon, tue]`. Left out: all."""
    hours: tuple[Hour, Hour] = (0, 24)
    """From and until, by the local clock. `[19, 7]` is each of those days before 07:00 and from 19:00."""

    @model_validator(mode="after")
    def _check_hours(self) -> Self:
        if self.hours[0] == self.hours[1]:
            raise ValueError("hours begin and end together; write [0, 24] for the whole day")
        return self

    def in_week(self) -> list[bool]:
        """Whether each of a week's 168 hours, from Monday, is among them."""
        first, end = self.hours
        within = [first <= hour < end if first < end else not end <= hour < first for hour in range(24)]
        return [day in self.days and inside for day in WEEKDAYS for inside in within]
