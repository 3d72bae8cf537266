"""summary.json's figures, which follow from the ledger."""

import math
from typing import Any

import numpy as np
import pandas as pd

from market.timebase import ZONE_NAME

_Z_95 = 1.959964


def summarise(ledger: pd.DataFrame, interval_h: float) -> dict[str, Any]:
    """One aggregator's figures, from its rows."""
    money = {
        key: float(ledger[key].sum()) for key in ("energy_cost_usd", "capability_credit_usd", "mileage_credit_usd")
    }
    credit_usd, scores = money["capability_credit_usd"] + money["mileage_credit_usd"], ledger["score"].dropna()
    offered_mwh = float(ledger["offered_mw"].sum()) * interval_h
    return {
        **money,
        "net_cost_usd": money["energy_cost_usd"] - credit_usd,
        "energy_mwh": float(ledger["energy_mwh"].sum()),
        "mean_offered_mw": float(ledger["offered_mw"].mean()),
        "mean_awarded_mw": float(ledger["awarded_mw"].mean()),
        "mean_regulation_price": float((ledger["capability_price"] + ledger["mileage_price"]).mean()),
        "credit_usd_per_offered_mwh": credit_usd / offered_mwh if offered_mwh else None,
        "mean_score": float(scores.mean()) if len(scores) else None,
        "violation_time_share": float(ledger["violation_time_share"].mean()),
        "violation_interval_share": float(ledger["violated_share"].mean()),
        **dict(zip(("risk_low", "risk_high"), risk_interval(ledger), strict=True)),
        "discomfort_degree_hours": float(ledger["discomfort_degree_hours"].sum()),
        "fallback_share": float(ledger["fallback_share"].mean()),
    }


def risk_interval(ledger: pd.DataFrame) -> tuple[float, float]:
    """Wilson's 95% interval for the share of violated intervals.

    All buildings follow one signal, so an interval counts as one trial however many there are. Violations also come
    in runs, so there are fewer trials still where the days differ more than independent intervals would.
    """
    share, trials = float(ledger["violated_share"].mean()), float(len(ledger))
    by_day = (ledger["violated_share"] - share).groupby(ledger["time"].dt.tz_convert(ZONE_NAME).dt.normalize()).sum()
    if len(by_day) > 1 and (variance := np.square(by_day).sum() * len(by_day) / (len(by_day) - 1) / trials**2) > 1e-18:
        trials = min(trials, share * (1 - share) / variance)
    pull = _Z_95**2 / trials
    centre, reach = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return min(max((centre - reach) / (1 + pull), 0.0), share), max(min((centre + reach) / (1 + pull), 1.0), share)
