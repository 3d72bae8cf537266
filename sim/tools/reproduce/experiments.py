"""The case study's experiments. Margins are fitted on even days, and violations are measured on odd days."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from timeit import repeat
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import norm

from optimizer.margins.bounds import LEAST_TAIL, bounded_quantile
from optimizer.margins.methods import METHODS, Margin, MarginSettings, Method, fit_margin
from optimizer.solvers.conic import ConicSolver
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.p2_model import log_knots
from optimizer.solvers.problem import LIMITS, Solutions
from sim.tools.reproduce.day import HOURS, WARMING_SCALE, day, day_problems
from sim.tools.reproduce.samples import Samples
from sim.tools.reproduce.violations import worst_violations

RISKS = 0.01, 0.02, 0.05, 0.1, 0.15, 0.2
WINDOW_COUNTS = 1, 2, 5, 10, 20  # those that the samples' own windows can be merged into
SEGMENT_COUNTS = 5, 10, 20, 50, 100, 200, 500
# The paper's settings.
WINDOWS, SEGMENTS, LINES = 10, 50, 10
OFFERS_RISK, SENSITIVITY_RISK = 0.15, 0.01
SHOWN_WINDOWS = 2, 9  # counted from 0: the paper's, and the last, where the tail is heaviest

Columns = dict[str, Any]


@dataclass(frozen=True)
class Findings:
    tables: dict[str, pd.DataFrame]
    notes: list[str]


def run_experiments(samples: Samples, progress: Callable[[int, int], None]) -> Findings:
    """A table for each figure."""
    study = _Study(samples)
    steps: dict[str, list[Callable[[], Columns]]] = {
        "comparison": [partial(study.compare, method, risk) for method in METHODS for risk in RISKS],
        "offers": [partial(study.offers, method) for method in METHODS],
        "windows": [partial(study.with_windows, count) for count in WINDOW_COUNTS if samples.windows % count == 0],
        "segments": [partial(study.with_segments, count) for count in SEGMENT_COUNTS],
        "distributions": [partial(study.histogram, window, side) for window in SHOWN_WINDOWS for side in (0, 1)],
        "bound": [_bound],
    }
    tables, done, total = {"day": day()}, 0, sum(map(len, steps.values()))
    for name, parts in steps.items():
        frames = []
        for part in parts:
            progress(done, total)
            columns, done = part(), done + 1
            frames.append(pd.DataFrame(columns if any(map(np.ndim, columns.values())) else [columns]))
        tables[name] = pd.concat(frames, ignore_index=True)
    progress(total, total)
    return Findings(tables, list(dict.fromkeys(study.notes)))


class _Study:
    def __init__(self, samples: Samples) -> None:
        self._fitted, self._held_out = samples.days(odd=False), samples.days(odd=True)
        self._problems = day_problems(float(self._fitted.mileage.mean()))
        self._margins: dict[tuple[Method, int], Margin] = {}
        self.notes: list[str] = []

    def compare(self, method: Method, risk: float) -> Columns:
        margin = self._margin(method, risk)
        offers, solve_s = self._direct(margin)
        row = {"method": method, "risk": risk} | self._outcome(offers, solve_s, WINDOWS)
        if method == "p2":
            conic, conic_s = self._conic(margin, SEGMENTS)
            row |= {"conic_cost_usd": self._cost_usd(conic), "conic_solve_s": conic_s}
        return row

    def offers(self, method: Method) -> Columns:
        offers = solve_direct(self._problems, self._margin(method, OFFERS_RISK))
        return {
            "method": method,
            "hour": np.arange(HOURS),
            "baseline_mw": offers.baseline_mw,
            "regulation_mw": offers.regulation_mw,
            "limited_by": np.array(LIMITS)[offers.binding],
        }

    def with_windows(self, windows: int) -> Columns:
        """Every count is judged on the finest windows, which come nearest to the true temperature."""
        margin = self._margin("p2", SENSITIVITY_RISK, windows)
        outcome = self._outcome(*self._direct(margin), self._held_out.windows)
        return {"windows": windows} | outcome | {"conic_solve_s": self._conic(margin, SEGMENTS)[1]}

    def with_segments(self, segments: int) -> Columns:
        """The error is the paper's `|exp(rho) - R|`: how far a chord lies above the exponential at the offer."""
        offers, solve_s = self._conic(self._margin("p2", SENSITIVITY_RISK), segments)
        knots, most_mw = log_knots(segments), self._problems.regulation_max_mw
        rho = np.interp(offers.regulation_mw / most_mw, np.exp(knots), knots)
        errors_mw = np.maximum(offers.regulation_mw - most_mw * np.exp(rho), 0)  # an offer of 0 is on no chord
        errors = {"max_error_mw": errors_mw.max(), "mean_error_mw": errors_mw.mean()}
        return {"segments": segments} | self._outcome(offers, solve_s, WINDOWS) | errors

    def histogram(self, window: int, side: int) -> Columns:
        """Densities of a window's highest (side 0) or lowest warming: the fitted days', and the two models'."""
        fitted = self._fitted.merged(WINDOWS)
        density, edges = np.histogram((fitted.high_c, fitted.low_c)[side][:, window], bins=80, density=True)
        columns = {
            "window": window + 1,
            "extreme": ("highest", "lowest")[side],
            "warming_c_per_mw": (edges[:-1] + edges[1:]) / 2,
            "samples": density,
        }
        for method in ("gaussian", "p2"):
            mixtures = self._margin(method, OFFERS_RISK).mixtures
            means = (1, -1)[side] * WARMING_SCALE * mixtures.means[side, window, :, 1]
            stds = WARMING_SCALE * np.sqrt(mixtures.covariances[side, window, :, 1, 1]) + 1e-12
            shares = np.diff(norm.cdf(edges[:, None], means, stds) @ mixtures.weights[side, window])
            columns[method] = shares / np.diff(edges)
        return columns

    def _margin(self, method: Method, risk: float, windows: int = WINDOWS) -> Margin:
        if (method, windows) not in self._margins:
            samples, settings = self._fitted.merged(windows).for_optimizer(), MarginSettings(method, lines=LINES)
            self._margins[method, windows] = fit_margin(samples, settings, risk=risk, seed=0)
        return replace(self._margins[method, windows], risk=risk)

    def _direct(self, margin: Margin) -> tuple[Solutions, float]:
        """The offers, and the seconds that each takes once the solver is compiled."""
        solve = partial(solve_direct, self._problems, margin)
        return solve(), min(repeat(solve, number=1, repeat=5)) / HOURS

    def _conic(self, margin: Margin, segments: int) -> tuple[Solutions, float]:
        """The offers, and the seconds that each takes, with its share of CVXPY's one compilation."""
        solver = ConicSolver(margin, segments=segments)
        started = time.perf_counter()
        offers = solver.solve(self._problems)
        solve_s = (time.perf_counter() - started) / HOURS
        self.notes += [f"The conic route used {solver.solver_name}.", *solver.notes]
        if solver.failures:
            self.notes.append("Some conic solves failed. The figures that depend on them are left empty.")
        return offers, solve_s

    def _cost_usd(self, offers: Solutions) -> float:
        problems = self._problems
        return float(problems.energy_price @ offers.baseline_mw - problems.revenue_per_mw @ offers.regulation_mw)

    def _outcome(self, offers: Solutions, solve_s: float, windows: int) -> Columns:
        violations = worst_violations(self._problems, offers, self._held_out.merged(windows))
        leading = {"cost_usd": self._cost_usd(offers), "max_violation": violations["max_violation"], "solve_s": solve_s}
        return leading | violations


def _bound() -> Columns:
    """`ln Phi^-1(y)` and P2's lines above it, most densely where the curve is steepest."""
    y = np.union1d(np.linspace(0.51, 0.99, 241).round(6), 1 - np.geomspace(LEAST_TAIL, 0.009, 40))
    return {"y": y, "exact": np.log(ndtri(y)), "bound": np.log([bounded_quantile(level, LINES) for level in y])}
