"""A study file: one scenario, run for each seed and each case of a grid."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import Field, JsonValue, field_validator, model_validator

from sim.scenario.base import Name, Section
from sim.scenario.schema import Seed

MAX_CASES = 1000
MAX_RUNS = 100_000

Settings = dict[str, JsonValue]


def _refuse_repeats(values: Iterable[JsonValue], where: str = "") -> None:
    for text, count in Counter(json.dumps(value, sort_keys=True) for value in values).items():
        if count > 1:
            raise ValueError(f"{where}lists {text[:60]} {count} times; list each value once")


class Study(Section):
    """Many runs of one scenario."""

    name: Name
    """Names the study, and its folder under `results`. Left out: the file's name."""
    scenario: Annotated[str, Field(min_length=1)]
    """A path relative to the study file, or a bundled name."""
    seeds: Annotated[tuple[Seed, ...], Field(min_length=1, max_length=MAX_RUNS)]
    """Each case runs once with each."""
    grid: dict[str, Annotated[list[JsonValue], Field(min_length=1)]] = Field(default_factory=dict)
    """Dotted keys of the scenario, each with its values. Every combination is a case."""
    set: Settings = Field(default_factory=dict)
    """Dotted keys that change the scenario in every case."""

    @field_validator("seeds")
    @classmethod
    def _check_seeds(cls, seeds: tuple[int, ...]) -> tuple[int, ...]:
        _refuse_repeats(seeds)
        return seeds

    @field_validator("grid", "set")
    @classmethod
    def _check_settings(cls, settings: Settings) -> Settings:
        if "seed" in settings:
            raise ValueError("cannot change `seed`; list the seeds under `seeds`")
        try:
            json.dumps(settings, allow_nan=False)
        except ValueError:
            raise ValueError("holds .nan or .inf; give finite numbers") from None
        return settings

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, values in self.grid.items():
            _refuse_repeats(values, f"grid: {key}: ")
            if key in self.set:
                raise ValueError(f"{key} is in both `set` and `grid`; keep one")
        if (cases := math.prod(map(len, self.grid.values()))) > MAX_CASES:
            raise ValueError(f"the grid has more than {MAX_CASES:,} cases, which is the limit; split the study")
        if (runs := cases * len(self.seeds)) > MAX_RUNS:
            raise ValueError(f"seeds and grid make {runs:,} runs, and the limit is {MAX_RUNS:,}; split the study")
        return self
