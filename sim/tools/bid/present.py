"""Where the buildings stand: a state file, its tables and the memory, put together as arrays."""

from dataclasses import dataclass, replace

import numpy as np

from agents.portfolio import Buildings, Portfolio
from agents.schedule import Schedule
from market.arrays import Floats
from market.calendar import grid_s
from market.series import Series, sample_or_repeat
from market.timebase import PERIOD_S, local_text
from sim.errors import InputError
from sim.inputs.formats.site import SiteLog, read_site_log, read_states
from sim.scenario.files import FileSource
from sim.scenario.state import BuildingState, State
from sim.text.wording import listed, named

FRESH_S = 900
"""How old a reading may be, and still stand for the present."""
_ROUNDING = 0.01  # of a plant's power, since committed figures are often rounded


@dataclass(frozen=True)
class Listed:
    """Values by interval, of which the first and the last hold on."""

    first_s: int
    step_s: int
    values: tuple[float, ...]

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        return np.take(self.values, (grid_s(start_s, step_s, count) - self.first_s) // self.step_s, mode="clip")


@dataclass(frozen=True)
class Present:
    now_s: int
    states: list[BuildingState]
    """In the aggregator's order."""
    temp_c: Floats
    log: SiteLog | None

    @classmethod
    def of(cls, state: State, buildings: Buildings, notes: list[str]) -> "Present":
        now_s, names, log = int(state.time.timestamp()), buildings.names, None
        if state.readings:
            with named("readings"):
                log = read_site_log(state.readings, names, now_s)
                _check_log(log, buildings)
            notes += log.notes
        states = _in_order(state, names, notes)
        temp_c = np.array([one.temp_c for one in states], dtype=float)
        for index, row_c in reversed(list(enumerate(log.temp_c))) if log else ():
            if log and log.start_s + (index + 1) * PERIOD_S >= now_s - FRESH_S:
                temp_c = np.where(np.isnan(temp_c), row_c, temp_c)
        if np.isnan(temp_c).any():
            raise InputError(
                f"buildings: {names[np.isnan(temp_c).argmax()]!r} is missing its temperature; list every building with "
                f"its temp_c, or give `readings` from the last {FRESH_S // 60} minutes"
            )
        return cls(now_s, states, temp_c, log)

    def given(self, key: str) -> Floats:
        """A key of each building's state; NaN where it is left out."""
        return np.array([getattr(one, key) for one in self.states], dtype=float)

    def weather(self, ahead: Series, past_c: dict[int, float], interval_s: int, count: int) -> Listed:
        """`ahead` for so many intervals from the running one. Before that, what was logged or else `past_c`."""
        running_s, past_c = self.now_s - self.now_s % interval_s, dict(past_c)
        if self.log:
            periods, _ = np.nonzero(logged := ~np.isnan(self.log.outdoor_c))
            starts_s, each = np.unique((self.log.start_s + periods * PERIOD_S) // interval_s, return_inverse=True)
            means_c = np.bincount(each, self.log.outdoor_c[logged]) / np.bincount(each)
            past_c |= dict(zip((starts_s * interval_s).tolist(), means_c.tolist(), strict=True))
        first_s = min([running_s, *past_c]) - interval_s
        before_c = [past_c.get(start_s, np.nan) for start_s in range(first_s, running_s, interval_s)]
        return Listed(first_s, interval_s, (*before_c, *sample_or_repeat(ahead, running_s, interval_s, count)))

    def committed(
        self, portfolio: Portfolio, fixed_s: range, remembered: dict[int, Schedule], notes: list[str]
    ) -> dict[int, Schedule]:
        """As the state gives them, or else as they were offered. Any other building is on its thermostat."""
        buildings, found, unknown = portfolio.buildings, {}, np.zeros(len(self.states), bool)
        baselines_mw, regulations_mw = (self._by_interval(key, fixed_s) for key in ("baseline_mw", "regulation_mw"))
        conditions, nothing = portfolio.conditions(fixed_s.start, fixed_s.step, len(fixed_s)), 0 * self.temp_c
        unset = np.isnan(self.given("setpoint_c"))
        held_c = np.where(unset, self.temp_c, self.given("setpoint_c"))
        for row, start_s in enumerate(fixed_s):
            stated, holding_mw = ~np.isnan(baselines_mw[row]), conditions.power_for(buildings, row, held_c)
            on_thermostat = Schedule(holding_mw, nothing, nothing > 0, conditions.heating[row], held_c)
            offered = remembered.get(start_s, on_thermostat)
            unknown |= ~stated & unset & (start_s not in remembered)
            baseline_mw = np.where(stated, baselines_mw[row], offered.baseline_mw)
            regulation_mw = np.where(stated, 0.0, offered.regulation_mw)
            regulation_mw = np.where(np.isnan(regulations_mw[row]), regulation_mw, regulations_mw[row])
            same = np.abs(baseline_mw - offered.baseline_mw) <= _ROUNDING * buildings.power_max_mw
            kept = ~stated | (same & (start_s in remembered))
            setpoint_c = np.where(kept & (regulation_mw == 0), offered.setpoint_c, np.nan)
            found[start_s] = replace(
                offered, baseline_mw=baseline_mw, regulation_mw=regulation_mw, setpoint_c=setpoint_c
            )
            # A plant may be off, whatever its least power.
            if (beyond := baseline_mw + regulation_mw > (1 + _ROUNDING) * buildings.power_max_mw).any():
                raise InputError(
                    f"buildings.{buildings.names[beyond.argmax()]}: baseline_mw and regulation_mw add up to more than "
                    f"its power_max_mw, {buildings.power_max_mw[beyond.argmax()]:g}; check that they are in MW"
                )
        if unknown.any():
            notes.append(
                f"No baseline is known for {listed(np.array(buildings.names)[unknown], 3)} until the interval on "
                "offer, so a thermostat is taken to hold the present temperature."
            )
        return found

    def _by_interval(self, key: str, fixed_s: range) -> Floats:
        amounts_mw = np.full((len(fixed_s), len(self.states)), np.nan)
        for column, one in enumerate(self.states):
            if len(values := getattr(one, key) or [np.nan]) not in (1, len(fixed_s)):
                raise InputError(
                    f"buildings.{one.name}.{key}: has {len(values)} values; give one, or one for each committed "
                    f"interval: {', '.join(map(local_text, fixed_s)) or 'there is none'} "
                    "(a gate that closes now is still open)"
                )
            amounts_mw[:, column] = values
        return amounts_mw


def _in_order(state: State, names: tuple[str, ...], notes: list[str]) -> list[BuildingState]:
    if isinstance(state.buildings, FileSource):
        with named("buildings"):
            states, assumed = read_states(state.buildings, names)
        notes += assumed
    else:
        states = list(state.buildings or ())
    given = {one.name: one for one in states}
    if unknown := given.keys() - set(names):
        raise InputError(f"buildings: the aggregator has no {min(unknown)!r}; it has {listed(names, 10)}")
    return [given.get(name) or BuildingState(name=name) for name in names]


def _check_log(log: SiteLog, buildings: Buildings) -> None:
    if (beyond := (log.power_mw > 2 * buildings.power_max_mw).any(axis=0)).any():
        raise InputError(
            f"{buildings.names[beyond.argmax()]!r} draws more than twice its power_max_mw; check the unit, and that "
            "the power is the plant's alone"
        )
    if (unsaid := buildings.changes_over & (log.power_mw > 0).any(axis=0) & np.isnan(log.heating).all(axis=0)).any():
        raise InputError(
            f"{buildings.names[unsaid.argmax()]!r} heats and cools; add a column `mode` that says heating or cooling"
        )
