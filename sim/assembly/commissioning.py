"""Bringing the outside zones to the run's start, and fitting the bidder's model to their step tests."""

import hashlib
import os
import pickle
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

import numpy as np

from agents.errors import ZoneError
from agents.plants.zones.origin import Origin
from agents.plants.zones.protocol import STEP_S, Span, Zone
from agents.plants.zones.step_test import Site, StepTest
from market.series import Series, sample_or_repeat
from market.timebase import HOUR_S, PERIOD_S, local_midnight_s, local_text
from sim.assembly.portfolios import build_plants
from sim.assembly.sources import Sources
from sim.assembly.zones import as_bad_input, read_zone
from sim.errors import InputError
from sim.scenario.building import Building

if TYPE_CHECKING:
    from optimizer.thermal.fitting.choice import Fit

MAX_OUTSIDE_ZONES = 256  # each is a process
_FAR_C, _OFTEN = 0.5, 0.1
_CHECK = "check `mode`, and that power_max_mw suits the zone's size and any `scale`"
_PLANT_KEYS = {
    *("name", "cop", "cop_slope_per_c", "cop_rated_c", "mode", "power_min_mw", "power_max_mw"),
    *("comfort_c", "comfort_schedule", "initial_c"),
}
_ANY_MODEL = {"heat_capacity_mwh_per_c": 1.0, "conductance_mw_per_c": 0.1, "heat_load_mw": 0.0}

Place = tuple[str, str]
"""The names of an aggregator and of one item of its `buildings`."""


@dataclass(eq=False)
class Prepared:
    """A zone that is ready for the run, and what its step test showed."""

    origin: Origin
    start_s: int  # of the test
    days: int

    @cached_property
    def fit(self) -> "Fit":
        from optimizer.thermal.fitting.choice import UnfitError, fit
        from sim.assembly.fitted import log_from

        test = self.origin.test
        assert test
        try:
            outdoor_c = test.site.outdoor_c.mean(axis=1)
            return fit(log_from(self.start_s, PERIOD_S, np.array(test.temps_c), outdoor_c, np.array(test.heats_mw)))
        except UnfitError as error:
            raise ZoneError(
                f"its step test gives no model, since {error}. It was between {min(test.temps_c):.1f} and "
                f"{max(test.temps_c):.1f} degC indoors; {_CHECK}, or give the thermal keys"
            ) from None

    @contextmanager
    def held(self) -> Iterator[None]:
        with self.origin.held():
            yield

    @property
    def keys(self) -> dict[str, Any]:
        """The bidder's model, as a building's keys."""
        from sim.assembly.fitted import thermal_keys

        return thermal_keys(self.fit)

    @property
    def warnings(self) -> list[str]:
        """Why the model may serve the bidder badly."""
        test, held_out = self.origin.test, self.fit.held_out
        assert test
        low_c, high_c = test.site.band_c.T
        temps_c, found = np.array(test.temps_c), []
        if (outside := np.mean((temps_c < low_c - _FAR_C) | (temps_c > high_c + _FAR_C))) > _OFTEN:
            found.append(f"the plant could not keep comfort {outside:.0%} of the time; {_CHECK}")
        if not self.fit.plant_tested:
            found.append("the plant hardly moved the temperature, so the capacities may be far too high")
        if (held_out.errors_c >= held_out.no_change_errors_c)[:2].all():
            found.append("the model forecasts no better than 'no change'; try more commission_days")
        return found

    def described(self, spec: Building) -> Building:
        return Building.model_validate(dict(spec) | self.keys) if self.days else spec


# Those that some run in this process holds. A second run that needs the same one starts from it.
_PREPARED: WeakValueDictionary[bytes, Prepared] = WeakValueDictionary()


@dataclass
class Zones:
    """A scenario's outside zones. Their processes last until `close`, and until the runs on them have ended."""

    read: dict[Place, tuple[Building, Zone, Any]] = field(default_factory=dict)
    prepared: dict[Place, Prepared] = field(default_factory=dict)
    _held: ExitStack = field(default_factory=ExitStack)

    @classmethod
    def of(cls, listed: Mapping[str, Sequence[Building]], sources: Sources) -> "Zones":
        """Check their files. `listed` has each aggregator's buildings."""
        outside = {(owner, spec.name): spec for owner in listed for spec in listed[owner] if spec.actual.zone_key}
        if (count := sum(spec.count for spec in outside.values())) > MAX_OUTSIDE_ZONES:
            raise InputError(
                f"aggregators: {count:,} buildings have an outside zone, and the limit is {MAX_OUTSIDE_ZONES}; "
                "lower `count`, and let `scale` make one stand for many"
            )
        zones, known = cls(), dict[str, tuple[Zone, Any]]()
        for place, spec in outside.items():
            keys = spec.actual.model_dump_json(exclude={"cop_factor"})
            if keys not in known:
                with as_bad_input(_key(place, spec)):
                    zone = read_zone(spec.actual, sources.scenario, sources.local_path)
                    facts = zone.facts()
                description = {"file": facts.files[0].name} | facts.description
                sources.note_files(_key(place, spec), facts.files, description, facts.notes)
                digests = [hashlib.sha256(path.read_bytes()).hexdigest() for path in facts.files]
                known[keys] = zone, (keys, facts.description, digests)
            zones.read[place] = spec, *known[keys]
        return zones

    def prepare(self, sources: Sources, weather: Series) -> None:
        """Warm up and test each distinct one, all side by side."""
        scenario, waiting = sources.scenario, dict[bytes, tuple[str, Prepared]]()
        with ExitStack() as held:
            for place, (spec, zone, identity) in self.read.items():
                days = spec.commission_days * spec.needs_commissioning
                start_s = local_midnight_s(scenario.start - timedelta(days))
                test = _step_test(place, spec, start_s, sources, weather) if days else None
                first_day_c = tuple(sample_or_repeat(weather, start_s, HOUR_S, 24).tolist())
                span = Span(start_s, scenario.end_s, spec.initial_c, first_day_c)
                # A forked worker inherits the table, but not the processes.
                key = hashlib.sha256(repr((os.getpid(), identity, span)).encode() + pickle.dumps(test)).digest()
                if not ((prepared := _PREPARED.get(key)) and prepared.origin.is_held):
                    new = Prepared(Origin(zone, span, test), start_s, days) if key not in waiting else waiting[key][1]
                    prepared = waiting.setdefault(key, (_key(place, spec), new))[1]
                held.enter_context(prepared.held())
                self.prepared[place] = prepared
            if any(prepared.days for _, prepared in waiting.values()):
                import_module("sim.assembly.fitted")  # while the zones work
            for key, (name, prepared) in waiting.items():
                with as_bad_input(f"{name}: failed before the run" if prepared.days else name):
                    prepared.origin.wait()
                with as_bad_input(name):
                    _ = prepared.days and prepared.fit
                _PREPARED[key] = prepared
            self._held = held.pop_all()

    def described(self, owner: str, specs: Sequence[Building]) -> Sequence[Building]:
        if not self.prepared:
            return specs
        return [one.described(spec) if (one := self.prepared.get((owner, spec.name))) else spec for spec in specs]

    def origins(self, owner: str) -> dict[str, Origin]:
        return {name: prepared.origin for (own, name), prepared in self.prepared.items() if own == owner}

    @property
    def tested(self) -> dict[Prepared, list[Place]]:
        """Each step test, with the buildings that share it."""
        places: dict[Prepared, list[Place]] = {}
        for place, prepared in self.prepared.items():
            if prepared.days:
                places.setdefault(prepared, []).append(place)
        return places

    def kept(self) -> ExitStack:
        """Until this is closed, a later run with the same zones starts from them."""
        held = ExitStack()
        for prepared in self.prepared.values():
            held.enter_context(prepared.held())
        return held

    def close(self) -> None:
        self._held.close()


def _key(place: Place, spec: Building) -> str:
    return f"aggregators.{place[0]}.buildings.{place[1]}.actual.{spec.actual.zone_key}"


def _step_test(place: Place, spec: Building, start_s: int, sources: Sources, weather: Series) -> StepTest:
    periods = (sources.scenario.start_s - start_s) // PERIOD_S
    outdoor_c = weather.sample(start_s, STEP_S, periods * PERIOD_S // STEP_S)
    if np.isnan(outdoor_c).any():
        last_s = start_s + STEP_S * int(np.flatnonzero(np.isnan(outdoor_c))[-1] + 1)
        raise InputError(
            f"weather: the step test of building {spec.name!r} needs it from {local_text(start_s)}, and it has no "
            f"values just before {local_text(last_s)}; add data, lower commission_days, or give the thermal keys"
        )
    # Plant and comfort do not depend on the thermal model, which is yet to be found.
    plant = Building.model_validate(spec.model_dump(include=_PLANT_KEYS) | _ANY_MODEL)
    portfolio = build_plants(place[0], [plant], sources, weather).portfolio
    given = portfolio.conditions(start_s, PERIOD_S, periods)
    cooling, heating = (portfolio.cop(given.outdoor_c, np.full((periods, 1), heats)) for heats in (False, True))
    least_mw = heating * spec.power_min_mw if spec.mode == "heating" else -cooling * spec.power_max_mw
    most_mw = -cooling * spec.power_min_mw if spec.mode == "cooling" else heating * spec.power_max_mw
    band_c, limits_mw = np.hstack([given.comfort_low_c, given.comfort_high_c]), np.hstack([least_mw, most_mw])
    outdoor_c, cop = outdoor_c.reshape(periods, -1), np.hstack([cooling, heating])
    return StepTest(Site(outdoor_c, band_c, limits_mw, cop, spec.actual.cop_factor, spec.initial_c))
