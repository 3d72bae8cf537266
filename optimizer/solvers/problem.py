"""One interval's bidding problem for many buildings, and its answer.

The plant cools. A heated building is the same problem with the sign of every temperature and of the heat load turned.
"""

from dataclasses import dataclass

from optimizer.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Problems:
    """Minimise `energy_price * baseline - revenue_per_mw * regulation`, keeping each building comfortable.

    Every array has one entry per building. The temperature at the interval's start is `start_mean_c`, plus what the
    signal does to `committed_mw` between gate closure and then, plus independent Gaussian noise of `start_std_c`.
    """

    heat_capacity_mwh_per_c: Floats
    conductance_mw_per_c: Floats
    cop: Floats
    power_min_mw: Floats
    power_max_mw: Floats
    low_c: Floats
    high_c: Floats
    end_low_c: Floats  # limits at the interval's last moment, tighter where a narrower band follows
    end_high_c: Floats
    outdoor_c: Floats
    heat_load_mw: Floats
    start_mean_c: Floats
    start_std_c: Floats
    outdoor_std_c: Floats  # Gaussian forecast error of `outdoor_c + heat_load_mw / conductance_mw_per_c`
    committed_mw: Floats
    regulation_max_mw: Floats  # the day-ahead offer
    energy_price: Floats
    revenue_per_mw: Floats


@dataclass(frozen=True)
class Solutions:
    """The best offers. Where `feasible` is false, baseline and regulation are NaN."""

    baseline_mw: Floats
    regulation_mw: Floats
    feasible: Bools
    binding: Ints  # index into LIMITS


# What keeps the regulation capacity from being larger.
LIMITS = ("price", "warm limit", "cold limit", "both comfort limits", "power range", "day-ahead offer", "whole steps")
