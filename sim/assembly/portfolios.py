"""From an aggregator's buildings in the scenario to arrays."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from agents.plants.truth import Plants
from agents.plants.zones.origin import Origin
from agents.plants.zones.protocol import STEP_S
from agents.portfolio import SPREAD, Buildings, Portfolio
from market import draws
from market.arrays import Floats, Ints
from market.draws import stream_seed
from market.series import Series
from market.timebase import HOUR_S, SAMPLE_S
from optimizer.thermal.model import ThermalModel
from sim.assembly.sources import DailyProfile, Sources, typed_series
from sim.assembly.tariffs import build_meters
from sim.errors import InputError
from sim.inputs.formats.portfolio import read_portfolio
from sim.scenario.building import Building, SecondMass
from sim.scenario.files import FileSource
from sim.scenario.schema import Aggregator, refuse_twins

_RATED_C = 35.0, 8.3  # the usual rating points of cooling and heating, 95 and 47 degF
_ABSURD_LOAD = 50  # times what the plant can move


def listed_buildings(aggregator: Aggregator, sources: Sources) -> Sequence[Building]:
    if not isinstance(aggregator.buildings, FileSource):
        return aggregator.buildings
    key = f"aggregators.{aggregator.name}.buildings"
    table = read_portfolio(sources.locate(aggregator.buildings), key=key, local_path=sources.local_path)
    sources.note_files(key, table.paths, table.description, table.repairs)
    return table.buildings


def build_plants(
    owner: str,
    specs: Sequence[Building],
    sources: Sources,
    weather: Series,
    origins: Mapping[str, Origin] | None = None,
) -> Plants:
    """A building's draws follow from the seed and its own name, so aggregators that list the same one share them.

    `origins` has the outside zones, by the name of their item in `specs`.
    """
    key = f"aggregators.{owner}.buildings"
    spec_of = np.repeat(np.arange(len(specs)), [spec.count for spec in specs])
    numbers = np.concatenate([np.arange(1, spec.count + 1) for spec in specs])
    names = [
        f"{specs[at].name}-{number}" if specs[at].count > 1 else specs[at].name
        for at, number in zip(spec_of.tolist(), numbers, strict=True)
    ]
    try:
        refuse_twins(names, "buildings")
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None

    def column(read: Callable[[Building], ArrayLike | None]) -> Floats:
        return np.array([read(spec) for spec in specs], dtype=float)[spec_of]

    seeds = np.array([stream_seed(sources.scenario.seed, "building", spec.name) for spec in specs], dtype=np.uint64)
    keys = draws.subkeys(seeds[spec_of], numbers)
    lots = draws.uniform(draws.subkeys(keys, SPREAD), np.arange(5)[:, None])
    capacity, conductance, cop, power, load = 1 + column(lambda spec: spec.spread) * (2 * lots - 1)

    air = capacity * column(lambda spec: spec.heat_capacity_mwh_per_c)
    envelope = conductance * column(lambda spec: spec.conductance_mw_per_c)
    mass = np.stack([capacity, conductance]) * column(lambda spec: _mass(spec.second_mass)).T
    least_mw, most_mw = power * column(lambda spec: (spec.power_min_mw, spec.power_max_mw)).T
    regulating_min_mw = np.maximum(least_mw, most_mw * column(lambda spec: spec.min_load_share))
    capacity_max_mw = most_mw * column(lambda spec: spec.regulation_max_share)
    weeks_c, week_index = _comfort_weeks(specs)
    buildings = Buildings(
        names=tuple(names),
        thermal=ThermalModel.of((air, envelope), (mass[0], mass[1])),
        power_min_mw=least_mw,
        power_max_mw=most_mw,
        initial_c=column(lambda spec: spec.initial_c),
        narrowest_c=np.array([(week[:, 0].max(), week[:, 1].min()) for week in weeks_c])[week_index[spec_of]],
        heating=column(lambda spec: spec.mode == "heating") > 0,
        changes_over=column(lambda spec: spec.mode == "both") > 0,
        regulating_min_mw=regulating_min_mw,
        capacity_max_mw=np.minimum(capacity_max_mw, (most_mw - regulating_min_mw) / 2),
        delay_s=column(lambda spec: spec.delay_s),
        lag_s=column(lambda spec: spec.lag_s),
        ramp_mw_per_min=column(lambda spec: spec.ramp_mw_per_min or np.inf),
        model_error_c=column(lambda spec: spec.model_error_c or np.nan),
    )
    load_series, load_index, load_scale = _heat_loads(specs, sources, key)
    portfolio = Portfolio(
        buildings=buildings,
        keys=keys,
        weather=weather,
        rated_cop=cop * column(lambda spec: spec.cop),
        rated_c=column(lambda spec: _RATED_C if spec.cop_rated_c is None else [spec.cop_rated_c] * 2),
        cop_slope_per_c=column(lambda spec: spec.cop_slope_per_c),
        load_series=load_series,
        load_index=load_index[spec_of],
        load_scale=load[:, None] * load_scale[spec_of],
        comfort_weeks_c=weeks_c,
        comfort_index=week_index[spec_of],
        meters=build_meters(key, specs, spec_of, sources),
    )
    true_air = (
        air * column(lambda spec: spec.actual.heat_capacity_factor),
        envelope * column(lambda spec: spec.actual.conductance_factor),
    )
    actual_mass = column(lambda spec: _mass(spec.actual.second_mass)).T
    true_mass = np.where(actual_mass > 0, actual_mass, mass)
    return Plants(
        portfolio=portfolio,
        thermal=ThermalModel.of(true_air, (true_mass[0], true_mass[1])),
        cop_factor=column(lambda spec: spec.actual.cop_factor),
        heat_load_noise=column(lambda spec: spec.actual.heat_load_noise),
        meter_noise_mw=column(lambda spec: spec.meter_noise_mw),
        guarded=column(lambda spec: spec.comfort_guard) > 0,
        traced=(column(lambda spec: spec.trace) > 0) & (numbers == 1),
        reading_s=column(lambda spec: STEP_S if spec.actual.zone_key else SAMPLE_S),
        origins=np.array([origins.get(spec.name) for spec in specs], dtype=object)[spec_of] if origins else None,
    )


def _mass(spec: SecondMass | None) -> tuple[float, float]:
    return (spec.heat_capacity_mwh_per_c, spec.conductance_mw_per_c) if spec else (0.0, 0.0)


def _heat_loads(specs: Sequence[Building], sources: Sources, key: str) -> tuple[tuple[Series, ...], Ints, Floats]:
    """The distinct series, and each building's choice and scale on weekdays and at weekends. Constants share one."""
    series: list[Series] = [DailyProfile(np.ones(1))]
    known: dict[object, tuple[int, float]] = {}
    index, scale = np.zeros((len(specs), 2), dtype=np.int64), np.ones((len(specs), 2))
    start_s, hours = sources.scenario.start_s, (sources.scenario.end_s - sources.scenario.start_s) // HOUR_S
    for at in np.ndindex(index.shape):
        spec = specs[at[0]]
        name = "weekend_heat_load_mw" if at[1] and spec.weekend_heat_load_mw is not None else "heat_load_mw"
        place, source = f"{key}.{spec.name}.{name}", getattr(spec, name)
        if isinstance(source, float):
            scale[at] = mean_mw = typed_series("heat_load", source, place).values[0]
        else:
            if source not in known:
                series.append(sources.series("heat_load", source, place))
                known[source] = len(series) - 1, float(series[-1].sample(start_s, HOUR_S, hours).mean())
            index[at], mean_mw = known[source]
        if abs(mean_mw) > _ABSURD_LOAD * spec.cop * spec.power_max_mw:
            raise InputError(
                f"{place}: averages {mean_mw:g} MW, and the plant moves at most {spec.cop * spec.power_max_mw:g} MW "
                "of heat (cop times power_max_mw); check that the load is in MW, not kW"
            )
    return tuple(series), index, scale


def _comfort_weeks(specs: Sequence[Building]) -> tuple[tuple[Floats, ...], Ints]:
    """The distinct weeks of comfort limits, and each building's choice."""
    known: dict[object, int] = {}
    weeks_c: list[Floats] = []
    index = []
    for spec in specs:
        if (limits := (spec.comfort_c, spec.comfort_schedule)) not in known:
            known[limits] = len(weeks_c)
            week_c = np.full((7 * 24, 2), spec.comfort_c)
            for period in spec.comfort_schedule:
                week_c[period.in_week()] = period.comfort_c
            weeks_c.append(week_c)
        index.append(known[limits])
    return tuple(weeks_c), np.array(index)
