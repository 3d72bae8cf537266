"""The simulation. The names in `__all__` are public; each is imported on first use, to keep the command line quick."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sim.version import __version__ as __version__

if TYPE_CHECKING:
    from agents.errors import StrategyError
    from sim.assembly.built_in import make_strategy
    from sim.engine.runner import run
    from sim.engine.simulation import Simulation
    from sim.errors import InputError, ZoneError
    from sim.learning.making import make_env, make_parallel_env
    from sim.learning.policy import PolicyStrategy
    from sim.report.figures import figures
    from sim.results.reading import Results, load_results
    from sim.scenario.loading import load_scenario

__all__ = [
    "InputError",
    "PolicyStrategy",
    "Results",
    "Simulation",
    "StrategyError",
    "ZoneError",
    "figures",
    "load_results",
    "load_scenario",
    "make_env",
    "make_parallel_env",
    "make_strategy",
    "run",
]

_HOMES = {
    "InputError": "sim.errors",
    "PolicyStrategy": "sim.learning.policy",
    "Results": "sim.results.reading",
    "Simulation": "sim.engine.simulation",
    "StrategyError": "agents.errors",
    "ZoneError": "sim.errors",
    "figures": "sim.report.figures",
    "load_results": "sim.results.reading",
    "load_scenario": "sim.scenario.loading",
    "make_env": "sim.learning.making",
    "make_parallel_env": "sim.learning.making",
    "make_strategy": "sim.assembly.built_in",
    "run": "sim.engine.runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
