"""The figures of summary.json that follow from the ledger."""

from typing import Any

import numpy as np
import pandas as pd

from market.calendar import wall_clock_s
from market.timebase import DAY_S
from sim.results.verdicts import independent_trials, wilson

_CHARGES = "energy_cost_usd", "demand_charge_usd", "fixed_charge_usd"
_CREDITS = "capability_credit_usd", "mileage_credit_usd"


def summarise(ledger: pd.DataFrame, interval_h: float) -> dict[str, Any]:
    """One aggregator's figures, from its rows."""

    def total(key: str) -> float:
        """Rows of format 1 have no charges but for energy."""
        return float(np.nansum(ledger[key].to_numpy())) if key in ledger else 0.0

    def mean(key: str) -> float:
        return total(key) / len(ledger)

    money = {key: total(key) for key in (*_CHARGES, *_CREDITS)}
    credit_usd, offered_mwh = sum(money[key] for key in _CREDITS), total("offered_mw") * interval_h
    scored, share, trials = int(ledger["score"].count()), mean("violated_share"), risk_trials(ledger)
    return {
        **money,
        "net_cost_usd": sum(money[key] for key in _CHARGES) - credit_usd,
        "energy_mwh": total("energy_mwh"),
        "mean_day_ahead_mw": mean("day_ahead_mw"),
        "mean_offered_mw": mean("offered_mw"),
        "mean_awarded_mw": mean("awarded_mw"),
        "mean_regulation_price": mean("capability_price") + mean("mileage_price"),
        "credit_usd_per_offered_mwh": credit_usd / offered_mwh if offered_mwh else None,
        "mean_score": total("score") / scored if scored else None,
        "violation_time_share": mean("violation_time_share"),
        "violation_interval_share": share,
        **dict(zip(("risk_low", "risk_high"), wilson(share, trials), strict=True)),
        "risk_trials": trials,
        "discomfort_degree_hours": total("discomfort_degree_hours"),
        "fallback_share": mean("fallback_share"),
    }


def risk_trials(ledger: pd.DataFrame) -> float:
    """How many independent trials the share of violated intervals rests on.

    All buildings follow one signal, so an interval counts as one trial however many there are. Violations also come
    in runs, so there are fewer trials still where the days differ more than independent intervals would.
    """
    days = wall_clock_s(ledger["time"].to_numpy("datetime64[s]").astype(np.int64)) // DAY_S
    counts = np.bincount(days - days[0])
    shares = np.bincount(days - days[0], ledger["violated_share"].to_numpy()) / counts
    return independent_trials(shares.tolist(), counts.tolist())
