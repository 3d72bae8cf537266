"""One aggregator's part of the fleet: power targets go in, and readings come out. Only it knows the kernel's rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from operator import sub
from typing import Any

import numpy as np

from agents.plants import kernel
from agents.plants.controls import Tuning, choose_modes, first_reference_c
from agents.plants.coupling import STEP_SAMPLES, Coupling, between_readings
from agents.plants.truth import Plants
from agents.portfolio import Readings
from agents.schedule import Schedule
from market.arrays import Bools, Floats, Ints
from market.timebase import HOUR_S, PERIOD_S, SAMPLE_S
from optimizer.thermal.limits import TOLERANCE_C

_PERIOD_SAMPLES = PERIOD_S // SAMPLE_S
_PERIOD_MINUTES = _PERIOD_SAMPLES // STEP_SAMPLES
_STEP_H = SAMPLE_S / HOUR_S
_STATE = {
    "temp_c": kernel.TEMP,
    "power_mw": kernel.POWER,
    "mass_c": kernel.MASS,
    "trim_mw": kernel.TRIM,
    "holding_mw": kernel.HOLDING,
    "seen_c": kernel.SEEN,
}
_LIMIT_WINDOW_S = 900
_PLENTY = 1e12  # the kernel is compiled for finite numbers


@dataclass(frozen=True)
class Comfort:
    """How each building fared in the running interval."""

    temp_min_c: Floats
    temp_max_c: Floats
    violation_s: Floats
    discomfort_degree_hours: Floats
    # Of any single room. A building without rooms is one, and they are None where no building has an outside zone.
    zone_min_c: Floats | None = None
    zone_max_c: Floats | None = None


class Section:
    def __init__(
        self, plants: Plants, tiles: Floats, table: Ints, sums: Floats, readings: Floats, traces: Floats
    ) -> None:
        self.plants, self._table, self._sums, self._readings, self.traces = plants, table, sums, readings, traces
        self._values, buildings = tiles.reshape(-1), plants.portfolio.buildings
        tile, lane = np.divmod(np.arange(len(buildings)), kernel.WIDTH)
        self._cells = tile * kernel.TILE_SIZE + lane
        self._guarded, self._changes_over = plants.guarded.any(), buildings.changes_over.any()
        # A scenario can describe the air and one more mass, so the kernel is compiled for two.
        absent = 2 - plants.thermal.masses
        kept = np.pad(plants.thermal.kept(_STEP_H), [(0, 0), (0, absent), (0, absent)])
        self._reach = np.pad(plants.thermal.reach(_STEP_H), [(0, 0), (0, absent)]).T
        self._tuning = tuning = Tuning.of(plants)
        self._tile_starts = np.arange(0, len(buildings), kernel.WIDTH)
        self._goal_c = np.full(len(buildings), np.nan)  # the thermostats' latest
        self.heating: Bools = buildings.heating
        self._coupling: Coupling | None = None
        self._held_c: list[list[float]] = []  # what the kernel took for the outside zones' air, by (minute, zone)
        self.awaits_zones = False  # whether the controls need each minute's temperature at once
        self.limit_window_s: Ints = np.full(len(buildings), _LIMIT_WINDOW_S)  # over which a power limit holds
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
                kernel.GUARDED: plants.guarded.astype(float),
                kernel.CAUTION: SAMPLE_S / tuning.guard_s,
                kernel.SEEN: buildings.initial_c,
                kernel.RESET: kernel.THERMOSTAT_SAMPLES * SAMPLE_S / tuning.thermostat_reset_s,
                kernel.SPENDING: SAMPLE_S / tuning.limiter_s,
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
        self._write({kernel.POWER: power_mw, kernel.HOLDING: power_mw})

    def begin_interval(self, start_s: int, interval_s: int, schedule: Schedule) -> None:
        """Set the schedule, and the conditions that hold for the whole interval."""
        thermal, self._start_s = self.plants.thermal, start_s
        true = self.plants.conditions(start_s, interval_s, 1, schedule.heating)
        planned, were_held = true.heating[0], not np.isnan(self._goal_c).all()
        if self._change_over(schedule, planned):
            true = self.plants.conditions(start_s, interval_s, 1, self.heating)
        self.conditions = true
        self._planned_mw = float(schedule.baseline_mw.sum())
        held = schedule.on_thermostat
        if were_held or np.count_nonzero(held):
            self._set_thermostats(schedule, planned, interval_s)
        self._set_bounds(schedule, held, interval_s)
        if self._guarded:
            self._set_guards()
        drive_c = self._reach * true.steady_c(thermal, 0, 0.0)
        gain_c_per_mw = self._reach * true.heat_per_mw(0) / thermal.envelope_mw_per_c
        self._table[:, kernel.SHARES_SHORTFALL] = np.count_nonzero(schedule.regulation_mw) > 0
        self._write(
            {
                kernel.BASELINE: schedule.baseline_mw,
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
        if self._coupling:
            self._write_outside(dict.fromkeys((kernel.GAIN, kernel.PUSH, kernel.DRIVE), 0.0))
            self.awaits_zones = bool(self._guarded or held[self._coupling.rows].any())
            self._held_c, self._latest_c = [], self._coupling.temps_c
            self._coupling.begin_interval(start_s, interval_s, true.heat_per_mw(0))

    def couple(self, coupling: Coupling) -> None:
        """The kernel then holds those buildings' air at the latest reading. Their second mass follows it."""
        self._coupling, self._outside = coupling, self._cells[coupling.rows]
        self._temp_cells, self._unmetered_cells = self._outside + kernel.TEMP, self._outside + kernel.UNMETERED
        self._supplied_mw = [0.0] * len(coupling.rows)
        temps_c = np.array(coupling.temps_c)
        self._write_outside({kernel.DECAY: 1.0, kernel.MASS_TO_AIR: 0.0, kernel.TEMP: temps_c, kernel.SEEN: temps_c})

    def _write_outside(self, rows: Mapping[int, Floats | float]) -> None:
        for row, values in rows.items():
            self._values[row:][self._outside] = values

    def end_minute(self, sample: int) -> None:
        """Note the heat that the outside zones have had in the minute that ends at this sample."""
        assert self._coupling
        unmetered_mw = total_mw = self._values[self._unmetered_cells].tolist()
        if sample % _PERIOD_SAMPLES == 0:
            power_mw = self._readings[0, sample // _PERIOD_SAMPLES - 1].reshape(-1)[self._coupling.rows]
            total_mw = (power_mw * _PERIOD_SAMPLES).tolist()
        self._coupling.add_step(map(sub, total_mw, self._supplied_mw))
        self._supplied_mw = unmetered_mw
        self._held_c.append(self._latest_c)

    def read_zones(self) -> None:
        """Wait for the temperatures at the end of the minutes that were sent."""
        assert self._coupling
        self._coupling.receive()
        self._values[self._temp_cells] = self._latest_c = self._coupling.temps_c

    def log_zones(self, sample: int) -> None:
        """Put what the zones gave in the place of the temperatures that the kernel held, up to this sample."""
        assert self._coupling
        rows, minutes_c = self._coupling.rows, self._coupling.interval_c()[0]
        periods_c = minutes_c[_PERIOD_MINUTES::_PERIOD_MINUTES]
        self._readings[1][(slice(len(periods_c)), *np.divmod(rows, kernel.WIDTH))] = periods_c
        if sample < self._sums.shape[2]:
            return
        path_c, true = between_readings(minutes_c), self.conditions
        missed_c = path_c - np.repeat(self._held_c, STEP_SAMPLES, axis=0)
        excess_c = np.maximum(path_c - true.comfort_high_c[0, rows], true.comfort_low_c[0, rows] - path_c)
        mass_c, decay, from_air = (
            self._read(row)[rows] for row in (kernel.MASS, kernel.MASS_DECAY, kernel.AIR_TO_MASS)
        )
        self._write_outside(
            {
                kernel.MASS: mass_c + from_air * (missed_c * decay ** np.arange(sample)[::-1, None]).sum(axis=0),
                kernel.COLDEST: minutes_c.min(axis=0),
                kernel.WARMEST: minutes_c.max(axis=0),
                kernel.VIOLATIONS: (excess_c > TOLERANCE_C).sum(axis=0),
                kernel.DISCOMFORT: excess_c.sum(axis=0, where=excess_c > TOLERANCE_C),
            }
        )
        self._sums[0, 1] += missed_c.sum(axis=1)
        traced = self.plants.traced
        self.traces[self.plants.outside[traced], 1] = path_c.T[traced[rows]]

    def _change_over(self, schedule: Schedule, planned: Bools) -> bool:
        """Decide the interval's modes, and say whether they differ from the planned ones."""
        if not self._changes_over:
            return False
        changes_over = self.plants.portfolio.buildings.changes_over
        trim_mw, before = self._read(kernel.TRIM), self.heating
        towards_heating_mw = np.where(before, 1, -1) * (trim_mw + self._read(kernel.POWER))
        self.heating = choose_modes(schedule, planned, changes_over, self.temp_c, towards_heating_mw, self._tuning)
        turned = np.where(self.heating == before, 1, -1)
        self._write({kernel.TRIM: turned * trim_mw, kernel.HOLDING: turned * self._read(kernel.HOLDING)})
        self._goal_c = np.where(turned > 0, self._goal_c, np.nan)
        return bool((self.heating != planned).any())

    def _set_thermostats(self, schedule: Schedule, planned: Bools, interval_s: int) -> None:
        held, heating, true, last_c = schedule.on_thermostat, self.heating, self.conditions, self._goal_c
        planned_mw = np.where(heating == planned, 1, -1) * schedule.baseline_mw
        self._planned_mw, sign = float(planned_mw.sum()), np.where(heating, 1, -1)
        goal_c = schedule.setpoint_c - sign * schedule.deadband_c / 2
        limit_c = np.where(heating, true.comfort_low_c[0], true.comfort_high_c[0])
        first_c, self._goal_c = first_reference_c(heating, goal_c, last_c, self.temp_c, limit_c), goal_c
        actions = interval_s // SAMPLE_S // kernel.THERMOSTAT_SAMPLES
        self._table[:, kernel.HAS_THERMOSTAT] = np.logical_or.reduceat(held, self._tile_starts)
        rows = {
            kernel.PLANNED: planned_mw,
            kernel.TRIM: self._read(kernel.TRIM),
            kernel.REFERENCE: first_c,
            kernel.REFERENCE_STEP: (goal_c - first_c) / actions,
            kernel.STIFFNESS: sign * self._tuning.thermostat_mw_per_c,
        }
        self._write({row: np.where(held, values, 0.0) for row, values in rows.items()})

    def _set_bounds(self, schedule: Schedule, held: Bools, interval_s: int) -> None:
        """The least load and the power limit. A thermostat keeps to the limit at every moment."""
        buildings, baseline_mw = self.plants.portfolio.buildings, schedule.baseline_mw
        cycling = baseline_mw < buildings.regulating_min_mw
        regulation_mw = np.where(cycling, 0.0, schedule.regulation_mw)
        floor_mw = np.where(held | cycling, buildings.power_min_mw, buildings.regulating_min_mw)
        limit_mw = np.minimum(schedule.power_limit_mw, buildings.power_max_mw)
        most_mw = np.where(held, limit_mw, buildings.power_max_mw)
        self._write({kernel.REGULATION: regulation_mw, kernel.FLOOR: floor_mw, kernel.POWER_MAX: most_mw})
        limited = ~held & (limit_mw < buildings.power_max_mw)
        bounded = limited | (baseline_mw - regulation_mw < floor_mw - 1e-9)
        if self._guarded:
            bounded |= self.plants.guarded & (floor_mw > buildings.power_min_mw)
        self._table[:, kernel.HAS_BOUNDS] = np.logical_or.reduceat(bounded, self._tile_starts)
        if np.count_nonzero(bounded):
            window = np.gcd(self.limit_window_s, interval_s) // SAMPLE_S
            headroom = np.where(limited, (limit_mw - baseline_mw) * window, _PLENTY)
            self._write({kernel.WINDOW: window.astype(float), kernel.HEADROOM: headroom, kernel.SPARE: headroom})

    def _set_guards(self) -> None:
        low_c, high_c = self.conditions.comfort_low_c[0], self.conditions.comfort_high_c[0]
        inset_c = np.minimum(self._tuning.guard_inset_c, (high_c - low_c) / 4)
        sensitivity = np.where(self.heating, SAMPLE_S, -SAMPLE_S) * self._tuning.warming_c_per_mw_s
        self._write(
            {kernel.SENSITIVITY: sensitivity, kernel.GUARD_LOW: low_c + inset_c, kernel.GUARD_HIGH: high_c - inset_c}
        )

    def readings(self, now_s: int) -> Readings:
        """Those of the running interval's whole five minutes."""
        periods = (now_s - self._start_s) // PERIOD_S
        lanes = self._readings[:, :periods].reshape(2, periods, len(self._table) * kernel.WIDTH)
        power_mw, temp_c = lanes[:, :, : len(self._cells)].copy()
        return Readings(self._start_s, power_mw, temp_c, self.heating[None].repeat(periods, axis=0))

    def power_mw(self, samples: int) -> Floats:
        """The buildings' total power at the interval's first samples."""
        return self._sums[:, 0, :samples].sum(axis=0)

    def basepoint_mw(self, samples: int) -> Floats:
        """What that would be at a signal of 0."""
        return self._planned_mw + self._sums[:, 2, :samples].sum(axis=0)

    def mean_temp_c(self) -> Floats:
        """Their mean temperature after each sample of a finished interval."""
        return self._sums[:, 1].sum(axis=0) / len(self._cells)

    def comfort(self) -> Comfort:
        extremes_c = self._read(kernel.COLDEST), self._read(kernel.WARMEST)
        totals = self._read(kernel.VIOLATIONS) * SAMPLE_S, self._read(kernel.DISCOMFORT) * _STEP_H
        if not self._coupling:
            return Comfort(*extremes_c, *totals)
        (coldest_c, warmest_c), rows, minutes_c = np.array(extremes_c), self._coupling.rows, self._coupling.interval_c()
        coldest_c[rows], warmest_c[rows] = minutes_c[1].min(axis=0), minutes_c[2].max(axis=0)
        return Comfort(*extremes_c, *totals, coldest_c, warmest_c)

    def get_state(self) -> dict[str, Any]:
        return {name: self._read(row) for name, row in _STATE.items()} | {
            "goal_c": self._goal_c,
            "heating": self.heating,
        }

    def set_state(self, state: dict[str, Any]) -> None:
        self._write({row: state[name] for name, row in _STATE.items()})
        self._goal_c, self.heating = state["goal_c"], state.get("heating", self.heating)
