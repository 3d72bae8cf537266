"""The emulators' speed, and how close they come to the real data where that is at hand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.stats import kurtosis, skew

from benchmarks.calibration import DATA, hourly, redesign, regd, transfer
from benchmarks.measuring import Row, seconds
from market.emulators import signal
from market.timebase import DAY_S
from sim.scenario.models import SingleSignalPriceModel
from sim.tools.fit_signal.signal_statistics import LAGS_S, WINDOWS, describe, quantile_misses, sample_hours

_SEEDS = range(1, 6)  # the calibration judged its steps on seed 0


def measure() -> Iterator[Row]:
    _emulate(days=1)  # compiles
    yield Row("a year of RegD, a day at a time", seconds(lambda: _emulate(days=365), repeats=2), "s", at_most=5)
    yield from _single_signal()
    if DATA.is_dir():
        real = regd.real_year(DATA)
        yield from _regd(real)
        yield from _transfer(real)
        yield from _prices()
        yield from _prices_2025()
        yield from _weather()


def _emulate(days: int) -> None:
    series = signal.emulate(signal.REGD, seed=1)
    for day in range(days):
        sample_hours(series, regd.YEAR_START_S + day * DAY_S, 24)


def _single_signal() -> Iterator[Row]:
    for name, parameters in (("RegD", signal.REGD), ("single signal (uncalibrated)", signal.SINGLE_SIGNAL)):
        year = describe(regd.emulated_hours(1, parameters))
        yield Row(f"{name}: mileage", year.mileage.mean(), "per hour")
        yield Row(f"{name}: standard deviation of hourly means", year.hourly_mean.std(), "")
        yield Row(f"{name}: autocorrelation at 300 s", year.autocorrelation[LAGS_S.index(300)], "")
        limits = (14, 25) if parameters is signal.REGD else (None, None)
        yield Row(f"{name}: pegged", 100 * year.pegged_share, "% of time", *limits)


def _regd(real: regd.Year) -> Iterator[Row]:
    differences = np.abs(real.july.mileage - real.mileage[regd.FORTNIGHT])
    yield Row("July's mileage against the authors': median difference", float(np.median(differences)), "per hour")
    yield Row("July's mileage against the authors': largest difference", differences.max(), "per hour")
    years = [regd.year_of(regd.emulated_hours(seed)) for seed in _SEEDS]
    worst = np.abs([quantile_misses(year.warming_c, real.warming_c) for year in years]).max(axis=(0, 2))
    yield Row(f"RegD: worst miss in {len(years)} years, 5 to 95% quantiles", worst[1:-1].max(), "std", at_most=0.25)
    yield Row(f"RegD: worst miss in {len(years)} years, 1 and 99% quantiles", worst[[0, -1]].max(), "std", at_most=0.4)
    for truth, *rows in zip(_year_rows(real), *map(_year_rows, years), strict=True):
        mean = float(np.mean([row.value for row in rows]))
        yield replace(truth, what=f"RegD: {truth.what} (real: {truth.value:.3g})", value=mean)


def _year_rows(year: regd.Year) -> Iterator[Row]:
    yield Row("skew of the last window's high", skew(year.warming_c[:, WINDOWS - 1]), "", at_most=-0.4)
    yield Row("skew of the last window's low", skew(year.warming_c[:, -1]), "", at_most=-0.4)
    yield Row("excess kurtosis of the last window", kurtosis(year.energy_c), "")
    yield Row("correlation of consecutive hours' energy", regd.persistence(year.energy_c), "")
    yield Row("mileage", year.mileage.mean(), "per hour", 0.95 * 29.4, 1.05 * 29.4)
    yield Row("standard deviation of mileage", year.mileage.std(), "per hour", 0.8 * 5.3, 1.2 * 5.3)
    yield Row("correlation of consecutive hours' mileage", regd.persistence(year.mileage), "")
    yield Row("mileage in January", year.mileage[regd.JANUARY].mean(), "per hour")
    yield Row("mileage in July", year.mileage[regd.JULY].mean(), "per hour")
    yield Row("pegged in July", 100 * year.july.pegged_share, "% of time", 14, 25)
    for lag_s, correlation in zip(LAGS_S, year.july.autocorrelation, strict=True):
        yield Row(f"autocorrelation in July at {lag_s} s", correlation, "")


def _transfer(real: regd.Year) -> Iterator[Row]:
    margins = [transfer.learn(regd.emulated_hours(seed)) for seed in _SEEDS]
    tests = {
        "another emulated year": describe(regd.emulated_hours(0)).warming_c,
        "real 2020": real.warming_c,
        "real June to August": real.warming_c[regd.SUMMER],
    }
    for name, warming_c in tests.items():
        for limit in transfer.CASES:
            for risk in transfer.RISKS:
                shares = [transfer.violation_shares(replace(each, risk=risk), limit, warming_c) for each in margins]
                yield Row(f"mixture at {risk:.0%}, {limit} limit, on {name}: worst offer", 100 * np.max(shares), "%")


def _prices() -> Iterator[Row]:
    for period in (*hourly.FITTED, *hourly.HELD_OUT):
        times_s, real = hourly.real_hours(DATA, period)
        runs, name = hourly.emulated_hours(period.quantity, times_s), f"{period.quantity} price, {period.label}"
        for figure, (truth, value) in hourly.compare_prices(real, runs).items():
            yield Row(f"{name}: {figure} (real: {truth:.3g})", value, "")
        yield Row(f"{name}: correlation of daily shapes", hourly.shape_correlation(times_s, real, runs), "")


def _prices_2025() -> Iterator[Row]:
    for period in (redesign.CAPABILITY, redesign.MILEAGE):
        times_s, real = hourly.real_hours(DATA, period)
        runs = hourly.emulated_hours(period.quantity, times_s, SingleSignalPriceModel(model="single-signal"))
        weeks = [redesign.week_figures(times_s, run) for run in runs]
        for figure, truth in redesign.week_figures(times_s, real).items():
            what = f"{period.quantity} price, {period.label}: {figure} (real: {truth:.3g})"
            yield Row(what, float(np.mean([week[figure] for week in weeks])), "")


def _weather() -> Iterator[Row]:
    times_s, real = hourly.real_hours(DATA, hourly.WEATHER)
    runs = hourly.emulated_hours("weather", times_s)
    for level in (0.01, 0.5, 0.99):
        what = f"temperature: {level:.0%} level (real: {np.quantile(real, level):.3g})"
        yield Row(what, np.quantile(runs, level), "degC")
