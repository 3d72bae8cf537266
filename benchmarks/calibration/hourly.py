"""Real prices and temperatures by the hour, and the built-in models over the same dates."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from benchmarks.calibration.regd import persistence
from market.arrays import Floats, Ints
from market.calendar import grid_s, hour_of_day
from market.series import Series
from market.timebase import HOUR_S, PERIOD_S
from sim.assembly import emulated
from sim.inputs.recordings import Kind, read_recording
from sim.scenario.files import FileSource
from sim.scenario.models import EnergyPriceModel, RegulationPriceModel, WeatherModel

SEEDS = range(20)
_OF_2016 = RegulationPriceModel(model="seasonal")
_KINDS: dict[str, Kind] = {
    "energy": "energy_price",
    "capability": "capability_price",
    "mileage": "mileage_price",
    "weather": "weather",
}


@dataclass(frozen=True)
class Period:
    quantity: str
    label: str
    file: str
    node: str | None = None


FITTED = (
    Period("energy", "2016", "prices/2016/rt_hrl_lmps.csv"),
    Period("capability", "2016", "prices/2016/reg_zone_prelim_bill.csv"),
    Period("mileage", "2016", "prices/2016/reg_zone_prelim_bill.csv"),
)
HELD_OUT = (
    Period("energy", "July 2022", "prices/2022-07/rt_hrl_lmps.xlsx"),
    Period("energy", "April 2023", "prices/2023-04/rt_hrl_lmps.csv"),
    Period("energy", "May to July 2025", "prices/2025-hubs/rt_hrl_lmps.csv", "WESTERN HUB"),
    Period("capability", "July 2022", "prices/2022-07/regulation_market_results.xlsx"),
    Period("capability", "August 2024", "prices/2024-08/reserve_market_results.csv"),
    Period("mileage", "July 2022", "prices/2022-07/regulation_market_results.xlsx"),
    Period("mileage", "August 2024", "prices/2024-08/reserve_market_results.csv"),
)
WEATHER = Period("weather", "2020", "weather/openmeteo_philadelphia_2020.json")


def real_hours(data: Path, period: Period) -> tuple[Ints, Floats]:
    """The start and the mean value of each hour."""
    source = FileSource(file=str(data / period.file), node=period.node)
    recording = read_recording(_KINDS[period.quantity], source, key="", start=date(2020, 1, 1))
    recording.require(recording.first_s, recording.end_s)
    hours = (recording.end_s - recording.first_s) // HOUR_S
    values = recording.series[0].sample(recording.first_s, PERIOD_S, hours * HOUR_S // PERIOD_S)
    return grid_s(recording.first_s, HOUR_S, hours), values.reshape(hours, -1).mean(axis=1)


def emulated_hours(quantity: str, times_s: Ints, regulation: RegulationPriceModel = _OF_2016) -> Floats:
    """A row for each of SEEDS. The other models have their default keys."""
    return np.array(
        [_model(quantity, regulation, seed).sample(int(times_s[0]), HOUR_S, len(times_s)) for seed in SEEDS]
    )


def price_figures(prices: Floats) -> dict[str, float]:
    """Level, persistence and spikes. Persistence is of ranks, or a single spike would decide it."""
    ranks, mean = rankdata(prices), prices.mean()
    return {
        "mean": mean,
        "median over mean": np.median(prices) / mean,
        "rank correlation at 1 h": persistence(ranks),
        "rank correlation at 24 h": persistence(ranks, 24),
        "99% level over mean": np.quantile(prices, 0.99) / mean,
    }


def compare_prices(real: Floats, runs: Floats) -> dict[str, tuple[float, float]]:
    """Each figure of the real prices, and its median over the emulated runs."""
    figures = [price_figures(run) for run in runs]
    return {
        name: (value, float(np.median([run[name] for run in figures]))) for name, value in price_figures(real).items()
    }


def daily_shape(times_s: Ints, values: Floats) -> Floats:
    """The mean at each local hour."""
    hour = hour_of_day(times_s)
    return np.bincount(hour, values) / np.bincount(hour)


def shape_correlation(times_s: Ints, real: Floats, runs: Floats) -> float:
    return float(np.corrcoef(daily_shape(times_s, real), daily_shape(times_s, runs.mean(axis=0)))[0, 1])


def _model(quantity: str, regulation: RegulationPriceModel, seed: int) -> Series:
    if quantity == "weather":
        return emulated.weather_series(WeatherModel(model="seasonal"), seed)
    if quantity == "energy":
        return emulated.energy_price_series(EnergyPriceModel(model="seasonal"), seed)
    capability, mileage = emulated.regulation_price_series(regulation, seed)
    return capability if quantity == "capability" else mileage
