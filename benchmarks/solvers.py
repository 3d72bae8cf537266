"""P2's two routes on different buildings: the direct solver, the conic search, and the conic solve of every segment."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measuring import Row, seconds
from market.emulators.signal import REGD, emulate
from market.timebase import DAY_S, HOUR_S, SAMPLE_S
from optimizer.arrays import Floats
from optimizer.margins.compression import compress
from optimizer.margins.methods import METHODS, Margin, MarginSettings, fit_margin
from optimizer.margins.response import Response
from optimizer.solvers.conic import ConicSolver
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.p2_terms import building_terms
from optimizer.solvers.problem import Problems
from optimizer.thermal.model import ThermalModel

BUILDINGS = 1000
EXHAUSTED_BUILDINGS = 20  # the first of them, since each takes 50 solves
SEGMENTS = 50
RISK = 0.05


def fleet(count: int) -> Problems:
    """Buildings within 30% of the paper's, each with its own prices, and an uncertain start within its band.

    Half of them start within 1 degC of a limit, where the search is longest. A smaller fleet is the start of a larger.
    """
    draws = iter(np.random.default_rng(0).random((count, 13)).T)

    def between(low: float, high: float) -> Floats:
        return low + (high - low) * next(draws)

    low_c, high_c = 22.0, 28.0
    inside_c = 0.3 + 2.7 * between(0, 1) ** 2
    return Problems.of(
        ThermalModel.of((1.75 * between(0.7, 1.3), 0.2 * between(0.7, 1.3))),
        cop=5 * between(0.7, 1.3),
        power_max_mw=2 * between(0.7, 1.3),
        low_c=low_c,
        high_c=high_c,
        outdoor_c=between(24, 36),
        heat_load_mw=3 * between(0.7, 1.3),
        start_c=np.where(between(0, 1) < 0.5, high_c - inside_c, low_c + inside_c),
        start_std_c=between(0, 0.05),
        committed_mw=between(0, 0.3),
        energy_price=between(-10, 60),
        revenue_per_mw=between(10, 120),
    )


def _every_segment(solver: ConicSolver, problems: Problems) -> None:
    for terms in building_terms(problems, solver.margin):
        for first in range(SEGMENTS):
            solver.solve_segments(terms, first, first + 1)


def _direct_s(margin: Margin) -> float:
    """Seconds per offer. The shortest of some repeats leaves out the compilation."""
    return seconds(partial(solve_direct, fleet(BUILDINGS), margin), repeats=10) / BUILDINGS


def _conic_rows(margin: Margin, direct_s: float) -> Iterator[Row]:
    solver, problems, few = ConicSolver(margin, segments=SEGMENTS), fleet(BUILDINGS), fleet(EXHAUSTED_BUILDINGS)
    solver.solve(fleet(1))  # CVXPY compiles the problem once
    found = []
    conic_s = seconds(lambda: found.append(solver.solve(problems))) / BUILDINGS
    yield Row(f"p2, conic with {solver.solver_name}, the same buildings", 1e3 * conic_s, "ms an offer")
    yield Row("p2, conic over direct", conic_s / direct_s, "times", at_least=500)

    capacities_mw = np.nan_to_num([found[0].regulation_mw, solve_direct(problems, margin).regulation_mw], nan=-1)
    apart_mw = float(np.ptp(capacities_mw, axis=0).max())
    yield Row("largest difference in capacity between the routes", apart_mw, "MW", at_most=0.005)
    share = seconds(partial(solver.solve, few)) / seconds(partial(_every_segment, solver, few))
    yield Row(f"conic over solving all {SEGMENTS} segments, first {len(few)} buildings", share, "times", at_most=0.25)


def measure() -> Iterator[Row]:
    signal = emulate(REGD, 0).sample(0, SAMPLE_S, 90 * DAY_S // SAMPLE_S)
    samples = compress(signal, Response.single(0.2 / 1.75), interval_s=HOUR_S, lead_s=HOUR_S)
    with threadpool_limits(1):
        margins = {method: fit_margin(samples, MarginSettings(method), risk=RISK, seed=0) for method in METHODS}
        direct_s = {method: _direct_s(margin) for method, margin in margins.items()}
        for method, offer_s in direct_s.items():
            what = f"{method}, direct, {BUILDINGS:,} buildings on one core"
            yield Row(what, 1e6 * offer_s, "us an offer", at_most=150)
        yield from _conic_rows(margins["p2"], direct_s["p2"])
