"""One aggregator's part of the fleet: power targets go in, and readings come out. Only it knows the kernel's rows."""

from dataclasses import dataclass

import numpy as np

from agents.plants import kernel
from agents.plants.truth import Plants
from agents.portfolio import Readings
from agents.schedule import Schedule
from market.arrays import Floats, Ints
from market.timebase import HOUR_S, PERIOD_S, SAMPLE_S

_STEP_H = SAMPLE_S / HOUR_S
_STATE = {"temp_c": kernel.TEMP, "power_mw": kernel.POWER, "mass_c": kernel.MASS}


@dataclass(frozen=True)
class Comfort:
    """How each building fared in the running interval."""

    temp_min_c: Floats
    temp_max_c: Floats
    violation_s: Floats
    discomfort_degree_hours: Floats


class Section:
    def __init__(
        self, plants: Plants, tiles: Floats, table: Ints, sums: Floats, readings: Floats, traces: Floats
    ) -> None:
        self.plants, self._table, self._sums, self._readings, self.traces = plants, table, sums, readings, traces
        self._values, buildings = tiles.reshape(-1), plants.portfolio.buildings
        tile, lane = np.divmod(np.arange(len(buildings)), kernel.WIDTH)
        self._cells = tile * kernel.TILE_SIZE + lane
        # A scenario can describe the air and one more mass, so the kernel is compiled for two.
        absent = 2 - plants.thermal.masses
        kept = np.pad(plants.thermal.kept(_STEP_H), [(0, 0), (0, absent), (0, absent)])
        self._reach = np.pad(plants.thermal.reach(_STEP_H), [(0, 0), (0, absent)]).T
        # A guard that closes in over four time constants is critically damped.
        turning_s = 4 * buildings.lag_s + 60 * buildings.power_range_mw / buildings.ramp_mw_per_min
        self._write(
            {
                kernel.TEMP: buildings.initial_c,
                kernel.MASS: buildings.initial_c,
                kernel.LAG: np.exp(-SAMPLE_S / np.maximum(buildings.lag_s, 1e-9)),
                kernel.RAMP: np.minimum(buildings.ramp_mw_per_min * SAMPLE_S / 60, 2 * buildings.power_max_mw),
                kernel.DELAY: buildings.delay_s // SAMPLE_S,
                kernel.DECAY: kept[:, 0, 0],
                kernel.MASS_TO_AIR: kept[:, 0, 1],
                kernel.AIR_TO_MASS: kept[:, 1, 0],
                kernel.MASS_DECAY: kept[:, 1, 1],
                kernel.POWER_MIN: buildings.power_min_mw,
                kernel.POWER_MAX: buildings.power_max_mw,
                kernel.GUARDED: plants.guarded.astype(float),
                kernel.CAUTION: SAMPLE_S / (SAMPLE_S + turning_s),
            }
        )

    def _write(self, rows: dict[int, Floats | float]) -> None:
        for row, values in rows.items():
            self._values[row:][self._cells] = values

    def _read(self, row: int, buildings: slice = slice(None)) -> Floats:
        return self._values[row:][self._cells[buildings]]

    @property
    def temp_c(self) -> Floats:
        return self._read(kernel.TEMP)

    def masses_c(self, buildings: slice = slice(None)) -> Floats:
        """The true temperatures, by (building, mass)."""
        rows = (kernel.TEMP, kernel.MASS)[: self.plants.thermal.masses]
        return np.column_stack([self._read(row, buildings) for row in rows])

    def power_now_mw(self, buildings: slice = slice(None)) -> Floats:
        return self._read(kernel.POWER, buildings)

    def start_at(self, power_mw: Floats) -> None:
        self._write({kernel.POWER: power_mw})

    def begin_interval(self, start_s: int, interval_s: int, schedule: Schedule) -> None:
        """Set the schedule, and the conditions that hold for the whole interval."""
        thermal, self._start_s = self.plants.thermal, start_s
        self.conditions = true = self.plants.conditions(start_s, interval_s, 1)
        drive_c = self._reach * true.steady_c(thermal, 0, 0.0)
        gain_c_per_mw = self._reach * true.heat_per_mw(0) / thermal.envelope_mw_per_c
        self._table[:, kernel.SHARES_SHORTFALL] = schedule.regulation_mw.any()
        self._write(
            {
                kernel.BASELINE: schedule.baseline_mw,
                kernel.REGULATION: schedule.regulation_mw,
                kernel.GAIN: gain_c_per_mw[0],
                kernel.MASS_GAIN: gain_c_per_mw[1],
                kernel.MASS_DRIVE: drive_c[1],
                kernel.LOW: true.comfort_low_c[0],
                kernel.HIGH: true.comfort_high_c[0],
                **dict.fromkeys((kernel.PUSH, kernel.DRIVE), drive_c[0]),
                **dict.fromkeys((kernel.COLDEST, kernel.WARMEST), self.temp_c),
                **dict.fromkeys((kernel.VIOLATIONS, kernel.DISCOMFORT), 0.0),
            }
        )

    def readings(self, now_s: int) -> Readings:
        """Those of the running interval's whole five minutes."""
        periods = (now_s - self._start_s) // PERIOD_S
        lanes = self._readings[:, :periods].reshape(2, periods, len(self._table) * kernel.WIDTH)
        return Readings(self._start_s, *lanes[:, :, : len(self._cells)].copy())

    def power_mw(self, samples: int) -> Floats:
        """The buildings' total power at the interval's first samples."""
        return self._sums[:, 0, :samples].sum(axis=0)

    def mean_temp_c(self) -> Floats:
        """Their mean temperature after each sample of a finished interval."""
        return self._sums[:, 1].sum(axis=0) / len(self._cells)

    def comfort(self) -> Comfort:
        extremes_c = self._read(kernel.COLDEST), self._read(kernel.WARMEST)
        return Comfort(*extremes_c, self._read(kernel.VIOLATIONS) * SAMPLE_S, self._read(kernel.DISCOMFORT) * _STEP_H)

    def get_state(self) -> dict[str, Floats]:
        return {name: self._read(row) for name, row in _STATE.items()}

    def set_state(self, state: dict[str, Floats]) -> None:
        self._write({row: state[name] for name, row in _STATE.items()})
