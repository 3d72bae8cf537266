"""The least cost of one building whose future is known: a linear program.

Comfort must hold at every 2-second sample, but few samples ever bind. So the program starts with the intervals' ends,
and adds the worst sample of each interval until none is violated. The windows of demand charges enter likewise.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.thermal.model import ThermalModel

_INSET_C = 1e-4  # plans keep this far inside the limits, and may pass the inset by half of it
_DISCOMFORT_PRICE = 1000.0  # a degree outside the limits, in units of the dearest interval's cost of a degree
_OVER_DEMAND = 10.0  # and this many times what shaving the peak by it could save
_PEAK_TOLERANCE = 1e-6
_TINY_MW = 1e-7
_MOST_ROUNDS = 60
_BASELINE, _REGULATION, _EXCESS, _TEMPS = range(4)  # an interval's columns, with a start temperature for each mass


@dataclass(frozen=True)
class DemandCharge:
    """A price on the highest mean power among some windows, none of which reaches into more than two intervals."""

    usd_per_mw: float
    floor_mw: float  # up to here the peak is paid for already
    samples: int  # in a window
    firsts: Ints  # each window's first sample, counted from the plan's start; one under way has a negative number
    other_mw: Floats  # the part of each window's mean that the plan does not decide


@dataclass(frozen=True)
class KnownFuture:
    """Arrays have an entry for each interval."""

    thermal: ThermalModel  # of this building alone
    sample_h: float
    power_min_mw: float
    power_max_mw: float
    regulating_min_mw: float  # the least power at which the plant can follow the signal
    start_c: Floats  # of each mass
    idle_c: Floats  # where the temperature would settle without power
    gain_c_per_mw: Floats  # how far each MW raises that: negative when cooling
    low_c: Floats
    high_c: Floats
    signal: Floats  # (interval, sample)
    baseline_usd_per_mw: Floats
    regulation_usd_per_mw: Floats  # credits, and the energy that following the signal saves
    regulation_max_mw: Floats
    demand: tuple[DemandCharge, ...] = ()


@dataclass(frozen=True)
class BestPlan:
    baseline_mw: Floats
    regulation_mw: Floats
    end_c: Floats  # (interval, mass)
    cost_usd: Floats  # without demand charges
    peaks_mw: Floats  # for each demand charge
    objective_usd: float  # all costs, and a penalty where the plant cannot keep comfort


class ForesightProgram:
    def __init__(self, future: KnownFuture) -> None:
        self._future = future
        count, samples = future.signal.shape
        thermal, self._columns = future.thermal, _TEMPS + future.thermal.masses
        fading = np.exp(-np.outer(thermal.rates_per_h[0], future.sample_h * np.arange(samples + 1)))
        self._kept = thermal.mode_parts()[0] @ fading  # (mass, mass at the start, sample)
        self._reach = 1 - self._kept.sum(axis=1)
        self._felt = np.zeros((thermal.masses, count, samples + 1))  # the signal, as each mass feels it
        self._felt[..., 1:] = thermal.path(0, future.signal, future.sample_h)
        # Powers are shares of the plant's limit and costs are of order 1, whatever the building's size.
        self._gain_c = future.gain_c_per_mw * future.power_max_mw
        prices = np.stack([future.baseline_usd_per_mw, -future.regulation_usd_per_mw], axis=1)
        self._unit_usd_per_mw = float(np.abs(prices).max()) or 1.0

        costs, lower, upper = np.zeros((3, count + 1, self._columns))
        costs[:-1, [_BASELINE, _REGULATION]] = prices / self._unit_usd_per_mw
        peak_costs = np.array([charge.usd_per_mw for charge in future.demand]) / self._unit_usd_per_mw
        discomfort_cost = _DISCOMFORT_PRICE + _OVER_DEMAND * peak_costs.sum()
        costs[:-1, _EXCESS] = discomfort_cost / np.abs(self._gain_c * self._reach[0, -1])
        lower[:, _TEMPS:], upper[:, _TEMPS:] = -np.inf, np.inf
        lower[0, _TEMPS:] = upper[0, _TEMPS:] = future.start_c
        upper[:-1, _BASELINE], upper[:-1, _EXCESS] = 1.0, np.inf
        upper[:-1, _REGULATION] = future.regulation_max_mw / future.power_max_mw
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._peaks_at, size = costs.size, costs.size + len(peak_costs)
        floors = np.array([charge.floor_mw for charge in future.demand]) / future.power_max_mw
        self._highs.addVars(size, np.append(lower, floors), np.append(upper, floors + np.inf))
        self._highs.changeColsCost(size, np.arange(size), np.append(costs, peak_costs))
        self._windows = [self._window_terms(charge) for charge in future.demand]

        every, ends, ones = np.arange(count), np.full(count, samples), np.ones(count)
        for mass in range(thermal.masses):
            terms, idle_c = self._temperature(every, ends, mass)
            self._add_rows(every, {**terms, self._columns + _TEMPS + mass: -ones}, -idle_c, -idle_c)
        self._add_rows(every, {_BASELINE: ones, _REGULATION: ones}, -np.inf * ones, ones)
        least = ones * future.power_min_mw / future.power_max_mw
        # A plant regulates above its least load or not at all. No line cuts closer to that choice than this one.
        lift = (future.regulating_min_mw - future.power_min_mw) / np.maximum(future.regulation_max_mw, _TINY_MW)
        lift[future.regulation_max_mw < _TINY_MW] = 0
        self._add_rows(every, {_BASELINE: ones, _REGULATION: -1 - lift}, least, np.inf * ones)
        for side in (1, -1):
            self._require_comfort(every, ends, side)

    def fix_first(self, regulation_mw: float) -> None:
        """Leave the first interval's capacity no choice, and keep its baseline where the plant can follow."""
        future = self._future
        share = regulation_mw / future.power_max_mw
        self._highs.changeColBounds(_REGULATION, share, share)
        self._highs.changeColBounds(_BASELINE, share and share + future.regulating_min_mw / future.power_max_mw, 1.0)

    def solve(self) -> BestPlan:
        future, every = self._future, np.arange(len(self._gain_c))
        for _ in range(_MOST_ROUNDS):
            self._highs.run()
            if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
                raise ArithmeticError(f"HiGHS ended with {self._highs.modelStatusToString(status)}")
            values = np.array(self._highs.getSolution().col_value)
            answer = values[: self._peaks_at].reshape(-1, self._columns)
            baseline, regulation, excess_c = answer[:-1, :_TEMPS].T
            steady_c = future.idle_c + self._gain_c * baseline
            path_c = (answer[:-1, _TEMPS:] - steady_c[:, None]) @ self._kept[0]
            path_c -= (self._gain_c * regulation)[:, None] * self._felt[0]
            added = sum(self._cap_windows(at, values) for at in range(len(self._windows)))
            for side, limit_c, worst in (
                (1, future.high_c, path_c.argmax(axis=1)),
                (-1, future.low_c, path_c.argmin(axis=1)),
            ):
                beyond = side * (steady_c + path_c[every, worst] - limit_c) > excess_c - _INSET_C / 2
                self._require_comfort(every[beyond], worst[beyond], side)
                added += int(beyond.sum())
            if not added:
                break
        baseline_mw, regulation_mw = baseline * future.power_max_mw, regulation * future.power_max_mw
        cost_usd = future.baseline_usd_per_mw * baseline_mw - future.regulation_usd_per_mw * regulation_mw
        objective_usd = self._highs.getInfo().objective_function_value * self._unit_usd_per_mw * future.power_max_mw
        peaks_mw = values[self._peaks_at :] * future.power_max_mw
        return BestPlan(baseline_mw, regulation_mw, answer[1:, _TEMPS:], cost_usd, peaks_mw, objective_usd)

    def _window_terms(self, charge: DemandCharge) -> tuple[Ints, Floats]:
        """The columns that make up each window's mean power, and their weights."""
        signal, samples = self._future.signal, self._future.signal.shape[1]
        firsts, ends = np.maximum(charge.firsts, 0), charge.firsts + charge.samples
        turns = np.minimum(ends, (firsts // samples + 1) * samples)
        grain = np.gcd.reduce([samples, charge.samples, *charge.firsts])  # far fewer sums than one for each sample
        sums = np.append(0, signal.reshape(-1, grain).sum(axis=1).cumsum())[np.array([firsts, turns, ends]) // grain]
        weights = turns - firsts, sums[0] - sums[1], ends - turns, sums[1] - sums[2]
        offsets = [_BASELINE, _REGULATION, self._columns + _BASELINE, self._columns + _REGULATION]
        return (firsts // samples * self._columns)[:, None] + offsets, np.column_stack(weights) / charge.samples

    def _cap_windows(self, at: int, values: Floats) -> int:
        """Hold each interval's worst window under one charge's peak, where it lies above. Returns how many did."""
        (columns, weights), peak = self._windows[at], self._peaks_at + at
        other = self._future.demand[at].other_mw / self._future.power_max_mw
        excess = (values[columns] * weights).sum(axis=1) + other - values[peak]
        above = np.argsort(-excess)[: np.count_nonzero(excess > _PEAK_TOLERANCE)]
        worst = above[np.unique(columns[above, 0], return_index=True)[1]]
        with_peak = np.column_stack([columns[worst], np.full(len(worst), peak)])
        less_peak = np.column_stack([weights[worst], -np.ones(len(worst))])
        self._add(with_peak, less_peak, np.full(len(worst), -np.inf), -other[worst])
        return len(worst)

    def _temperature(self, intervals: Ints, samples: Ints, mass: int = 0) -> tuple[dict[int, Floats], Floats]:
        """A mass's temperature at one sample of each of some intervals, as terms and a constant."""
        reach, gain_c = self._reach[mass, samples], self._gain_c[intervals]
        terms = {_BASELINE: reach * gain_c, _REGULATION: -gain_c * self._felt[mass, intervals, samples]}
        return terms | dict(enumerate(self._kept[mass][:, samples], _TEMPS)), reach * self._future.idle_c[intervals]

    def _require_comfort(self, intervals: Ints, samples: Ints, side: int) -> None:
        terms, idle_c = self._temperature(intervals, samples)
        limit_c = (self._future.high_c if side > 0 else self._future.low_c)[intervals]
        ones = np.ones(len(intervals))
        signed = {column: side * values for column, values in terms.items()}
        self._add_rows(intervals, {**signed, _EXCESS: -ones}, -np.inf * ones, side * (limit_c - idle_c) - _INSET_C)

    def _add_rows(self, intervals: Ints, terms: dict[int, Floats], lower: Floats, upper: Floats) -> None:
        columns = np.add.outer(intervals * self._columns, list(terms))
        self._add(columns, np.column_stack(list(terms.values())), lower, upper)

    def _add(self, columns: Ints, values: Floats, lower: Floats, upper: Floats) -> None:
        places = np.arange(0, columns.size, columns.shape[1], dtype=np.int32), columns.ravel().astype(np.int32)
        self._highs.addRows(len(columns), lower, upper, values.size, *places, values.ravel())
