"""A study file: one scenario, run for each seed and each case of a grid."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, JsonValue, field_validator, model_validator

from sim.scenario.base import Name, Section
from sim.scenario.schema import Seed, refuse_twins

MAX_CASES = 1000
MAX_RUNS = 100_000

Settings = dict[str, JsonValue]


def _refuse_repeats(values: Iterable[JsonValue], where: str = "") -> None:
    for text, count in Counter(json.dumps(value, sort_keys=True) for value in values).items():
        if count > 1:
            raise ValueError(f"{where}lists {text[:60]} {count} times; list each value once")


def _check_settings(settings: Settings) -> Settings:
    if "seed" in settings:
        raise ValueError("cannot change `seed`; list the seeds under `seeds`")
    try:
        json.dumps(settings, allow_nan=False)
    except ValueError:
        raise ValueError("holds .nan or .inf; give finite numbers") from None
    return settings


Changes = Annotated[Settings, AfterValidator(_check_settings)]
Grid = Annotated[dict[str, Annotated[list[JsonValue], Field(min_length=1)]], AfterValidator(_check_settings)]


class NamedCase(Section):
    """Keys that change together."""

    name: Name
    """Its name in the results, under `case`."""
    set: Changes = Field(default_factory=dict)
    """Dotted keys that change the scenario, after the study's own."""
    needs: Literal["energyplus", "fmu", "mosek"] | None = None
    """An extra. Where that is not installed the case is left out, and the study says so."""


class Study(Section):
    """Many runs of one scenario."""

    name: Name
    """Names the study, and its folder under `results`. Left out: the file's name."""
    scenario: Annotated[str, Field(min_length=1)]
    """A path relative to the study file, or a bundled name."""
    seeds: Annotated[tuple[Seed, ...], Field(min_length=1, max_length=MAX_RUNS)]
    """Each case runs once with each."""
    grid: Grid = Field(default_factory=dict)
    """Dotted keys of the scenario, each with its values. Every combination is a case."""
    set: Changes = Field(default_factory=dict)
    """Dotted keys that change the scenario in every case."""
    cases: tuple[NamedCase, ...] = ()
    """Each is combined with every cell of the grid."""
    files: tuple[Annotated[str, Field(min_length=1)], ...] = ()
    """Paths or patterns, relative to the study file, of further files that the runs open, such as a trained policy."""

    @property
    def axes(self) -> dict[str, list[JsonValue]]:
        """The grid, with the named cases as its first key."""
        return {"case": [case.name for case in self.cases], **self.grid} if self.cases else self.grid

    @field_validator("seeds")
    @classmethod
    def _check_seeds(cls, seeds: tuple[int, ...]) -> tuple[int, ...]:
        _refuse_repeats(seeds)
        return seeds

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_twins((case.name for case in self.cases), "cases")
        for key, values in self.grid.items():
            _refuse_repeats(values, f"grid: {key}: ")
            if key in self.set or any(key in case.set for case in self.cases):
                raise ValueError(f"{key} is in both `set` and `grid`; keep one")
        if (cases := math.prod(map(len, self.axes.values()))) > MAX_CASES:
            raise ValueError(f"the grid has more than {MAX_CASES:,} cases, which is the limit; split the study")
        if (runs := cases * len(self.seeds)) > MAX_RUNS:
            raise ValueError(f"seeds and grid make {runs:,} runs, and the limit is {MAX_RUNS:,}; split the study")
        return self
