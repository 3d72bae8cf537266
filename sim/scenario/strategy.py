"""An aggregator's strategy and its options."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from sim.scenario.base import NonNegative, Number, Section, Whole
from sim.scenario.building import Indoor
from sim.scenario.files import CLASS_IN_A_FILE

Risk = Annotated[Number, Field(ge=1e-4, le=0.5)]
Components = Annotated[Whole, Field(ge=1, le=10)] | Literal["bic"]


class _WithoutPromise(Section):
    risk: Risk | None = None
    """Changes no offer. It is accepted so that one grid of risks can run over all strategies."""


class Thermostat(_WithoutPromise):
    """Leaves each building to its local thermostat, and sells no regulation."""

    name: Literal["thermostat"]
    """The strategy."""
    setpoint_c: Indoor | None = None
    """The temperature to hold. Left out: each building's `initial_c`."""
    setback: bool = False
    """In the hours for which `comfort_schedule` widens a limit, move the set point with it by as much."""


class Fixed(Thermostat):
    """Holds a temperature on average, and always offers the same capacity."""

    name: Literal["fixed"]  # type: ignore[assignment]
    """The strategy."""
    share: Annotated[Number, Field(ge=0, le=0.5)] = 0.25
    """The capacity, as a share of the power range. It must fit both ways, so 0.5 is the most."""


class Oracle(_WithoutPromise):
    """Knows the future: a bound, not a strategy that one could run."""

    name: Literal["oracle"]
    """The strategy."""


class _ChanceConstrained(Section):
    risk: Risk = 0.05
    """The accepted probability of passing a comfort limit, at any one moment."""
    windows: Annotated[Whole, Field(ge=1, le=60)] = 10
    """How many windows an interval is compressed to."""


class Benchmark(_ChanceConstrained):
    """One interval at a time, with a margin that needs no mixture."""

    name: Literal["gaussian", "moment", "robust"]
    """The strategy."""


class Wasserstein(_ChanceConstrained):
    """One interval at a time, safe for every distribution near the samples."""

    name: Literal["wasserstein"]
    """The strategy."""
    radius: Annotated[NonNegative, Field(le=100)] = 0.01
    """How near, in standard deviations."""


class Mixture(_ChanceConstrained):
    """One interval at a time, with the exact quantile of a Gaussian mixture."""

    name: Literal["mixture"]
    """The strategy."""
    components: Components = 3
    """Components of each mixture, or `bic` to choose their number from the data."""


class P2(Mixture):
    """One interval at a time, by the paper's convexification."""

    name: Literal["p2"]  # type: ignore[assignment]
    """The strategy."""
    solver: Literal["direct", "conic"] = "direct"
    """`conic` is the paper's own formulation. `direct` reaches the same optimum far faster."""
    lines: Annotated[Whole, Field(ge=2, le=100)] = 10
    """Lines in the bound on the Gaussian quantile."""
    segments: Annotated[Whole, Field(ge=1, le=1000)] = 50
    """Segments of the regulation capacity, with `solver: conic`."""


class Lookahead(Mixture):
    """Plans ahead, and values the state that it leaves behind."""

    name: Literal["lookahead"]  # type: ignore[assignment]
    """The strategy."""
    risk: Risk = 0.05
    """The accepted share of intervals with any violation of comfort, for each building."""
    horizon_h: Annotated[Whole, Field(ge=2, le=168)] = 30
    """How many hours it plans for."""
    price: Literal["opportunity-cost"] | None = None
    """In an auction, ask what each offer costs the buildings, in place of `offer_price.capability_usd_per_mw`."""


class UserStrategy(Section):
    """A class in a Python file, which is run. Every other key goes to the class as a keyword argument."""

    model_config = ConfigDict(extra="allow")

    name: Annotated[str, Field(json_schema_extra={"pattern": r"\.py:"})]
    """`path/to/file.py:ClassName`, relative to the scenario file."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not CLASS_IN_A_FILE.fullmatch(self.name):
            raise ValueError(f"{self.name!r} must have the form my_file.py:MyStrategy")
        return self

    @property
    def file(self) -> str:
        return self.name.rpartition(":")[0]

    @property
    def attribute(self) -> str:
        return self.name.rpartition(":")[2]


BUILT_IN = {
    name: section
    for section in (Thermostat, Fixed, P2, Mixture, Benchmark, Wasserstein, Lookahead, Oracle)
    for name in get_args(section.model_fields["name"].annotation)
}


def _spell_out(value: Any) -> Any:
    value = {"name": value} if isinstance(value, str) else value
    if isinstance(value, Section):
        return value
    name = value.get("name") if isinstance(value, Mapping) else None
    if not isinstance(name, str):
        raise ValueError("must be a strategy's name, or {name: ..., risk: ...}")
    if name.lower() in BUILT_IN:
        return {**value, "name": name.lower()}
    if ".py" not in name:
        near = get_close_matches(name.lower(), BUILT_IN, n=1)
        hint = f"did you mean {near[0]!r}? There are" if near else "there are"
        raise ValueError(f"unknown strategy {name!r}; {hint} {', '.join(BUILT_IN)}, or my_file.py:MyStrategy")
    return value


def _form(value: Any) -> str:
    name = value["name"] if isinstance(value, Mapping) else value.name
    return f"<{BUILT_IN.get(name, UserStrategy).__name__}>"


StrategySection = Thermostat | Fixed | P2 | Mixture | Benchmark | Wasserstein | Lookahead | Oracle | UserStrategy
StrategyChoice = Annotated[
    Annotated[Thermostat, Tag("<Thermostat>")]
    | Annotated[Fixed, Tag("<Fixed>")]
    | Annotated[P2, Tag("<P2>")]
    | Annotated[Mixture, Tag("<Mixture>")]
    | Annotated[Benchmark, Tag("<Benchmark>")]
    | Annotated[Wasserstein, Tag("<Wasserstein>")]
    | Annotated[Lookahead, Tag("<Lookahead>")]
    | Annotated[Oracle, Tag("<Oracle>")]
    | Annotated[UserStrategy, Tag("<UserStrategy>")],
    Discriminator(_form),
    BeforeValidator(_spell_out, json_schema_input_type=StrategySection | str),
]
