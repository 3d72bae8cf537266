"""Settled intervals as the rows of the result tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from agents.delivery import Settled
from agents.plants.truth import Plants
from market.arrays import Floats, Ints, mean
from market.calendar import grid_s
from market.timebase import SAMPLE_S


def _times(times_s: Ints) -> pa.Array:
    return pa.array(times_s * 1_000_000, pa.timestamp("us", "UTC"))


def _repeated(names: Sequence[str | None], counts: Sequence[int]) -> pa.Array:
    known = {name: at for at, name in enumerate(dict.fromkeys(filter(None, names)))}
    codes = np.repeat(np.array([known[name] if name else -1 for name in names], dtype=np.int32), counts)
    return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), pa.array(list(known), pa.string()))


def ledger_table(rows: Sequence[dict[str, Any]]) -> pa.Table:
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    labels = {"time": _times(np.array(columns.pop("time"))), "aggregator": columns.pop("aggregator")}
    return pa.table(labels | {key: pa.array(values, pa.float64()) for key, values in columns.items()})


def ledger_row(one: Settled) -> dict[str, Any]:
    delivery, market, comfort, commitment = one.delivery, one.market, one.delivery.comfort, one.delivery.commitment

    def mean_score(part: str) -> float | None:
        values = getattr(one.score, part, None)
        return None if values is None else mean(values)

    return {
        "time": delivery.start_s,
        "aggregator": one.aggregator,
        "offered_mw": commitment.offered_mw,
        "awarded_mw": commitment.awarded_mw,
        "score": mean_score("total"),
        "mileage": market.mileage,
        "mileage_ratio": market.mileage_ratio,
        "energy_price": mean(market.energy_price),
        "capability_price": mean(market.capability_price),
        "mileage_price": mean(market.mileage_price),
        "energy_mwh": delivery.energy_mwh.sum(),
        "energy_cost_usd": delivery.energy_cost_usd.sum(),
        "demand_charge_usd": _total(delivery.demand_charge_usd),
        "fixed_charge_usd": _total(delivery.fixed_charge_usd),
        "capability_credit_usd": one.capability_credit_usd,
        "mileage_credit_usd": one.mileage_credit_usd,
        "correlation_score": mean_score("correlation"),
        "delay_score": mean_score("delay"),
        "precision_score": mean_score("precision"),
        "historic_score": one.historic_score,
        "day_ahead_mw": commitment.day_ahead_mw,
        "baseline_mw": commitment.schedule.baseline_mw.sum(),
        "shortage_mw": market.shortage_mw,
        "outdoor_c": delivery.outdoor_c,
        "temp_min_c": comfort.temp_min_c.min(),
        "temp_mean_c": mean(delivery.mean_temp_c),
        "temp_max_c": comfort.temp_max_c.max(),
        "zone_min_c": None if comfort.zone_min_c is None else comfort.zone_min_c.min(),
        "zone_max_c": None if comfort.zone_max_c is None else comfort.zone_max_c.max(),
        "comfort_low_c": delivery.low_c.min(),
        "comfort_high_c": delivery.high_c.max(),
        "violated_share": np.count_nonzero(comfort.violation_s) / len(comfort.violation_s),
        "violation_time_share": mean(comfort.violation_s) / (len(delivery.signal) * SAMPLE_S),
        "discomfort_degree_hours": comfort.discomfort_degree_hours.sum(),
        "fallback_share": mean(commitment.schedule.fallback),
    }


def _total(values: Floats | float) -> float:
    return values if isinstance(values, float) else values.sum()


def buildings_table(intervals: Sequence[Settled], owners: Mapping[str, Plants]) -> pa.Table:
    parts = [_building_columns(one) for one in intervals]
    if any(plants.outside.any() for plants in owners.values()):
        for part, comfort in zip(parts, (one.delivery.comfort for one in intervals), strict=True):
            part["zone_min_c"] = comfort.temp_min_c if comfort.zone_min_c is None else comfort.zone_min_c
            part["zone_max_c"] = comfort.temp_max_c if comfort.zone_max_c is None else comfort.zone_max_c
    counts = [len(one.credit_shares) for one in intervals]
    names = {owner: pa.array(plants.portfolio.buildings.names) for owner, plants in owners.items()}
    labels = {
        "time": _times(np.repeat([one.delivery.start_s for one in intervals], counts)),
        "aggregator": _repeated([one.aggregator for one in intervals], counts),
        "building": pa.concat_arrays([names[one.aggregator] for one in intervals]),
    }
    return pa.table(labels | {key: np.concatenate([part[key] for part in parts]) for key in parts[0]})


def _building_columns(one: Settled) -> dict[str, np.ndarray]:
    delivery, comfort, schedule = one.delivery, one.delivery.comfort, one.delivery.commitment.schedule
    return {
        "baseline_mw": schedule.baseline_mw,
        "regulation_mw": schedule.regulation_mw,
        "outdoor_c": np.full(len(one.credit_shares), delivery.outdoor_c),
        "heat_load_mw": delivery.heat_load_mw,
        "temp_start_c": delivery.temp_start_c,
        "temp_min_c": comfort.temp_min_c,
        "temp_max_c": comfort.temp_max_c,
        "temp_end_c": delivery.temp_end_c,
        "violation_s": comfort.violation_s,
        "discomfort_degree_hours": comfort.discomfort_degree_hours,
        "fallback": schedule.fallback,
        "energy_mwh": delivery.energy_mwh,
        "energy_cost_usd": delivery.energy_cost_usd,
        "capability_credit_usd": one.credit_shares * one.capability_credit_usd,
        "mileage_credit_usd": one.credit_shares * one.mileage_credit_usd,
        "comfort_low_c": delivery.low_c,
        "comfort_high_c": delivery.high_c,
    }


def traces_table(intervals: Sequence[Settled], owners: Mapping[str, Plants]) -> pa.Table:
    """A row with no building is the aggregator's total power and mean temperature."""
    samples = len(intervals[0].delivery.signal)
    traced = {owner: np.flatnonzero(plants.traced) for owner, plants in owners.items()}
    pieces: list[tuple[Settled, str | None, Floats, Floats, float]] = []
    for one in intervals:
        delivery, names = one.delivery, owners[one.aggregator].portfolio.buildings.names
        pieces.append((one, None, delivery.power_mw, delivery.mean_temp_c, float(delivery.temp_start_c.mean())))
        for row, (power_mw, temp_c) in zip(traced[one.aggregator], delivery.traces, strict=True):
            pieces.append((one, names[row], power_mw, temp_c, delivery.temp_start_c[row]))
    values = np.empty((3, len(pieces), samples), dtype=np.float32)
    for at, (one, _, power_mw, temp_c, start_c) in enumerate(pieces):
        values[0, at], values[1, at] = one.delivery.signal, power_mw
        values[2, at, 0], values[2, at, 1:] = start_c, temp_c[:-1]  # at each sample's start, like the other two
    starts_s, counts = np.array([piece[0].delivery.start_s for piece in pieces]), [samples] * len(pieces)
    labels = {
        "time": _times((starts_s[:, None] + grid_s(0, SAMPLE_S, samples)).ravel()),
        "aggregator": _repeated([piece[0].aggregator for piece in pieces], counts),
        "building": _repeated([piece[1] for piece in pieces], counts),
    }
    return pa.table(labels | dict(zip(("signal", "power_mw", "temp_c"), values.reshape(3, -1), strict=True)))
