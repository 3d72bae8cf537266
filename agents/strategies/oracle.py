"""Bidding with the future known. It is a bound to measure strategies by, and no strategy that one could run."""

import math
from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from agents.belief.observation import Observation, Offer
from agents.portfolio import Conditions, Portfolio
from agents.strategies.base import Stateless
from market.arrays import Floats
from market.timebase import HOUR_S, SAMPLE_S
from market.world import MarketFuture
from optimizer.planning.foresight import BestPlan, ForesightProgram, KnownFuture

MAX_BUILDINGS = 500  # each holds a linear program in memory


def known_future(
    portfolio: Portfolio, row: int, true: Conditions, future: MarketFuture, start_c: float, regulation_max_mw: Floats
) -> KnownFuture:
    """One building's future, with the signs turned if it is heated. It covers the last rows of `true`."""
    buildings, plants, rows = portfolio.buildings, portfolio.plants, slice(-len(future.signal), None)
    sign, conductance = -1 if buildings.heating[row] else 1, plants.conductance_mw_per_c[row]
    limits_c = sign * true.low_c[rows, row], sign * true.high_c[rows, row]
    return KnownFuture(
        kept_per_sample=math.exp(-SAMPLE_S / HOUR_S * conductance / plants.heat_capacity_mwh_per_c[row]),
        power_min_mw=buildings.power_min_mw[row],
        power_max_mw=buildings.power_max_mw[row],
        start_c=sign * start_c,
        idle_c=sign * (true.outdoor_c[rows] + true.heat_load_mw[rows, row] / conductance),
        gain_c_per_mw=true.cop[rows, row] / conductance,
        low_c=np.minimum(*limits_c),
        high_c=np.maximum(*limits_c),
        signal=future.signal,
        baseline_usd_per_mw=future.baseline_usd_per_mw,
        regulation_usd_per_mw=future.regulation_usd_per_mw,
        regulation_max_mw=regulation_max_mw,
    )


class Oracle(Stateless):
    horizon_h = 48
    solver = "HiGHS"

    def __init__(self, portfolio: Portfolio, foresee: Callable[[int, int], MarketFuture]) -> None:
        """`foresee(start_s, count)` gives that many intervals, or as many as the run has left."""
        self._portfolio, self._foresee = portfolio, foresee

    def offer(self, observation: Observation) -> Offer:
        fixed, interval_s = len(observation.committed_h), round(observation.interval_h * HOUR_S)
        first_s, caps_mw = (
            int(observation.start.timestamp()) - fixed * interval_s,
            observation.forecast.regulation_max_mw,
        )
        whole = self._foresee(first_s, fixed + len(caps_mw))
        true = self._portfolio.true_conditions(first_s, interval_s, len(whole.signal))
        future = MarketFuture(*(values[fixed:] for values in vars(whole).values()))
        programs = []
        for row, temp_c in enumerate(observation.temp_c):
            start_c = self._true_start_c(observation, row, true, whole.signal, temp_c)
            known = known_future(self._portfolio, row, true, future, start_c, caps_mw[: len(future.signal), row])
            programs.append(ForesightProgram(known))

        def plans_with(regulation_mw: Floats) -> list[BestPlan]:
            for program, mw in zip(programs, regulation_mw, strict=True):
                program.fix_first(mw)
            return [program.solve() for program in programs]

        # The market awards whole steps, so try the one below the best capacity and the one above.
        free_mw = np.array([max(program.solve().regulation_mw[0], 0.0) for program in programs])
        below_mw = math.floor(free_mw.sum() / observation.step_mw + 1e-6) * observation.step_mw
        options_mw = [np.minimum(free_mw * below_mw / max(free_mw.sum(), 1e-12), caps_mw[0])]
        spare_mw, missing_mw = caps_mw[0] - free_mw, below_mw + observation.step_mw - free_mw.sum()
        if spare_mw.sum() >= missing_mw * (1 - 1e-9):
            options_mw.append(free_mw + spare_mw * min(missing_mw / spare_mw.sum(), 1.0))
        best = min(map(plans_with, options_mw), key=lambda plans: sum(plan.objective_usd for plan in plans))
        return Offer([plan.baseline_mw[0] for plan in best], [plan.regulation_mw[0] for plan in best])

    def _true_start_c(
        self, observation: Observation, row: int, true: Conditions, signal: Floats, temp_c: float
    ) -> float:
        """Where what is already committed will leave a building."""
        plants, sign = self._portfolio.plants, 1 if observation.buildings.heating[row] else -1
        conductance = plants.conductance_mw_per_c[row]
        kept = math.exp(-SAMPLE_S / HOUR_S * conductance / plants.heat_capacity_mwh_per_c[row])
        for at, hours in enumerate(observation.committed_h):
            left = signal[at, -round(hours * HOUR_S / SAMPLE_S) :]
            power_mw = observation.committed_baseline_mw[at, row] - observation.committed_regulation_mw[at, row] * left
            steady_c = (
                true.outdoor_c[at] + (true.heat_load_mw[at, row] + sign * true.cop[at, row] * power_mw) / conductance
            )
            temp_c = lfilter([1 - kept], [1, -kept], steady_c, zi=[kept * temp_c])[0][-1]
        return temp_c
