import numpy as np
import pytest
from scipy.integrate import solve_ivp

from optimizer.thermal.model import ThermalModel


def integrate(capacity, conductance, start_c, outdoor_c, heat_mw, hours):
    def rates(_, temps_c):
        inwards = conductance[1:] * (temps_c[1:] - temps_c[0])
        return np.r_[conductance[0] * (outdoor_c - temps_c[0]) + heat_mw + inwards.sum(), -inwards] / capacity

    return solve_ivp(rates, (0, hours), start_c, rtol=1e-11, atol=1e-11).y[:, -1]


@pytest.mark.parametrize("masses", [1, 2, 4])
def test_any_number_of_masses_matches_an_independent_integrator(masses):
    random = np.random.default_rng(masses)
    capacity, conductance = random.uniform(0.1, 3, (2, 5, masses))
    conductance[0, 1:] = 0  # a building with air alone, among the others
    model, start_c = ThermalModel(capacity, conductance), random.uniform(20, 28, (5, masses))
    steady_c = model.steady_c(31, -2.0)
    expected_c = np.array([integrate(*one, 31, -2, 1.5) for one in zip(capacity, conductance, start_c, strict=True)])
    assert model.advance(start_c, steady_c, 1.5) == pytest.approx(expected_c, abs=1e-8)
    assert model.steady_for(start_c, expected_c[:, 0], 1.5) == pytest.approx(steady_c, abs=1e-6)


def test_a_path_and_the_impulse_response_agree_with_the_integrator():
    capacity, conductance = np.array([0.1, 3.5]), np.array([0.07, 0.57])
    model, heats_mw, temps_c = ThermalModel.of(*zip(capacity, conductance, strict=True)), [1.0, -2.0, 0.5], np.zeros(2)
    for heat_mw in heats_mw:
        temps_c = integrate(capacity, conductance, temps_c, 0, heat_mw, 0.25)
    assert model.path(0, np.array(heats_mw) / 0.07, 0.25)[:, -1] == pytest.approx(temps_c, abs=1e-8)
    after_pulse_c = integrate(capacity, conductance, [1 / 0.1, 0], 0, 0, 0.4)[0]
    assert (model.air_shares * np.exp(-0.4 * model.rates_per_h)).sum() / 0.1 == pytest.approx(after_pulse_c)
