"""Every building of every aggregator, in the arrays that the kernel advances."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from agents.plants import kernel
from agents.portfolio import Conditions, Portfolio
from agents.threads import in_slices
from market.arrays import Floats, Ints
from market.timebase import HOUR_S, SAMPLE_S
from optimizer.thermal.limits import MAX_DELAY_S

MAX_DELAY_SAMPLES = MAX_DELAY_S // SAMPLE_S
_STEP_H = SAMPLE_S / HOUR_S
_STEPS_PER_THREAD = 2_000_000  # below this, starting a thread costs more than it saves


@dataclass(frozen=True)
class Totals:
    """What each building did in the running interval."""

    temp_min_c: Floats
    temp_max_c: Floats
    violation_s: Floats
    discomfort_degree_hours: Floats
    energy_mwh: Floats
    energy_cost_usd: Floats


class Fleet:
    def __init__(self, portfolios: Sequence[Portfolio], samples: int) -> None:
        """`samples` is the length of an interval. No tile holds buildings of two aggregators."""
        tile_ends = np.cumsum([0, *(-(-len(portfolio.buildings) // kernel.WIDTH) for portfolio in portfolios)])
        trace_ends = np.cumsum([0, *(portfolio.traced.sum() for portfolio in portfolios)])
        self._tiles = _aligned_zeros(tile_ends[-1], kernel.TILE_SIZE)
        self._table = np.zeros((tile_ends[-1], 7), dtype=np.int64)
        self._sums = np.zeros((tile_ends[-1], 2, samples))
        self._traces = np.zeros((trace_ends[-1], 2, samples))
        self._signal = np.zeros(MAX_DELAY_SAMPLES + samples)
        self._size = sum(len(portfolio.buildings) for portfolio in portfolios)
        self.sample = 0
        self.sections = []
        groups = [0]
        for number, portfolio in enumerate(portfolios):
            tiles, traces = slice(*tile_ends[number : number + 2]), slice(*trace_ends[number : number + 2])
            self._table[tiles] = _describe_tiles(portfolio, traces.start)
            arrays = self._tiles[tiles], self._table[tiles], self._sums[tiles], self._traces[traces]
            self.sections.append(Section(portfolio, *arrays))
            groups += [tiles.stop] if portfolio.plants.guarded.any() else range(tiles.start + 1, tiles.stop + 1)
        self._groups = np.array(groups, dtype=np.int64)
        self._traced_lanes = np.concatenate([np.flatnonzero(one.traced) % kernel.WIDTH for one in portfolios])

    @property
    def signal(self) -> Floats:
        """The running interval's signal so far."""
        return self._signal[MAX_DELAY_SAMPLES : MAX_DELAY_SAMPLES + self.sample]

    def begin_interval(self) -> None:
        self._signal[:MAX_DELAY_SAMPLES] = self._signal[self.sample : self.sample + MAX_DELAY_SAMPLES]
        self.sample = 0

    def advance(self, signal: Floats, energy_price: Floats) -> None:
        """Follow the next block of signal, at the interval's energy price for each five minutes."""
        first, end = self.sample, self.sample + len(signal)
        self._signal[MAX_DELAY_SAMPLES + first : MAX_DELAY_SAMPLES + end] = signal

        def work(part: slice) -> None:
            groups = self._groups[part.start : part.stop + 1]
            inputs = self._signal, MAX_DELAY_SAMPLES, energy_price, first, end
            kernel.advance(self._tiles, self._table, groups, *inputs, self._sums, self._traced_lanes, self._traces)

        count = len(self._groups) - 1
        in_slices(work, count, least=1 + _STEPS_PER_THREAD * count // (self._size * len(signal)))
        self.sample = end

    def get_state(self) -> dict[str, Floats]:
        """Between intervals, only the signal that delayed plants have yet to see."""
        return {"recent_signal": self._signal[self.sample : self.sample + MAX_DELAY_SAMPLES]}

    def set_state(self, state: dict[str, Floats]) -> None:
        self._signal[:MAX_DELAY_SAMPLES], self.sample = state["recent_signal"], 0


class Section:
    """One aggregator's tiles."""

    def __init__(self, portfolio: Portfolio, tiles: Floats, table: Ints, sums: Floats, traces: Floats) -> None:
        buildings, plants = portfolio.buildings, portfolio.plants
        self._portfolio, self._table, self._sums, self.traces = portfolio, table, sums, traces
        self._values = tiles.reshape(-1)
        tile, lane = np.divmod(np.arange(len(buildings)), kernel.WIDTH)
        self._cells = tile * kernel.TILE_SIZE + lane
        step = _step_matrices(portfolio)
        self._heat_to_air, self._heat_to_mass = step[:, 0, 2], step[:, 1, 2]
        # A guard that closes in over four time constants is critically damped.
        turning_s = 4 * plants.lag_s + 60 * buildings.power_range_mw / plants.ramp_mw_per_min
        self._write(
            {
                kernel.TEMP: buildings.initial_c,
                kernel.MASS: buildings.initial_c,
                kernel.LAG: np.exp(-SAMPLE_S / np.maximum(plants.lag_s, 1e-9)),
                kernel.RAMP: np.minimum(plants.ramp_mw_per_min * SAMPLE_S / 60, 2 * buildings.power_max_mw),
                kernel.DELAY: plants.delay_s // SAMPLE_S,
                kernel.DECAY: step[:, 0, 0],
                kernel.MASS_TO_AIR: step[:, 0, 1],
                kernel.AIR_TO_MASS: step[:, 1, 0],
                kernel.MASS_DECAY: step[:, 1, 1],
                kernel.POWER_MIN: buildings.power_min_mw,
                kernel.POWER_MAX: buildings.power_max_mw,
                kernel.GUARDED: plants.guarded.astype(float),
                kernel.CAUTION: SAMPLE_S / (SAMPLE_S + turning_s),
            }
        )

    def _write(self, rows: dict[int, Floats | float]) -> None:
        for row, values in rows.items():
            self._values[row:][self._cells] = values

    def read(self, row: int, buildings: slice | int = slice(None)) -> Floats:
        return self._values[row:][self._cells[buildings]]

    @property
    def temp_c(self) -> Floats:
        return self.read(kernel.TEMP)

    def start_at(self, power_mw: Floats) -> None:
        self._write({kernel.POWER: power_mw})

    def begin_interval(self, baseline_mw: Floats, regulation_mw: Floats, true: Conditions) -> None:
        """Set the schedule, and the conditions (the first row of `true`) that hold for the whole interval."""
        heat_mw = self._portfolio.plants.conductance_mw_per_c * true.outdoor_c[0] + true.heat_load_mw[0]
        heat_per_mw = np.where(self._portfolio.buildings.heating, true.cop[0], -true.cop[0])
        self._table[:, kernel.SHARES_SHORTFALL] = regulation_mw.any()
        self._write(
            {
                kernel.BASELINE: baseline_mw,
                kernel.REGULATION: regulation_mw,
                kernel.GAIN: self._heat_to_air * heat_per_mw,
                kernel.MASS_GAIN: self._heat_to_mass * heat_per_mw,
                kernel.MASS_DRIVE: self._heat_to_mass * heat_mw,
                kernel.LOW: true.low_c[0],
                kernel.HIGH: true.high_c[0],
                **dict.fromkeys((kernel.PUSH, kernel.DRIVE), self._heat_to_air * heat_mw),
                **dict.fromkeys((kernel.COLDEST, kernel.WARMEST), self.temp_c),
                **dict.fromkeys((kernel.VIOLATIONS, kernel.DISCOMFORT, kernel.ENERGY, kernel.COST), 0.0),
            }
        )

    def power_mw(self, samples: int) -> Floats:
        """The buildings' total power at the interval's first samples."""
        return self._sums[:, 0, :samples].sum(axis=0)

    def mean_temp_c(self) -> Floats:
        """Their mean temperature after each sample of a finished interval."""
        return self._sums[:, 1].sum(axis=0) / len(self._cells)

    def totals(self) -> Totals:
        return Totals(
            self.read(kernel.COLDEST),
            self.read(kernel.WARMEST),
            self.read(kernel.VIOLATIONS) * SAMPLE_S,
            self.read(kernel.DISCOMFORT) * _STEP_H,
            self.read(kernel.ENERGY) * _STEP_H,
            self.read(kernel.COST) * _STEP_H,
        )

    def get_state(self) -> dict[str, Floats]:
        return {"temp_c": self.temp_c, "power_mw": self.read(kernel.POWER), "mass_c": self.read(kernel.MASS)}

    def set_state(self, state: dict[str, Floats]) -> None:
        self._write({kernel.TEMP: state["temp_c"], kernel.POWER: state["power_mw"], kernel.MASS: state["mass_c"]})


def _aligned_zeros(rows: int, columns: int) -> Floats:
    """Zeros that begin on a cache line, so that no vector load straddles two."""
    spare = np.zeros(rows * columns + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + rows * columns].reshape(rows, columns)


def _describe_tiles(portfolio: Portfolio, first_trace: int) -> Ints:
    plants, size = portfolio.plants, len(portfolio.buildings)
    starts = np.arange(0, size, kernel.WIDTH)
    traces = np.add.reduceat(portfolio.traced.astype(int), starts)
    table = np.zeros((len(starts), 7), dtype=np.int64)
    table[:, kernel.COUNT] = np.minimum(size - starts, kernel.WIDTH)
    table[:, kernel.HAS_DELAY] = np.logical_or.reduceat(plants.delay_s > 0, starts)
    table[:, kernel.HAS_MASS] = np.logical_or.reduceat(plants.mass_capacity_mwh_per_c > 0, starts)
    table[:, kernel.HAS_GUARD] = plants.guarded.any()
    table[:, kernel.END_TRACE] = first_trace + traces.cumsum()
    table[:, kernel.FIRST_TRACE] = table[:, kernel.END_TRACE] - traces
    return table


def _step_matrices(portfolio: Portfolio) -> Floats:
    """For each building, the exact 2-second step of (air, mass) from (air, mass, heat in MW held constant)."""
    plants = portfolio.plants
    air, envelope = plants.heat_capacity_mwh_per_c, plants.conductance_mw_per_c
    step = np.zeros((len(air), 2, 3))
    step[:, 0, 0] = np.exp(-_STEP_H * envelope / air)
    step[:, 0, 2] = -np.expm1(-_STEP_H * envelope / air) / envelope
    heavy = plants.mass_capacity_mwh_per_c > 0
    if heavy.any():
        mass, link = plants.mass_capacity_mwh_per_c[heavy], plants.mass_conductance_mw_per_c[heavy]
        rates = np.zeros((len(mass), 3, 3))
        rates[:, 0] = np.stack([-envelope[heavy] - link, link, np.ones(len(mass))], axis=1) / air[heavy, None]
        rates[:, 1, 0], rates[:, 1, 1] = link / mass, -link / mass
        step[heavy] = expm(rates * _STEP_H)[:, :2]
    return step
