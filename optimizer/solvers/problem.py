"""One interval's bidding problem for many buildings, and its answer.

The plant cools. A heated building is the same problem with the sign of every temperature and of the heat load turned.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from optimizer.arrays import Bools, Floats, Ints
from optimizer.thermal.model import ThermalModel

_DEFAULTS: dict[str, ArrayLike] = {
    **dict.fromkeys(["power_min_mw", "regulating_min_mw", "committed_mw", "inset_c"], 0.0),
    **dict.fromkeys(["start_std_c", "outdoor_std_c", "error_std_c"], 0.0),
    **dict.fromkeys(["end_high_c", "regulation_max_mw"], np.inf),
    "end_low_c": -np.inf,
}


@dataclass(frozen=True)
class Problems:
    """Minimise `energy_price * baseline - revenue_per_mw * regulation`, keeping each building comfortable.

    Every array has one row per building. The temperatures at the interval's start are `start_c`, plus what the
    signal does to `committed_mw` between gate closure and then, plus Gaussian noise of `start_std_c` in the air's.
    """

    thermal: ThermalModel
    cop: Floats
    power_min_mw: Floats
    power_max_mw: Floats
    regulating_min_mw: Floats  # with any regulation, the power must stay above this too
    low_c: Floats
    high_c: Floats
    end_low_c: Floats  # limits at the interval's last moment, tighter where a narrower band follows
    end_high_c: Floats
    outdoor_c: Floats
    heat_load_mw: Floats
    start_c: Floats  # (building, mass)
    start_std_c: Floats
    outdoor_std_c: Floats  # Gaussian forecast error of `outdoor_c + heat_load_mw / envelope conductance`
    # These two have a column for each of the windows' boundaries, or one for all.
    inset_c: Floats  # how far to keep inside both limits
    error_std_c: Floats  # one more independent Gaussian error of the air's temperature
    committed_mw: Floats
    regulation_max_mw: Floats  # the day-ahead offer
    energy_price: Floats
    revenue_per_mw: Floats

    @classmethod
    def of(cls, thermal: ThermalModel, **given: ArrayLike) -> Self:
        """From numbers, or arrays by building. What is left out is 0, or no further limit.

        `start_c` with one value for a building gives it to every mass.
        """
        arrays = {name: np.array(value, float, ndmin=1) for name, value in (_DEFAULTS | given).items()}
        for name in ("start_c", "inset_c", "error_std_c"):
            arrays[name] = arrays[name].reshape(len(arrays[name]), -1)
        arrays["start_c"] = arrays["start_c"] + np.zeros(thermal.masses)
        count = max(map(len, [thermal.capacity_mwh_per_c, *arrays.values()]))

        def for_all(values: Floats) -> Floats:
            return np.broadcast_to(values, (count, *values.shape[1:])).copy()

        thermal = ThermalModel(for_all(thermal.capacity_mwh_per_c), for_all(thermal.conductance_mw_per_c))
        return cls(thermal, **{name: for_all(values) for name, values in arrays.items()})

    def __len__(self) -> int:
        return len(self.cop)

    def __getitem__(self, rows: Ints) -> Self:
        return self.of_rows(rows, thermal_rows(self.thermal, rows))

    def of_rows(self, rows: Ints, thermal: ThermalModel) -> Self:
        """With a model of those rows that the caller keeps, so that what follows from it is worked out once."""
        return type(self)(thermal, **{name: value[rows] for name, value in vars(self).items() if name != "thermal"})

    @property
    def warming_scale(self) -> Floats:
        """What turns the signal's samples into degC per MW: the COP over the air's heat capacity."""
        return self.cop / self.thermal.capacity_mwh_per_c[:, 0]

    @property
    def heat_capacity_mwh_per_c(self) -> Floats:
        return self.thermal.capacity_mwh_per_c[:, 0]

    @property
    def conductance_mw_per_c(self) -> Floats:
        return self.thermal.envelope_mw_per_c

    @property
    def start_mean_c(self) -> Floats:
        return self.start_c[:, 0]

    def cost(self, offers: "Solutions") -> Floats:
        """Infinite without a feasible offer."""
        cost = self.energy_price * offers.baseline_mw - self.revenue_per_mw * offers.regulation_mw
        return np.where(offers.feasible, cost, np.inf)


def thermal_rows(thermal: ThermalModel, rows: Ints) -> ThermalModel:
    return ThermalModel(thermal.capacity_mwh_per_c[rows], thermal.conductance_mw_per_c[rows])


@dataclass(frozen=True)
class Solutions:
    """The best offers. Where `feasible` is false, baseline and regulation are NaN."""

    baseline_mw: Floats
    regulation_mw: Floats
    feasible: Bools
    binding: Ints  # index into LIMITS


# What keeps the regulation capacity from being larger.
LIMITS = (
    "price",
    "warm limit",
    "cold limit",
    "both comfort limits",
    "power range",
    "day-ahead offer",
    "whole steps",
    "least load",
)


def with_least_load(solve: Callable[[Problems], Solutions], problems: Problems) -> Solutions:
    """Solve by a solver that knows no least load: the cheaper of regulating above it, and of not regulating."""
    floor_mw = np.maximum(problems.power_min_mw, problems.regulating_min_mw)
    rows = ((floor_mw > problems.power_min_mw) & (problems.regulation_max_mw > 0)).nonzero()[0]
    if not len(rows):
        return solve(problems)
    most_mw = problems.regulation_max_mw.copy()
    most_mw[rows] = 0.0
    best = solve(replace(problems, regulation_max_mw=most_mw))
    best.binding[rows] = LIMITS.index("least load")
    if len(rows := rows[floor_mw[rows] < problems.power_max_mw[rows]]):
        raised = replace(problems[rows], power_min_mw=floor_mw[rows])
        regulating = solve(raised)
        taken = raised.cost(regulating) <= problems.cost(best)[rows] + 1e-9
        for name, values in vars(best).items():
            values[rows[taken]] = getattr(regulating, name)[taken]
    return best
