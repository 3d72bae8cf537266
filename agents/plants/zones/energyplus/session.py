"""One run of the EnergyPlus engine, on the files in the working folder."""

import os
import re
from ctypes import PYFUNCTYPE, c_double, c_int, c_void_p
from itertools import repeat
from operator import mul, truediv
from pathlib import Path
from typing import Any

from agents.errors import ZoneError
from agents.plants.zones.energyplus.idf import heat_schedule
from agents.plants.zones.energyplus.sharing import Dampers
from agents.plants.zones.protocol import STEP_S, Plant, Span
from market.timebase import HOUR_S

ARGUMENTS = ["-w", "in.epw", "-d", ".", "in.idf"]
_TEMPERATURE = "Zone Mean Air Temperature"
_WEATHER_RUN = 3  # the engine's code for a run period, as opposed to a design day
_MOST_ERRORS = 5
_QUICK_FUNCTIONS = "getVariableValue", "setActuatorValue"


class Session:
    """The engine drives, and calls back after each step. Until the span begins, every room is held at `initial_c`."""

    def __init__(
        self, engine: Any, rooms: list[str], span: Span, lead_s: int, scale: float, overrides: bool, plant: Plant
    ) -> None:
        self._engine, self._state = engine, engine.state_manager.new_state()
        self._rooms, self._span, self._scale, self._overrides, self._plant = rooms, span, scale, overrides, plant
        self._lead_s, self._elapsed_s, self._warm = lead_s, 0, False
        self._sensors: list[int] = []
        self._stopped_by: BaseException | None = None
        # The package's wrappers check and convert each argument, which would take a tenth of the run's time.
        self._read, self._write = (PYFUNCTYPE(c_int)((name, engine.api)) for name in _QUICK_FUNCTIONS)
        self._read.restype, self._write.restype = c_double, None
        self._read.argtypes = self._write.argtypes = None  # type: ignore[assignment]
        self._states = repeat(c_void_p(self._state))

    def run(self) -> None:
        runtime = self._engine.runtime
        for room in self._rooms:
            self._engine.exchange.request_variable(self._state, _TEMPERATURE, room)
        runtime.callback_end_zone_timestep_after_zone_reporting(self._state, self._after_step)
        runtime.set_console_output_status(self._state, False)
        for stream in (1, 2):  # it prints some things regardless, and its error file has them all
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        runtime.run_energyplus(self._state, ARGUMENTS)
        raise self._stopped_by or ZoneError(f"EnergyPlus stopped: {severe_errors(Path('eplusout.err'))}")

    def _after_step(self, _state: int) -> None:
        if self._stopped_by:
            return
        try:
            if self._warm and self._elapsed_s + STEP_S >= self._lead_s:
                self._exchange()
            elif self._engine.exchange.kind_of_sim(self._state) == _WEATHER_RUN:
                self._hold()
        except BaseException as error:  # the engine would print it and go on
            self._stopped_by = error
            self._engine.runtime.stop_simulation(self._state)

    def _hold(self) -> None:
        if not self._sensors:
            if not self._engine.exchange.api_data_fully_ready(self._state):
                return
            self._connect()
        if not self._engine.exchange.warmup_flag(self._state):
            self._warm, self._elapsed_s = True, self._elapsed_s + STEP_S
        hour = self._engine.exchange.hour(self._state) - self._lead_s // HOUR_S
        heats_w = self._dampers.hold(self._temps_c(), self._span.initial_c)
        self._apply(heats_w, self._span.first_day_outdoor_c[hour % 24])

    def _exchange(self) -> None:
        temps_c = self._temps_c()
        heat_mw, outdoor_c = self._plant.exchange((sum(map(mul, self._shares, temps_c)), min(temps_c), max(temps_c)))
        self._apply(self._dampers.share(temps_c, 1e6 * heat_mw / self._scale), outdoor_c)

    def _temps_c(self) -> list[float]:
        return list(map(self._read, self._states, self._sensors))

    def _apply(self, heats_w: list[float], outdoor_c: float) -> None:
        """Without an override, there is no actuator for the last value."""
        values = [*map(truediv, heats_w, self._copies), outdoor_c]
        list(map(self._write, self._states, self._actuators, map(c_double, values)))

    def _connect(self) -> None:
        exchange, state = self._engine.exchange, self._state

        def of_rooms(name: str) -> list[float]:
            handles = [exchange.get_internal_variable_handle(state, name, room) for room in self._rooms]
            if min(handles) < 0:
                raise ZoneError(f"EnergyPlus knows no zone {self._rooms[handles.index(min(handles))]!r}")
            return [exchange.get_internal_variable_value(state, handle) for handle in handles]

        # One room in the model may stand for several, such as the middle floors.
        self._copies = list(map(mul, of_rooms("Zone Multiplier"), of_rooms("Zone List Multiplier")))
        areas_m2 = list(map(mul, self._copies, of_rooms("Zone Floor Area")))
        if not (total_m2 := sum(areas_m2)) > 0:
            raise ZoneError("its zones with a thermostat have no floor area")
        self._shares = [area_m2 / total_m2 for area_m2 in areas_m2]
        self._dampers = Dampers(list(map(mul, self._copies, of_rooms("Zone Air Volume"))))
        self._actuators = [
            exchange.get_actuator_handle(state, "Schedule:Constant", "Schedule Value", heat_schedule(number))
            for number in range(len(self._rooms))
        ]
        if self._overrides:
            self._actuators += [exchange.get_actuator_handle(state, "Weather Data", "Outdoor Dry Bulb", "Environment")]
        self._sensors = [exchange.get_variable_handle(state, _TEMPERATURE, room) for room in self._rooms]


def severe_errors(log: Path) -> str:
    """The first severe errors in the engine's error file, each with the lines that continue it."""
    text = log.read_text(errors="replace") if log.is_file() else ""
    found = re.findall(r"\*\* +(?:Severe|Fatal) +\*\*(.*(?:\n *\*\* +~~~ +\*\*.*){0,2})", text)
    errors = [" ".join(re.sub(r"\*\* +~~~ +\*\*", "", one).split()) for one in found if "CheckWarmup" not in one]
    more = f"\n  and {len(errors) - _MOST_ERRORS} more" if len(errors) > _MOST_ERRORS else ""
    return "".join(f"\n  Severe: {error[:400]}" for error in errors[:_MOST_ERRORS]) + more or "it gave no reason"
