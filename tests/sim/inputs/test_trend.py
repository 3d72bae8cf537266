import numpy as np
import pandas as pd
import pytest

from sim.errors import InputError
from sim.inputs.formats.trend import TrendOptions, read_trend

TIMES = pd.date_range("2024-07-15", periods=96, freq="15min")
RAMP = np.arange(96) / 100


def trend(save, columns, **given):
    return read_trend(save(pd.DataFrame(columns).to_csv(index=False)), TrendOptions(**given))


def test_seconds_from_the_start_with_heat_and_sun(save):
    columns = {"Time": 900.0 * np.arange(96), "T_ext": 5 + RAMP, "P_hea": 500, "I_sol": 300, "T_int": 20 + RAMP}
    with pytest.raises(InputError, match="'P_hea': has no unit; give --power-unit as W, kW"):
        trend(save, columns)
    found = trend(save, columns, power_unit="W")
    assert (found.step_s, found.dated, found.is_heat) == (900, False, True)
    logged = found.indoor_c, found.outdoor_c, found.power_mw, found.sun_w_per_m2
    np.testing.assert_allclose(logged, [20 + RAMP, 5 + RAMP, [5e-4] * 96, [300] * 96])


def test_energy_in_rows_that_change_their_length(save):
    hourly = (TIMES.hour >= 12) | (TIMES.minute == 0)
    columns = {
        "time": TIMES,
        "zone_temp_c": 22 + RAMP,
        "oat_c": 30 + RAMP,
        "hvac_kwh": np.where(TIMES.hour < 12, 300, 75),
    }
    found = trend(save, pd.DataFrame(columns)[hourly])
    np.testing.assert_allclose(found.power_mw, 0.3)


def test_a_closing_time_moves_the_power_and_not_the_temperature(save):
    columns = {"time": TIMES, "indoor_c": 22 + RAMP, "outdoor_c": 30 + RAMP, "power_mw": RAMP}
    found = trend(save, columns, stamps="end")
    np.testing.assert_allclose([found.indoor_c[:3], found.power_mw[:3]], [22 + RAMP[:3], RAMP[1:4]])


def test_each_point_has_its_own_status(save):
    bad = TIMES.hour == 10
    columns = {"time": TIMES, "ZN_T (°C)": np.where(bad, 0, 22 + RAMP), "ZN_T Status": np.where(bad, "down", "ok")}
    found = trend(save, columns | {"OA_T (°C)": 30 + RAMP, "OA_T Status": "ok", "Chiller (kW)": 300})
    np.testing.assert_array_equal(np.isnan(found.indoor_c), bad)
    np.testing.assert_allclose(found.outdoor_c, 30 + RAMP)


@pytest.mark.parametrize(
    ("name", "given", "columns", "scale"),
    [
        ("armadillo_box", {"power_unit": "W"}, ["T_int", "T_ext", "P_hea"], 1e-6),
        ("darkgreybox_demo", {"power_unit": "kW"}, ["Ti", "Ta", "Ph"], 1e-3),
        ("fiftyshades_building_2", {"heat_column": "Thm", "power_unit": "kW"}, ["yTi", "Ta", "Thm"], 1e-3),
        ("energyplus_office", {}, ["indoor_c", "outdoor_c", "power_kw"], 1e-3),
    ],
)
def test_real_logs(shared, name, given, columns, scale):
    path = shared / f"data/logs/{name}.csv"
    found = read_trend(path, TrendOptions(**given))
    expected = pd.read_csv(path, sep=None, engine="python")[columns][:200].to_numpy().T
    np.testing.assert_allclose([found.indoor_c[:200], found.outdoor_c[:200], found.power_mw[:200] / scale], expected)
