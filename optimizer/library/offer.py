"""From one building's margins, prices and a risk to its offer for one interval."""

from typing import Literal, NamedTuple

import numpy as np

from optimizer.library import checks
from optimizer.library.building import thermal_model
from optimizer.library.margins import Margins, at_risk
from optimizer.margins.methods import Margin
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.problem import LIMITS, Problems, Solutions


class BestOffer(NamedTuple):
    baseline_mw: float
    regulation_mw: float
    cost_usd: float  # over the interval: energy, less the revenue
    limited_by: str  # what keeps the capacity from being larger


def best_offer(
    margins: Margins,
    *,
    start_c: float,
    outdoor_c: float,
    heat_load_mw: float,
    energy_price: float,
    revenue_per_mw: float,
    risk: float = 0.05,
    start_std_c: float = 0.0,
    second_mass_c: float | None = None,
    committed_mw: float = 0.0,
    day_ahead_mw: float | None = None,
    solver: Literal["direct", "conic"] = "direct",
    segments: int = 50,
) -> BestOffer | None:
    """The cheapest offer that keeps the risk of passing each comfort limit, or None if there is none.

    Prices are in $/MWh, and in $ per MW and hour. The second mass starts at `start_c` unless it is given its own.
    """
    checks.instance("margins", margins, Margins)
    building, margin = margins.building, at_risk(margins, risk)
    starts_c = {"start_c": start_c, "second_mass_c": start_c if second_mass_c is None else second_mass_c}
    heat = {"outdoor_c": outdoor_c, "heat_load_mw": heat_load_mw}
    prices = {"energy_price": energy_price, "revenue_per_mw": revenue_per_mw}
    sizes = {"start_std_c": start_std_c, "committed_mw": committed_mw}
    most_mw = building.power_max_mw if day_ahead_mw is None else day_ahead_mw
    for name, value in (starts_c | heat | prices).items():
        checks.number(name, value)
    for name, value in (sizes | {"day_ahead_mw": most_mw}).items():
        checks.number(name, value, 0)
    checks.one_of("solver", solver, ("direct", "conic"))
    checks.number("segments", segments, 1, 1000, whole=True)
    if second_mass_c is not None and building.second_mass is None:
        raise ValueError("second_mass_c is given, but the building has no second_mass")
    if committed_mw and not margin.lead_h:
        raise ValueError("committed_mw acts during the lead time, so it needs margins that were fitted with lead_s")

    thermal, sign = thermal_model(building), -1 if building.mode == "heating" else 1
    low_c, high_c = sorted(sign * limit_c for limit_c in building.comfort_c)
    problems = Problems.of(
        thermal,
        cop=building.cop,
        power_min_mw=building.power_min_mw,
        power_max_mw=building.power_max_mw,
        low_c=low_c,
        high_c=high_c,
        start_c=sign * np.array([list(starts_c.values())[: thermal.masses]]),
        regulation_max_mw=most_mw,
        **{name: sign * value for name, value in heat.items()} | prices | sizes,
    )
    best = solve_direct(problems, margin) if solver == "direct" else _solve_conic(problems, margin, segments)
    if not best.feasible[0]:
        return None
    cost_usd = float(problems.cost(best)[0]) * margin.interval_h
    return BestOffer(float(best.baseline_mw[0]), float(best.regulation_mw[0]), cost_usd, LIMITS[best.binding[0]])


def _solve_conic(problems: Problems, margin: Margin, segments: int) -> Solutions:
    from optimizer.solvers.conic import ConicSolver  # CVXPY takes a second to import

    solver = ConicSolver(margin, segments=segments)
    best = solver.solve(problems)
    if solver.failures:
        raise RuntimeError(f"{solver.solver_name} could not solve this problem; solver='direct' finds the same optimum")
    return best
