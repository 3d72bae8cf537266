"""What an aggregator's figures allow one to say: how sure a share is, and whether a promise was kept."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist, fmean
from typing import Any

Figures = Mapping[str, Any]  # one aggregator's part of a run's summary.json

KEPT, BROKEN, UNSURE = "kept", "broken", "too few hours to tell"
SAVING_PARTS = "saving_shifting_usd", "saving_regulation_usd", "saving_demand_usd"

# These describe a run or its uncertainty, and are no outcome to take a mean of.
DESCRIPTIVE = frozenset(
    {"strategy", "solver", "foresight", "promised_risk", "promise", "risk_low", "risk_high", "risk_trials"}
    | {"worst_building", "occupied_share", "yardstick_buildings", "gain_share_error", "twin_buildings", "no_twin"}
    | {"regulation_worth_error_usd"}
)

# Their `risk` is the chance of being past a limit at any one moment. Any other is read as a share of intervals.
_PROMISING_BY_MOMENT = "p2", "mixture", "gaussian", "moment", "wasserstein", "robust"
_Z_95 = NormalDist().inv_cdf(0.975)
_LEAST_RESPONSE = 0.25  # as a share of what was asked, and as a correlation


def promised_key(strategy: str) -> str:
    """The figure that a strategy's `risk` is about."""
    return "violation_time_share" if strategy in _PROMISING_BY_MOMENT else "violation_interval_share"


def promise_verdict(promised_risk: float | None, low: float | None, high: float | None) -> str | None:
    """A promise is settled only where the figure's whole confidence interval lies on one side of it."""
    if promised_risk is None or low is None or high is None:
        return None
    return KEPT if high <= promised_risk else BROKEN if low > promised_risk else UNSURE


def beyond_chance(promised_risk: float, trials: float, buildings: int) -> float:
    """The share above which one of so many buildings has broken a promise. The more they are, the worse the worst."""
    z = NormalDist().inv_cdf(1 - 0.025 / buildings)
    return promised_risk + z * math.sqrt(promised_risk * (1 - promised_risk) / trials)


def wilson(share: float, trials: float) -> tuple[float, float]:
    """Wilson's 95% interval. It also covers a mean of values from 0 to 1, which vary less than yes and no do."""
    pull = _Z_95**2 / trials
    centre, reach = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return min(max((centre - reach) / (1 + pull), 0.0), share), max(min((centre + reach) / (1 + pull), 1.0), share)


def independent_trials(shares: Sequence[float], trials: Sequence[float]) -> float:
    """What groups of trials, such as days, are worth: less than their sum where they differ by more than chance."""
    total, groups = math.fsum(trials), len(shares)
    share = fmean(shares, trials)
    squares = math.fsum(((one - share) * count / total) ** 2 for one, count in zip(shares, trials, strict=True))
    if groups < 2 or squares < 1e-18:
        return total
    return max(min(total, share * (1 - share) * (groups - 1) / (squares * groups)), 1.0)


def pool(runs: Sequence[Figures]) -> dict[str, dict[str, float]]:
    """The shares of violations over one or more equally long runs together, each with its 95% interval."""
    runs = [completed(run) for run in runs]
    shares = [run["violation_interval_share"] for run in runs]
    # A run in which violations cluster has few trials. Weighting by them would understate the risk.
    trials = independent_trials(shares, [len(runs) / math.fsum(1 / run["risk_trials"] for run in runs)] * len(runs))
    pooled = {}
    for key in "violation_interval_share", "violation_time_share", "occupied_violation_share":
        if all(run.get(key) is not None for run in runs):
            share = fmean(run[key] for run in runs)
            occupied = fmean(run["occupied_share"] for run in runs) if key.startswith("occupied") else 1
            low, high = wilson(share, trials * occupied)
            pooled[key] = {"mean": share, "low": low, "high": high}
    return pooled


def completed(figures: Figures) -> dict[str, Any]:
    """With what follows from the figures of format 1, which had no stored heat and no count of trials."""
    if "risk_trials" in figures:
        return dict(figures)
    share = figures["violation_interval_share"]
    bound = figures["risk_high" if share < 0.5 else "risk_low"]
    trials = _Z_95**2 * bound * (1 - bound) / (share - bound) ** 2  # the equation that Wilson's bounds solve
    return {"adjusted_cost_usd": figures["net_cost_usd"], "risk_trials": trials} | dict(figures)


def is_unrelated(response_share: float, correlation: float) -> bool:
    """Whether a response has little to do with the signal, whatever it scored. NaN stands for no award."""
    return response_share < _LEAST_RESPONSE or correlation < _LEAST_RESPONSE


def split_saving(own: Figures, first: Figures | None) -> dict[str, float | None]:
    """The saving against the first aggregator, and its parts. What regulation adds to a demand charge counts there."""
    saving: dict[str, Any] = dict.fromkeys(("saving_usd", *SAVING_PARTS))
    if first is None:
        return saving
    saving["saving_usd"] = first["adjusted_cost_usd"] - own["adjusted_cost_usd"]
    saving["saving_demand_usd"] = first["demand_charge_usd"] - own["demand_charge_usd"]
    if own["regulation_worth_usd"] is not None and first["regulation_worth_usd"] is not None:
        own_usd, first_usd = (one["regulation_worth_usd"] + one["regulation_demand_usd"] for one in (own, first))
        saving["saving_regulation_usd"] = own_usd - first_usd
        saving["saving_shifting_usd"] = saving["saving_usd"] - saving["saving_demand_usd"] - (own_usd - first_usd)
    return saving
