"""What the user has said about a file, and how to ask for more."""

from dataclasses import dataclass
from typing import Literal

from sim.scenario.files import FileSource

DateOrder = Literal["month-first", "day-first"]


@dataclass(frozen=True)
class Options:
    """The answers to what a file leaves open. They come from a scenario's keys or from a command's flags."""

    column: str | None = None
    node: str | None = None
    timezone: str | None = None
    unit: str | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: Literal["point", "comma"] | None = None
    stamps: Literal["start", "end"] | None = None
    flags: tuple[str, ...] | None = None
    """A command's flags, each ending in its option's name. None: the options are keys of a scenario."""

    @classmethod
    def of(cls, source: FileSource, flags: tuple[str, ...] | None = None) -> "Options":
        return cls(**source.model_dump(exclude={"file", "start"}), flags=flags)

    def ask(self, option: str, *choices: str) -> str:
        """The mend that ends a message, such as "set `unit` to kW or MW".

        People paste what a message shows, so a choice stands alone only where the file bears it out.
        """
        several = f"{', '.join(choices[:-1])} or {choices[-1]}" if len(choices) > 1 else ""
        if self.flags is None:
            return f"set `{option}` to {several}" if several else f"set `{': '.join([option, *choices])}`"
        for flag in self.flags:
            if flag.replace("-", "_").endswith(option):
                return f"give {flag} as {several}" if several else " ".join(["give", flag, *choices])
        return _WITHOUT_A_FLAG[option]


_WITHOUT_A_FLAG = {
    "column": "keep only the column that is meant",
    "node": "keep only the rows that are meant",
    "timezone": "write the times with their UTC offset",
    "unit": "put the right unit in the column's name",
    "sheet": "save the sheet that is meant as a file of its own",
    "date_order": "write the dates as 2024-01-31",
    "decimal": "write the numbers without thousands separators",
}
