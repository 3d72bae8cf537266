"""A fit as lines of YAML: its keys, with what is known of them, and what is not, in comments."""

import textwrap
from collections.abc import Iterator

import numpy as np

from optimizer.thermal.fitting.choice import Fit
from optimizer.thermal.fitting.held_out import HORIZONS_H
from optimizer.thermal.fitting.intervals import Figure
from sim.assembly.fitted import thermal_keys

STEP_TEST = (
    "log a week or two in which the set point is moved by a degree or two, for some hours at a time and at hours that "
    "differ from day to day"
)
_KNOWN_WITHIN = 1.5
_NAMES = {
    "conductance_mw_per_c": "the envelope's conductance",
    "heat_capacity_mwh_per_c": "the heat capacity",
    "mass_capacity_mwh_per_c": "the second mass's capacity",
    "mass_conductance_mw_per_c": "the second mass's conductance",
}


def fitted_lines(fit: Fit) -> list[str]:
    """To stand in an item of `buildings`."""
    keys, figures = thermal_keys(fit), fit.figures
    lines = [
        f"{key}: {figure(keys[key])}  # {_range(figures[key])}"
        for key in ("heat_capacity_mwh_per_c", "conductance_mw_per_c")
    ]
    if mass := keys.get("second_mass"):
        ranges = figures["mass_capacity_mwh_per_c"], figures["mass_conductance_mw_per_c"]
        lines.append("second_mass:")
        lines += [f"  {key}: {figure(mass[key])}  # {_range(each)}" for key, each in zip(mass, ranges, strict=True)]
    mean = figures["mean_heat_load_mw"]
    if error_c := keys.get("model_error_c"):
        lines.append(f"model_error_c: {figure(error_c)}  # held out, two hours ahead")
    if not isinstance(keys["heat_load_mw"], list):
        return [*lines, f"heat_load_mw: {figure(keys['heat_load_mw'])}  # {_range(mean)}"]
    lines += [f"{key}: [{', '.join(map(figure, keys[key]))}]" for key in keys if key.endswith("heat_load_mw")]
    lines[-1] += f"  # by local hour; the log's mean is {_range(mean)}"
    return lines


def remarks(fit: Fit) -> Iterator[str]:
    hours = [f"{1 / rate:.3g} h" for rate in fit.model.rates_per_h[0, ::-1]]
    yield (
        f"One mass, with a time constant of {hours[0]}."
        if len(hours) == 1
        else (f"Two masses, with time constants of {hours[0]} and {hours[1]}.")
    )
    yield _held_out(fit)
    yield _balance(fit)
    if fit.log.sun_w_per_m2 is not None:
        yield (
            f"The sun acts as through {fit.sun_aperture_m2:.3g} m2 of open window. The heat load includes each hour's "
            "mean sun, and the forecasts know no more of it."
        )
    known = [name for key, name in _NAMES.items() if key in fit.figures and fit.figures[key].within(_KNOWN_WITHIN)]
    loose = [name for key, name in _NAMES.items() if key in fit.figures and name not in known]
    if known:
        yield f"Known within a factor of {_KNOWN_WITHIN:g}: {', '.join(known)}."
    if loose:
        yield f"Not well known: {', '.join(loose)}."
    yield from (f"Warning: {warning}" for warning in warnings(fit))


def warnings(fit: Fit) -> Iterator[str]:
    if not fit.plant_tested:
        yield (
            "the plant only answers the room or follows the clock, as under a thermostat. The capacities may be many "
            f"times too high, and a bidder would then offer too much. Before bidding, {STEP_TEST}."
        )
    if fit.log.load_shapes() == ["constant"]:
        yield "so short a log cannot show a daily heat load, which would pass for a higher conductance."
    if fit.stamped_late:
        yield "each row's power seems to belong to the time before it. If so, give --stamps end."


def comments(texts: list[str]) -> list[str]:
    return [f"# {line}" for text in texts for line in textwrap.wrap(text, 110)]


def figure(value: float) -> str:
    """Four digits, and no exponent: some YAML readers take 1e-05 for text."""
    return np.format_float_positional(value, precision=4, fractional=False, trim="-")


def _range(each: Figure) -> str:
    return f"{figure(each.low)} to {figure(each.high)}"


def _held_out(fit: Fit) -> str:
    errors_c, unchanged_c = fit.held_out.errors_c, fit.held_out.no_change_errors_c
    if not (known := ~np.isnan(errors_c)).any():
        return "Held-out error: unknown, since the log has too few hours without a gap."
    pairs = zip(errors_c[known], np.array(HORIZONS_H)[known], strict=True)
    return (
        f"Held-out error: {', '.join(f'{error_c:.2f} degC rms {hours} h ahead' for error_c, hours in pairs)}; "
        f"'no change' gives {', '.join(f'{error_c:.2f}' for error_c in unchanged_c[known])}. These are the bidder's "
        "own forecasts of each quarter of the log, fitted to the rest."
        + " They are no better than 'no change'."
        * bool((errors_c >= unchanged_c)[known].all())
    )


def _balance(fit: Fit) -> str:
    if fit.balance is None:
        told = "The log has too few days, or days too much alike, for a daily energy balance."
    else:
        told = f"The daily energy balance gives a conductance of {figure(fit.balance.value)} ({_range(fit.balance)})."
    if fit.moved_by_balance and not fit.plant_tested:
        return f"{told} Under a thermostat the energy balance is the better guide, so the model follows it."
    return told + fit.moved_by_balance * (
        " The temperature's course alone gave one that the balance rules out, or that needs a negative heat load, so "
        "the nearest that fits the balance was taken."
    )
