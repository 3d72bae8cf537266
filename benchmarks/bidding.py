"""What `lookahead` and `p2` take of the possible gain over a fortnight, on real and on emulated data."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import SHARED, Row
from sim import load_scenario, run

_CAMPUS = "aggregators.*.buildings.campus"
_TARIFF = f"{_CAMPUS}.tariff"
_NO_TWINS = {"twin_buildings": 0}
_DEMAND_TARGETS = {10: 72, 20: 58}  # % of the gain, by $ per kW-month


def _prices(energy: str, energy_day: str, regulation: str, regulation_day: str) -> dict[str, Any]:
    return {
        "market.energy_price": {"file": str(SHARED / "data/prices" / energy), "start": energy_day},
        "market.regulation_price": {"file": str(SHARED / "data/prices" / regulation), "start": regulation_day},
    }


def _cases() -> Iterator[tuple[str, Path | str, dict[str, Any]]]:
    if (replay := SHARED / "scenarios/july-replay.yaml").is_file():
        yield "July 2022 prices", replay, {}
        yield "  0.4 times the heat capacity", replay, {f"{_CAMPUS}.heat_capacity_mwh_per_c": 0.7}
        yield "  2.3 times the heat capacity", replay, {f"{_CAMPUS}.heat_capacity_mwh_per_c": 4}
        for rate in _DEMAND_TARGETS:
            yield f"  ${rate} per kW-month", replay, {_TARIFF: {"demand_usd_per_kw_month": rate}}
        for day in ("2016-03-16", "2016-07-16", "2016-08-10"):
            yield (
                f"Prices from {day}",
                replay,
                _prices("2016/rt_hrl_lmps.csv", day, "2016/reg_zone_prelim_bill.csv", day),
            )
        for day in ("08-02", "08-16"):
            prices = _prices("2016/rt_hrl_lmps.csv", f"2016-{day}", "2024-08/reserve_market_results.csv", f"2024-{day}")
            yield f"Regulation prices from 2024-{day}, energy of 2016", replay, prices
    for seed in (1, 2, 3):
        yield f"All emulated, seed {seed}", "summer", {"seed": seed, "days": 14}


def measure() -> Iterator[Row]:
    for number, (label, source, settings) in enumerate(_cases()):
        first = load_scenario(source).model_dump(mode="json", exclude_unset=True)["aggregators"][0]
        bidders = {"p2": ("p2", "history"), "lookahead": ("lookahead", "history"), "knowing": ("lookahead", "perfect")}
        aggregators = [
            first | {"name": name, "strategy": {"name": strategy, "risk": 0.05}, "price_forecast": forecast}
            for name, (strategy, forecast) in bidders.items()
        ]
        with tempfile.TemporaryDirectory() as folder:
            scenario = load_scenario(source, {"aggregators": aggregators, "traces": False} | _NO_TWINS | settings)
            paper, ahead, knowing = run(scenario, folder, report=False).summary["aggregators"].values()
        target = 87 if number == 0 and source != "summer" else 75
        if tariff := settings.get(_TARIFF):
            target = _DEMAND_TARGETS[tariff["demand_usd_per_kw_month"]]
        yield Row(f"{label}: lookahead", 100 * ahead["gain_share"], "% of the gain", at_least=target)
        yield Row("    hours violated", 100 * ahead["violation_interval_share"], "%", at_most=5)
        yield Row("    with prices known", 100 * knowing["gain_share"], "% of the gain")
        yield Row("    p2", 100 * paper["gain_share"], "% of the gain", at_most=100 * ahead["gain_share"])
