"""The built-in strategies that need nothing but their observations, as objects."""

from typing import Any

from agents.belief.observation import Strategy
from agents.strategies.chance import ChanceConstrained, ConicP2
from agents.strategies.lookahead import Lookahead
from agents.strategies.simple import FixedShare, Thermostat
from optimizer.margins.methods import MarginSettings
from sim.errors import InputError
from sim.scenario import strategy as sections
from sim.scenario.base import Section
from sim.scenario.document import Document
from sim.scenario.validation import validate


class _Choice(Section):
    strategy: sections.StrategyChoice


def make_strategy(name: str, **keys: Any) -> Strategy:
    """A built-in strategy, with the keys and the defaults that it has in a scenario."""
    spec = validate(_Choice, Document("make_strategy", {"strategy": {"name": name, **keys}}, None)).strategy
    if isinstance(spec, sections.Oracle):
        raise InputError("make_strategy: the oracle sees the true future, so only a scenario can name it")
    if isinstance(spec, sections.UserStrategy):
        raise InputError(f"make_strategy: {name} is not built in; import that class, and make it yourself")
    return built_in(spec)


def built_in(spec: sections.Thermostat | sections.Mixture | sections.Benchmark | sections.Wasserstein) -> Strategy:
    match spec:
        case sections.Fixed():
            return FixedShare(spec.setpoint_c, spec.setback, spec.share)
        case sections.Thermostat():
            return Thermostat(spec.setpoint_c, spec.setback)
    options = spec.model_dump(include={"components", "lines", "radius"})
    if isinstance(spec, sections.Lookahead):
        settings = MarginSettings("mixture", **options)
        return Lookahead(
            settings, risk=spec.risk, windows=spec.windows, horizon_h=spec.horizon_h, at_cost=bool(spec.price)
        )
    settings = MarginSettings(spec.name, **options)
    if isinstance(spec, sections.P2) and spec.solver == "conic":
        return ConicP2(settings, risk=spec.risk, windows=spec.windows, segments=spec.segments)
    return ChanceConstrained(settings, risk=spec.risk, windows=spec.windows)
