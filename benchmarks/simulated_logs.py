"""Logs of buildings whose truth is known, simulated each minute by other code than the model's."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import expm
from scipy.signal import lfilter

from optimizer.arrays import Floats
from optimizer.thermal.fitting.log import Log

SetPoint = Literal["steps", "fixed", "setback"]


@dataclass(frozen=True)
class Network:
    """The air and the masses linked to it. The last mass may be a wall, with a link to outdoors as well."""

    capacities_mwh_per_c: tuple[float, ...]
    links_mw_per_c: tuple[float, ...]
    """The air's to outdoors, and each mass's to the air."""
    wall_mw_per_c: float = 0.0

    @property
    def envelope_mw_per_c(self) -> float:
        inner = self.links_mw_per_c[-1]
        return self.links_mw_per_c[0] + inner * self.wall_mw_per_c / (inner + self.wall_mw_per_c)

    def minute(self) -> Floats:
        """From the temperatures, the weather and the heat to the temperatures a minute later."""
        links, count = np.array(self.links_mw_per_c), len(self.links_mw_per_c)
        flows = np.zeros((count + 2, count + 2))
        flows[0, 1:count] = flows[1:count, 0] = links[1:]
        flows[0, count] += links[0]
        flows[count - 1, count] += self.wall_mw_per_c
        flows -= np.diag(flows.sum(axis=1))
        flows[0, -1] = 1
        flows[:count] /= np.array(self.capacities_mwh_per_c)[:, None]
        return expm(flows / 60)[:count]


ONE_MASS = Network((1.75,), (0.2,))
TWO_MASSES = Network((0.4, 4.0), (0.06, 0.8))
THREE_MASSES = Network((0.1, 0.5, 4.0), (0.08, 0.4, 0.4))
FOUR_WITH_A_WALL = Network((0.15, 0.6, 3.0, 2.0), (0.04, 0.4, 0.3, 0.15), 0.055)


def simulated_log(
    network: Network,
    seed: int = 0,
    *,
    days: int = 7,
    row_min: int = 15,
    set_point: SetPoint = "steps",
    outdoor_c: float = 27.0,
    sensor_c: float = 0.03,
    unlogged_mw: float = 0.1,
    office_mw: float = 0.7,
    aperture_m2: float = 0.0,
    heats: bool = True,
) -> tuple[Log, float]:
    """A log from a Monday on, under a PI loop that cools and perhaps `heats`, and the mean of the true heat load.

    The load is 1 MW, with `office_mw` more from 8 to 19 on weekdays, and unlogged heat that lasts some hours.
    """
    random, hours = np.random.default_rng(seed), np.arange(days * 1440) / 60
    hour, fronts_h = hours.astype(int), np.arange(0, 24 * days + 19, 18)
    weather_c = outdoor_c + 4 * np.sin((hours - 9) * np.pi / 12)
    weather_c += np.interp(hours, fronts_h, random.normal(0, 3, len(fronts_h)))
    sun = 800 * np.maximum(np.sin((hours - 6) * np.pi / 12), 0) * random.random(days)[hour // 24]
    working = (hour % 24 >= 8) & (hour % 24 < 19) & (hour % 168 < 120)
    load_mw = 1 + office_mw * working + aperture_m2 * sun / 1e6
    true_mw = load_mw + unlogged_mw * lfilter([0.6], [1, -0.8], random.normal(size=24 * days))[hour]
    steps_c = random.uniform(-1.5, 1.5, 24 * days + 1)[np.cumsum(random.random(24 * days) < 0.35)][hour]
    offsets_c = {"steps": steps_c, "fixed": 0 * steps_c, "setback": (3 if outdoor_c > 15 else -4) * ~working}
    targets_c, noises_c = 23 + offsets_c[set_point], sensor_c * random.normal(size=len(hours))

    minute, gain = network.minute(), min(8 * network.capacities_mwh_per_c[0], 2.0)
    state, held_mw, rows = np.r_[np.full(len(minute), 23.0), 0, 0], 0.0, []
    for target_c, noise_c, outside_c, gains_mw in np.c_[targets_c, noises_c, weather_c, true_mw].tolist():
        read_c = float(state[0]) + noise_c
        held_mw = min(held_mw + gain * (target_c - read_c) / 20, np.inf if heats else 0)
        rows.append((read_c, heat_mw := min(max(held_mw + gain * (target_c - read_c), -6), 6 * heats)))
        state[-2:] = outside_c, heat_mw + gains_mw
        state[:-2] = minute @ state
    air_c, plant_mw = np.array(rows).T
    log = Log(1 / 60, air_c, weather_c, plant_mw, hour % 168, sun if aperture_m2 else None)
    return log.coarsened(row_min / 60), float(load_mw.mean())
