"""Bidding with the future known. It is a bound to measure strategies by, and no strategy that one could run."""

import math
from collections.abc import Callable

import numpy as np

from agents.belief.observation import Observation, Offer
from agents.plants.section import Section
from agents.plants.truth import Plants
from agents.portfolio import Conditions, select
from agents.strategies.base import Stateless
from market.arrays import Floats
from market.timebase import HOUR_S, SAMPLE_S
from market.world import MarketFuture
from optimizer.planning.foresight import BestPlan, ForesightProgram, KnownFuture

MAX_BUILDINGS = 500  # each holds a linear program in memory


def known_future(
    plants: Plants, row: int, true: Conditions, future: MarketFuture, start_c: Floats, regulation_max_mw: Floats
) -> KnownFuture:
    """One building's future, which covers the last rows of `true`."""
    buildings, rows = plants.portfolio.buildings, slice(-len(future.signal), None)
    conductance = plants.thermal.envelope_mw_per_c[row]
    return KnownFuture(
        thermal=select(plants.thermal, np.array([row])),
        sample_h=SAMPLE_S / HOUR_S,
        power_min_mw=buildings.power_min_mw[row],
        power_max_mw=buildings.power_max_mw[row],
        start_c=start_c,
        idle_c=true.outdoor_c[rows] + true.heat_load_mw[rows, row] / conductance,
        gain_c_per_mw=np.where(true.heating[rows, row], 1, -1) * true.cop[rows, row] / conductance,
        low_c=true.comfort_low_c[rows, row],
        high_c=true.comfort_high_c[rows, row],
        signal=future.signal,
        baseline_usd_per_mw=future.baseline_usd_per_mw,
        regulation_usd_per_mw=future.regulation_usd_per_mw,
        regulation_max_mw=regulation_max_mw,
    )


class Oracle(Stateless):
    horizon_h = 48
    solver = "HiGHS"

    section: Section  # the true buildings, which the engine shows to no other strategy

    def __init__(self, foresee: Callable[[int, int], MarketFuture]) -> None:
        """`foresee(start_s, count)` gives that many intervals, or as many as the run has left."""
        self._foresee = foresee

    def offer(self, observation: Observation) -> Offer:
        fixed, interval_s = len(observation.committed_h), round(observation.interval_h * HOUR_S)
        first_s, caps_mw = (
            int(observation.start.timestamp()) - fixed * interval_s,
            observation.forecast.regulation_max_mw,
        )
        whole = self._foresee(first_s, fixed + len(caps_mw))
        true = self.section.plants.conditions(first_s, interval_s, len(whole.signal))
        future = MarketFuture(*(values[fixed:] for values in vars(whole).values()))
        programs = []
        for row, start_c in enumerate(self._true_start_c(observation, true, whole.signal)):
            known = known_future(self.section.plants, row, true, future, start_c, caps_mw[: len(future.signal), row])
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
