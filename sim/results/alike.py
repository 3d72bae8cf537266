"""Which aggregators of a resolved scenario run the same buildings, so that their costs can be compared."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

# Buildings that differ only in these have the same need of energy.
_HOW_IT_IS_RUN = (
    *("delay_s", "lag_s", "ramp_mw_per_min", "min_load_share", "regulation_max_share", "equipment"),
    *("meter_noise_mw", "comfort_guard", "model_error_c", "trace"),
)


def alike_groups(scenario: Mapping[str, Any]) -> list[int]:
    """For each aggregator, the place of the first one that runs the same buildings, in whatever order."""
    stocks = [_stock(aggregator["buildings"]) for aggregator in scenario["aggregators"]]
    return [stocks.index(one) for one in stocks]


def counterparts(scenario: Mapping[str, Any], at: int) -> list[int] | slice:
    """For each building of the aggregator in place `at`, the row of its like among the first aggregator's."""
    first, own = (scenario["aggregators"][place]["buildings"] for place in (0, at))
    if own == first or not isinstance(own, list):
        return slice(None)
    return [row for _, row in sorted(zip(_rows_by_kind(own), _rows_by_kind(first), strict=True))]


def _kind(item: Mapping[str, Any]) -> str:
    ignored = (*_HOW_IT_IS_RUN, "count", *(() if item["spread"] else ("name",)))  # the name seeds the spread
    return json.dumps({key: value for key, value in item.items() if key not in ignored}, sort_keys=True)


def _stock(buildings: Any) -> Any:
    """How many there are of each kind. A portfolio's file stands for itself."""
    if not isinstance(buildings, list):
        return buildings
    stock = Counter[str]()
    for item in buildings:
        stock[_kind(item)] += item["count"]
    return stock


def _rows_by_kind(items: list[dict[str, Any]]) -> list[int]:
    keys = [key for item in items for key in [(_kind(item), item["name"])] * item["count"]]
    return sorted(range(len(keys)), key=keys.__getitem__)
