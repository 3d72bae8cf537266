import numpy as np
import pytest

from sim.inputs.formats.trend import Trend

MONDAY_S = 1_594_008_000  # 2020-07-06 00:00 EDT


def simulate(
    seed=0,
    *,
    days=7,
    step_s=300,
    control="setpoint steps",
    sensor_noise_c=0.1,
    load_noise_mw=0.0,
    load="constant",
    heating=False,
    power_logged="mean ahead",
    weather_swing=1.0,
):
    """A log of a building with C = 1.75 MWh/degC, g = 0.2 MW/degC and COP 5, integrated by Heun's method at 60 s."""
    random = np.random.default_rng(seed)
    hours = np.arange(days * 1440 + 1) / 60
    fronts = np.interp(hours, np.arange(0, 24 * days + 19, 18), random.normal(0, 3, len(range(0, 24 * days + 19, 18))))
    outdoor = (2 if heating else 28) + weather_swing * (5 * np.sin(2 * np.pi * (hours - 9) / 24) + fronts)
    open_hours = (hours % 24 >= 8) & (hours % 24 < 19) & ((load != "office") | (hours % 168 < 120))
    heat = (1.0 if heating else 2.0) + (load != "constant") * 1.5 * open_hours
    heat = heat + load_noise_mw * random.normal(size=24 * days + 1)[hours.astype(int)]
    choices = random.uniform(-1, 1, 8 * days + 1)[(hours / 3).astype(int)]
    noise = sensor_noise_c * random.normal(size=len(hours))
    sign, every = (1 if heating else -1), step_s // 60
    temp, temps, powers, power, held = 23.0, [], [], 0.6, 0.6
    for minute in range(len(hours) - 1):
        error = sign * (23 + (control == "setpoint steps") * 1.5 * choices[minute] - temp - noise[minute])
        if control == "random":
            power = 0.6 + 0.4 * choices[minute]
        elif control == "on-off":
            power = 1.5 if error > 0.5 else 0 if error < -0.5 else power
        elif control == "constant":
            power = 0.6
        elif control == "ideal":
            power = (0.2 * (outdoor[minute] - 23) + heat[minute]) / 5
        else:
            held = min(max(held + 0.004 * error, 0), 2)
            power = min(max(held + 0.4 * error, 0), 2)
        temps.append(temp)
        powers.append(power)
        gains = heat[minute] + sign * 5 * power
        slope = (0.2 * (outdoor[minute] - temp) + gains) / 1.75
        temp += (slope + (0.2 * (outdoor[minute + 1] - temp - slope / 60) + gains) / 1.75) / 120
    means = np.reshape(powers, (-1, every)).mean(axis=1)
    logged = {"mean ahead": means, "mean behind": np.r_[means[0], means[:-1]], "instant": np.array(powers[::every])}
    count = len(means)
    return Trend(
        "log.csv",
        MONDAY_S,
        step_s,
        (np.array(temps) + noise[:-1])[::every],
        outdoor[:-1:every] + 2 * sensor_noise_c * random.normal(size=count),
        logged[power_logged] * (1 + 0.1 * sensor_noise_c * random.normal(size=count)),
        [],
    )


@pytest.fixture(scope="session")
def simulated_log():
    return simulate
