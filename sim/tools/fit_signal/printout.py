"""A fitted signal as scenario YAML, with all else in comments."""

import textwrap
from collections.abc import Iterator

import numpy as np

from sim.inputs.formats.signal import UNDATED
from sim.inputs.recordings import Recording
from sim.scenario.models import SIGNAL_RANGES
from sim.text.wording import counted
from sim.tools.fit_signal.signal_fit import CHECK_DAYS, SignalFit, quantile_errors
from sim.tools.fit_signal.signal_statistics import LAGS_S, LEVELS, WINDOWS, Statistics, quantile_misses

TOLERANCES = np.array([0.4, 0.25, 0.25, 0.25, 0.25, 0.25, 0.4])  # in standard deviations, at each of LEVELS

_AMPLE_HOURS = 13 * 24  # two weeks, less a few gaps
_CHANCE_ERRORS = 3  # the worst of twenty columns is often two standard errors out


def signal_yaml(fit: SignalFit, recording: Recording) -> str:
    hours, about = len(fit.recorded.mileage), recording.description
    span = "which has no dates" if about["zone"] == UNDATED else about["span"]
    opening = [
        f"Fitted to {counted(hours, 'hour')} of {recording.place}, {span}.",
        f"Read as: {'; '.join(about[key] for key in ('kind', 'columns', 'unit') if key in about)}.",
        *recording.repairs,
        *fit.notes,
        f"The emulator's figures are from {CHECK_DAYS} days that the search has not seen. Warming is that of the "
        "paper's building, in degC per MW of regulation.",
    ]
    table = [f"{'':<44}{'recording':>10}{'emulator':>10}"]
    for (label, recorded, _), (_, emulated, _) in zip(_rows(fit.recorded), _rows(fit.emulated), strict=True):
        table.append(f"{label:<44}{recorded:>10.3f}{emulated:>10.3f}")
    comments = [*_wrapped(opening), "", *table, "", *_wrapped(list(_verdicts(fit)))]
    keys = {name: getattr(fit.parameters, name) for name in (*SIGNAL_RANGES, "seasonality")} | {"fitted_hours": hours}
    return "\n".join(
        [
            *(f"# {line}".rstrip() for line in comments),
            "market:",
            "  signal:",
            f"    model: {fit.model}",
            # Without an exponent, since some YAML readers take 1e-05 for text.
            *(f"    {name}: {np.format_float_positional(float(value), trim='-')}" for name, value in keys.items()),
        ]
    )


def _rows(statistics: Statistics) -> Iterator[tuple[str, float, float]]:
    """Each figure's name, its value, and how far the emulator may be from it without a warning."""
    mileage, energy_std = statistics.mileage, statistics.hourly_mean.std()
    yield "mileage per hour", mileage.mean(), 0.05 * mileage.mean()
    yield "standard deviation of hourly mileage", mileage.std(), 0.2 * mileage.std()
    yield "mean", statistics.hourly_mean.mean(), 0.25 * energy_std
    yield "standard deviation", statistics.std, 0.1 * statistics.std
    yield "standard deviation of hourly means", energy_std, 0.2 * energy_std
    yield "share of time pegged", statistics.pegged_share, 0.05
    for lag_s, correlation in zip(LAGS_S, statistics.autocorrelation, strict=True):
        yield f"autocorrelation at {lag_s} s", correlation, 0.1
    # The verdict on the quantiles covers every window, so these need no limit of their own.
    for side, column, levels in (("least", -1, (0.01, 0.05)), ("most", WINDOWS - 1, (0.95, 0.99))):
        for level in levels:
            warming_c = np.quantile(statistics.warming_c[:, column], level)
            yield f"{side} warming in the last window, {level:.0%} level", warming_c, np.inf


def _verdicts(fit: SignalFit) -> Iterator[str]:
    hours = len(fit.recorded.mileage)
    worst = np.abs(quantile_misses(fit.emulated.warming_c, fit.recorded.warming_c)).max(axis=1)
    yield (
        f"In all {WINDOWS} windows the warming's quantiles from {LEVELS[1]:.0%} to {LEVELS[-2]:.0%} lie within "
        f"{worst[1:-1].max():.2f} standard deviations of the recording's, and those at {LEVELS[0]:.0%} and "
        f"{LEVELS[-1]:.0%} within {worst[[0, -1]].max():.2f}."
    )
    pairs = zip(_rows(fit.recorded), _rows(fit.emulated), strict=True)
    missed = [label for (label, recorded, limit), (_, emulated, _) in pairs if abs(emulated - recorded) > limit]
    if (worst > TOLERANCES + _CHANCE_ERRORS * quantile_errors(hours)).any():
        missed.append("the warming's quantiles")
    if missed:
        yield f"Warning: the fit is poor for: {'; '.join(missed)}. To be safe, replay the recording with `file:`."
    if hours < _AMPLE_HOURS:
        yield (
            f"Warning: {hours} hours are too short to show the rare hours that break comfort limits, so the tails are "
            "largely the built-in model's. Fit two weeks or more before you rely on a risk."
        )


def _wrapped(remarks: list[str]) -> list[str]:
    return [line for remark in remarks for line in textwrap.wrap(remark, 116)]
