"""From a strategy's section in the scenario to the object that bids."""

from pathlib import Path

from agents.belief.observation import Strategy
from agents.portfolio import Portfolio
from agents.strategies import oracle
from agents.user_code import UserCodeError, describe_exception, load_class
from market.world import World
from sim.assembly.built_in import built_in
from sim.assembly.sources import Sources
from sim.errors import InputError
from sim.scenario import strategy as sections

_MAX_HORIZON_H = 336


def build_strategy(
    spec: sections.StrategySection, key: str, portfolio: Portfolio, world: World, sources: Sources
) -> Strategy:
    match spec:
        case sections.UserStrategy():
            return _from_file(spec, key, sources)
        case sections.Oracle():
            if len(portfolio.buildings) > oracle.MAX_BUILDINGS:
                raise InputError(f"{key}: the oracle takes at most {oracle.MAX_BUILDINGS} buildings")
            return oracle.Oracle(world.foresee)
    return built_in(spec)


def check_protocol(strategy: object, key: str) -> None:
    name = type(strategy).__name__
    if isinstance(strategy, type):
        raise InputError(f"{key}: pass an instance, {strategy.__name__}(), not the class")
    if not callable(getattr(strategy, "offer", None)):
        raise InputError(f"{key}: {name} has no method `offer(self, observation)`")
    if hasattr(strategy, "get_state") != hasattr(strategy, "set_state"):
        raise InputError(f"{key}: {name} must define both `get_state` and `set_state`, or neither")
    horizon_h = getattr(strategy, "horizon_h", 0)
    if not isinstance(horizon_h, int | float) or not 0 <= horizon_h <= _MAX_HORIZON_H:
        raise InputError(f"{key}: {name}.horizon_h must be a number from 0 to {_MAX_HORIZON_H}")


def _from_file(spec: sections.UserStrategy, key: str, sources: Sources) -> Strategy:
    path = Path(sources.local_path(spec.file))
    if not path.is_file():
        raise InputError(f"{key}: {spec.file}: no such file; its path is relative to the scenario file")
    sources.note_files(key, [path], {"kind": f"Python code, class {spec.attribute}"}, [])
    try:
        maker = load_class(path, spec.attribute, "offer", key)
    except UserCodeError as error:
        raise InputError(f"{key}: {error}") from error.__cause__
    try:
        return maker(**spec.model_extra or {})
    except Exception as error:
        raise InputError(f"{key}: {spec.attribute} cannot be made: {describe_exception(error)}") from error
