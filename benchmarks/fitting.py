"""How often a fit's 95% intervals hold the truth, on buildings with as many masses as the model and with more."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Row
from benchmarks.simulated_logs import FOUR_WITH_A_WALL, ONE_MASS, THREE_MASSES, TWO_MASSES, Network, simulated_log
from optimizer.thermal.fitting.choice import fit

LOGS = 24
NETWORKS = {"one mass": ONE_MASS, "two": TWO_MASSES, "three": THREE_MASSES, "four, one a wall": FOUR_WITH_A_WALL}


def coverage(
    network: Network, logs: int, rows_min: tuple[int, ...] = (5, 15, 30, 60)
) -> dict[str, tuple[float, float]]:
    """For each figure, the share of a week's step tests whose interval holds it, and the median of high over low."""
    (air, *behind), (_, *links) = network.capacities_mwh_per_c, network.links_mw_per_c
    seen: dict[str, list[tuple[bool, float]]] = {}
    for seed in range(logs):
        log, load_mw = simulated_log(network, seed, row_min=rows_min[seed % len(rows_min)])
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
    for label, network in NETWORKS.items():
        for name, (share, ratio) in coverage(network, LOGS).items():
            yield Row(f"{label}: {name}, high over low {ratio:.2f}", 100 * share, "% hold it", at_least=85)
