"""Bidding with the future known. It is a bound to measure strategies by, and no strategy that one could run."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from agents.belief.observation import Observation, Offer
from agents.plants.known_future import Foreseen, readings_mw
from agents.plants.section import Section
from agents.portfolio import Conditions
from market.arrays import Floats
from market.retail.account import Account
from market.timebase import HOUR_S, SAMPLE_S
from market.world import MarketFuture
from optimizer.planning.foresight import BestPlan, ForesightProgram, KnownFuture

MAX_BUILDINGS = 500  # each holds a linear program in memory
_NOTHING_MW = 1e-9


class Oracle:
    horizon_h = 48
    solver = "HiGHS"

    section: Section  # the true buildings, which the engine shows to no other strategy
    account: Account | None = None

    def __init__(self, foresee: Callable[[int, int], MarketFuture]) -> None:
        """`foresee(start_s, count)` gives that many intervals, or as many as the run has left."""
        self._foresee = foresee
        self._month_end_s, self._peaks_mw = 0, np.empty((0, 0))  # that month's best peaks, by (charge, building)

    def offer(self, observation: Observation) -> Offer:
        caps_mw, start_s = observation.forecast.regulation_max_mw, int(observation.start.timestamp())
        if (bill := observation.bill) and start_s >= self._month_end_s:
            # Two days cannot tell what a peak is worth, so the month is planned whole as it begins.
            count = round(bill.month_left_h / observation.interval_h) + len(caps_mw)
            self._peaks_mw = np.zeros_like(bill.peak_mw)
            plans = (ForesightProgram(known).solve() for known in self._futures(observation, count))
            self._peaks_mw = np.column_stack([plan.peaks_mw[: len(bill.peak_mw)] for plan in plans])
            self._month_end_s = start_s + round(bill.month_left_h * HOUR_S)
        futures = self._futures(observation, len(caps_mw))
        programs = [ForesightProgram(known) for known in futures]

        def plans_with(regulation_mw: Floats) -> list[BestPlan]:
            return [_plan_with(program, mw) for program, mw in zip(programs, regulation_mw, strict=True)]

        # The market awards whole steps, so try the one below the best capacity and the one above.
        free_mw = np.array([_best_capacity_mw(*pair) for pair in zip(programs, futures, strict=True)])
        below_mw = math.floor(free_mw.sum() / observation.step_mw + 1e-6) * observation.step_mw
        options_mw = [np.minimum(free_mw * below_mw / max(free_mw.sum(), 1e-12), caps_mw[0])]
        buildings = observation.buildings
        running = (free_mw > 0) | (buildings.regulating_min_mw <= buildings.power_min_mw)
        spare_mw, missing_mw = running * (caps_mw[0] - free_mw), below_mw + observation.step_mw - free_mw.sum()
        if spare_mw.sum() >= missing_mw * (1 - 1e-9):
            options_mw.append(free_mw + spare_mw * min(missing_mw / spare_mw.sum(), 1.0))
        best = min(map(plans_with, options_mw), key=lambda plans: sum(plan.objective_usd for plan in plans))
        return Offer([plan.baseline_mw[0] for plan in best], [plan.regulation_mw[0] for plan in best])

    def _futures(self, observation: Observation, count: int) -> list[KnownFuture]:
        """Each building's, from the interval on offer."""
        plants, fixed = self.section.plants, len(observation.committed_h)
        start_s, interval_s = int(observation.start.timestamp()), round(observation.interval_h * HOUR_S)
        market = self._foresee(start_s - fixed * interval_s, fixed + count)
        true = plants.conditions(start_s - fixed * interval_s, interval_s, len(market.signal))
        # The modes of these intervals are decided, and may not be the weather's.
        heating = np.vstack([observation.committed_heating, observation.buildings.heating, true.heating[fixed + 1 :]])
        true = replace(true, heating=heating, cop=plants.portfolio.cop(true.outdoor_c, heating) * plants.cop_factor)
        ahead = Foreseen(
            plants,
            start_s,
            true.rows(fixed, len(true.outdoor_c) - fixed),
            MarketFuture(*(values[fixed:] for values in vars(market).values())),
        )
        if bills := ahead.bills(self.account):
            bills[0] = replace(bills[0], peak_mw=np.maximum(bills[0].peak_mw, self._peaks_mw))
        futures = []
        for row, start_c in enumerate(self._true_start_c(observation, true, market.signal)):
            caps_mw = np.resize(observation.forecast.regulation_max_mw[:, row], len(ahead.market.signal))
            committed_mw = observation.committed_baseline_mw[:, row], observation.committed_regulation_mw[:, row]
            before_mw = readings_mw(*committed_mw, market.signal[:fixed])
            futures.append(ahead.of_building(row, start_c, caps_mw, bills, before_mw))
        return futures

    def _true_start_c(self, observation: Observation, true: Conditions, signal: Floats) -> Floats:
        """Where what is already committed will leave each building's masses."""
        thermal, temps_c = self.section.plants.thermal, self.section.masses_c()
        for at, hours in enumerate(observation.committed_h):
            left = signal[at, -round(hours * HOUR_S / SAMPLE_S) :, None]
            power_mw = observation.committed_baseline_mw[at] - observation.committed_regulation_mw[at] * left
            steady_c = true.steady_c(thermal, at, power_mw).T
            temps_c = thermal.advance(temps_c, np.zeros(len(temps_c)), hours)
            temps_c += [thermal.path(row, steady_c[row], SAMPLE_S / HOUR_S)[:, -1] for row in range(len(temps_c))]
        return temps_c

    def get_state(self) -> tuple[int, Floats]:
        return self._month_end_s, self._peaks_mw

    def set_state(self, state: tuple[int, Floats] | None) -> None:
        if state:
            self._month_end_s, self._peaks_mw = state


def _plan_with(program: ForesightProgram, regulation_mw: float) -> BestPlan:
    program.fix_first(regulation_mw)
    return program.solve()


def _best_capacity_mw(program: ForesightProgram, known: KnownFuture) -> float:
    """The program may regulate a little below the least load. The plant must rise above that, or offer nothing."""
    plan = program.solve()
    if (free_mw := plan.regulation_mw[0]) < _NOTHING_MW:
        return 0.0
    if plan.baseline_mw[0] - free_mw > known.regulating_min_mw - 1e-6 * known.power_max_mw:
        return free_mw
    return min(0.0, free_mw, known.regulation_max_mw[0], key=lambda mw: _plan_with(program, mw).objective_usd)
