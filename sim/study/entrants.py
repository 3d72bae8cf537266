"""Strategies that `--strategy` adds to a study."""

import json
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from sim.scenario.base import Section
from sim.scenario.document import parse_document
from sim.scenario.loading import with_absolute_paths
from sim.scenario.schema import Scenario
from sim.scenario.strategy import StrategyChoice, StrategySection, UserStrategy
from sim.scenario.validation import validate

Entrants = list[tuple[str, StrategySection]]  # each with the name that it goes by


class _Entrant(Section):
    strategy: StrategyChoice


def read_entrants(texts: Sequence[str]) -> Entrants:
    """Each text is what a scenario's `strategy` may be. A file's path is relative to the working folder."""
    entrants: Entrants = []
    for text in texts:
        value = text if text.lstrip().startswith("{") else json.dumps(text, ensure_ascii=False)
        strategy = validate(_Entrant, parse_document(f"strategy: {value}", "--strategy")).strategy
        name = strategy.attribute if isinstance(strategy, UserStrategy) else strategy.name
        entrants.append((name, with_absolute_paths(strategy, Path.cwd())))
    return entrants


def with_entrants(scenario: Scenario, entrants: Entrants) -> Scenario:
    """Each becomes an aggregator like the first, which is the one that the others are compared with."""
    aggregators = list(scenario.aggregators)
    for name, strategy in entrants:
        taken = {aggregator.name for aggregator in aggregators}
        free = next(one for one in (name if at == 1 else f"{name}-{at}" for at in count(1)) if one not in taken)
        aggregators.append(aggregators[0].model_copy(update={"name": free, "strategy": strategy}))
    return scenario.model_copy(update={"aggregators": tuple(aggregators)})
