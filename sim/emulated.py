"""From a scenario's built-in models to their series."""

import numpy as np

from market import signal
from market.blocks import BlockSeries, red_noise
from market.calendar import grid_s, hour_of_day, year_fraction
from market.series import Series
from sim.scenario.models import EnergyPriceModel, RegulationPriceModel, SignalModel, WeatherModel


def signal_series(spec: SignalModel, seed: int) -> Series:
    return signal.emulate(signal.REGD if spec.model == "regd" else signal.SINGLE_SIGNAL, seed)


def default_signal(seed: int) -> Series:
    """RegD as calibrated to 2020."""
    return signal.emulate(signal.REGD, seed)


def _price(mean: float, spread: float, seed: int, stream: int) -> Series:
    return BlockSeries(
        3600,
        2400,
        lambda first, count: mean * np.exp(spread * red_noise(seed, stream, first, count, 3) - spread**2 / 2),
    )


def energy_price_series(spec: EnergyPriceModel, seed: int) -> Series:
    return _price(spec.mean_usd_per_mwh, 0.4, seed, 0)


def regulation_price_series(spec: RegulationPriceModel, seed: int) -> tuple[Series, Series]:
    """The capability price and the mileage price."""
    return _price(spec.capability_usd_per_mw, 0.9, seed, 1), _price(spec.mileage_usd_per_mw, 0.8, seed, 2)


def weather_series(spec: WeatherModel, seed: int) -> Series:
    def values(first: int, count: int) -> np.ndarray:
        times_s = grid_s(first * 3600, 3600, count)
        year = -12 * np.cos(2 * np.pi * (year_fraction(times_s) - 0.05))
        day = 4 * np.cos(2 * np.pi * (hour_of_day(times_s) - 15) / 24)
        return 13.5 + spec.offset_c + year + day + 3 * spec.variability * red_noise(seed, 0, first, count, 40)

    return BlockSeries(3600, 2400, values)
