"""How often a fit's 95% intervals hold the truth, and how little the fit depends on the length of the log's rows."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Row
from benchmarks.simulated_logs import (
    FOUR_WITH_A_WALL,
    ONE_MASS,
    THREE_MASSES,
    TWO_MASSES,
    Network,
    SetPoint,
    simulated_log,
)
from optimizer.thermal.fitting.choice import fit

LOGS = 24
_ROWS_MIN = 5, 15, 30, 60
NETWORKS = {"one mass": ONE_MASS, "two": TWO_MASSES, "three": THREE_MASSES, "four, one a wall": FOUR_WITH_A_WALL}


def coverage(
    network: Network, logs: int, rows_min: tuple[int, ...] = _ROWS_MIN, set_point: SetPoint = "steps"
) -> dict[str, tuple[float, float]]:
    """For each figure, the share of a week's logs whose interval holds it, and the median of high over low."""
    (air, *behind), (_, *links) = network.capacities_mwh_per_c, network.links_mw_per_c
    seen: dict[str, list[tuple[bool, float]]] = {}
    for seed in range(logs):
        log, load_mw = simulated_log(network, seed, row_min=rows_min[seed % len(rows_min)], set_point=set_point)
        truths = {
            "mean_heat_load_mw": load_mw,
            "heat_capacity_mwh_per_c": air,
            "conductance_mw_per_c": network.envelope_mw_per_c,
            "mass_capacity_mwh_per_c": sum(behind),
            "mass_conductance_mw_per_c": sum(links),
        }
        for name, figure in fit(log).figures.items():
            held = figure.low <= truths[name] <= figure.high
            seen.setdefault(name, []).append((held, figure.high / max(figure.low, 1e-9)))
    return {name: (np.mean(each, axis=0)[0], np.median(each, axis=0)[1]) for name, each in seen.items()}


def measure() -> Iterator[Row]:
    cases: list[tuple[str, Network, SetPoint]] = [(label, network, "steps") for label, network in NETWORKS.items()]
    cases += [("three, fixed set point", THREE_MASSES, "fixed"), ("three, night setback", THREE_MASSES, "setback")]
    for label, network, set_point in cases:
        for name, (share, ratio) in coverage(network, LOGS, set_point=set_point).items():
            yield Row(f"{label}: {name}, high over low {ratio:.3g}", 100 * share, "% hold it", at_least=85)
    yield from by_row_length()


def by_row_length() -> Iterator[Row]:
    log = simulated_log(THREE_MASSES, days=14, row_min=5)[0]
    for row_min in _ROWS_MIN:
        model, label = fit(log.coarsened(row_min / 60)).model, f"three, rows of {row_min} min"
        yield Row(f"{label}: conductance", model.envelope_mw_per_c[0], "MW/degC")
        for hours in (0.25, 1, 6):
            warming_c = model.reach(hours)[0, 0] / model.envelope_mw_per_c[0]
            yield Row(f"{label}: warming by 1 MW in {hours} h", warming_c, "degC")
