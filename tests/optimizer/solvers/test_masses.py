"""Buildings of several masses, held against their equations stepped every 2 seconds."""

import weakref

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.signal import lfilter

from optimizer.margins.classes import thermal_classes
from optimizer.margins.compression import compress
from optimizer.margins.methods import METHODS, MarginSettings, fit_margin
from optimizer.margins.response import Response
from optimizer.solvers.conic import ConicSolver
from optimizer.solvers.course import course_of
from optimizer.solvers.direct import solve_direct
from optimizer.solvers.problem import Problems
from optimizer.thermal.model import ThermalModel

OFFICE = (0.103, 0.07), (3.53, 0.568)  # its air follows the structure within ten minutes
THREE = (0.05, 0.07), (3.0, 0.4), (0.3, 0.9)


@pytest.fixture(scope="module")
def signal():
    return np.clip(lfilter([0.1], [1, -0.99], np.random.default_rng(0).standard_normal(601 * 1800)), -1, 1)


def fitted(signal, response, method, **options):
    samples = compress(signal, response, interval_s=3600, lead_s=3600, **options)
    return fit_margin(samples, MarginSettings(method), risk=0.05, seed=0)


def office(masses=OFFICE, **changes):
    given = {"cop": 3.2, "power_max_mw": 2, "low_c": 22, "high_c": 26, "outdoor_c": 30, "heat_load_mw": 2}
    given |= {"start_c": 24, "energy_price": 40, "revenue_per_mw": 100}
    return Problems.of(ThermalModel.of(*masses), **given | changes)


def air_path(masses, start_c, heat_mw):
    """(step, case) for heat of (step, case), with the outdoors at 0."""
    capacity, links = np.array(masses).T
    flows = np.diag(links)
    flows[0, 1:] = flows[1:, 0] = -links[1:]
    flows[0, 0] = links.sum()
    kept, temps_c, path = expm(-flows / capacity[:, None] / 1800), np.array(start_c).T, []
    for steady_c in heat_mw / links[0]:
        temps_c = steady_c + kept @ (temps_c - steady_c)
        path.append(temps_c[0])
    return np.array(path)


def swings_c(masses, spans, committed_mw, regulation_mw):
    """(step, case): what two hours of signal add to the air's temperature in the second."""
    heat_mw = 3.2 * spans.T * np.repeat([committed_mw, regulation_mw], 1800)[:, None]
    return air_path(masses, np.zeros((len(spans), len(masses))), heat_mw)[1800:]


def drift_c(masses, problems, baseline_mw):
    heat_mw = np.tile(problems.heat_load_mw - problems.cop * baseline_mw, (1800, 1))
    return 30 + air_path(masses, problems.start_c - 30, heat_mw)


@pytest.mark.parametrize("masses", [OFFICE, THREE])
@pytest.mark.parametrize("method", ["p2", "mixture", "gaussian"])
def test_an_offer_keeps_its_risk_at_every_moment_and_uses_most_of_it(signal, masses, method):
    margin = fitted(signal, Response.of(ThermalModel.of(*masses))[0], method)
    spans = np.lib.stride_tricks.sliding_window_view(signal, 3600)[::1800]
    problems = office(masses, start_c=24.2, committed_mw=0.3)
    best = solve_direct(problems, margin)
    assert 0.2 < best.regulation_mw[0] < 0.9
    temps_c = drift_c(masses, problems, best.baseline_mw) + swings_c(masses, spans, 0.3, best.regulation_mw[0])
    passed = np.stack([temps_c > 26, temps_c < 22]).reshape(2, 10, 180, -1)
    assert passed.mean(axis=3).max() <= 0.05
    assert 0.025 < passed.any(axis=2).mean(axis=2).max() < 0.07  # in one window, within the fit's error


@pytest.mark.parametrize("masses", [OFFICE, THREE])
def test_robust_just_survives_a_pegged_signal(signal, masses):
    margin = fitted(signal, Response.of(ThermalModel.of(*masses))[0], "robust")
    problems = office(masses, committed_mw=0.2)
    best = solve_direct(problems, margin)
    pegged = np.outer([1, -1], np.ones(3600))
    temps_c = drift_c(masses, problems, best.baseline_mw) + swings_c(masses, pegged, 0.2, best.regulation_mw[0])
    assert 1.9 < abs(temps_c - 24).max() <= 2


@pytest.mark.parametrize("windows", [1, 3, 10])
@pytest.mark.parametrize("masses", [OFFICE, THREE])
def test_the_air_does_not_pass_a_limit_between_boundaries(signal, masses, windows):
    random = np.random.default_rng(0)
    problems = office(
        masses,
        start_c=np.column_stack([random.uniform(22.1, 25.9, 300), random.uniform(21, 29, (300, len(masses) - 1))]),
        heat_load_mw=random.uniform(0, 3, 300),
        energy_price=random.choice([-1, 1], 300),
        regulation_max_mw=0,
    )
    best = solve_direct(problems, fitted(signal, Response.of(problems.thermal)[0], "gaussian", windows=windows))
    assert best.feasible.sum() > 100
    assert 1.5 < np.nanmax(abs(drift_c(masses, problems, best.baseline_mw) - 24)) <= 2 + 1e-9


@pytest.mark.parametrize("method", METHODS)
def test_a_mass_that_is_barely_linked_changes_no_offer(signal, method):
    offers = []
    for masses in [[(0.4, 0.2)], [(0.4, 0.2), (1.0, 1e-5)]]:
        problems = office(masses, start_c=[23.2, 24, 24.8], committed_mw=0.2, start_std_c=0.05, outdoor_std_c=0.3)
        best = solve_direct(problems, fitted(signal, Response.of(problems.thermal)[0], method, windows=3))
        offers.append([best.baseline_mw, best.regulation_mw])
    assert 0.05 < offers[0][1][1] < 0.99
    np.testing.assert_allclose(*offers, atol=2e-3)


def test_both_solvers_agree(signal):
    starts_c = [[24, 24], [25, 23.5], [23, 25], [24.5, 26.5], [26.1, 24]]
    problems = office(start_c=starts_c, committed_mw=0.15, start_std_c=0.03, regulating_min_mw=[0, 0.6, 0, 0.3, 0])
    margin = fitted(signal, Response.of(problems.thermal)[0], "p2", windows=3)
    conic, direct = ConicSolver(margin).solve(problems), solve_direct(problems, margin)
    assert (direct.regulation_mw[:4] > 0.05).all()
    np.testing.assert_allclose(conic.regulation_mw, direct.regulation_mw, atol=1e-3)
    np.testing.assert_allclose(conic.baseline_mw, direct.baseline_mw, atol=1e-3)


def test_a_spread_fleet_has_few_classes_whose_offers_are_near_each_member_s_own(signal):
    factors = np.random.default_rng(0).uniform(0.7, 1.3, (2, 2, 500))
    problems = office(np.array(OFFICE)[:, :, None] * factors, committed_mw=0.2)
    responses = Response.of(problems.thermal)
    classes = thermal_classes(responses, 1.0)
    assert len(classes) <= 4
    assert sorted(np.concatenate([rows for rows, _ in classes])) == list(range(500))
    for rows, response in classes:
        extremes = rows[np.argsort(responses.rates_per_h[rows, 1])[[0, -1]]]
        shared_mw = solve_direct(problems[extremes], fitted(signal, response, "gaussian")).regulation_mw
        own = [solve_direct(problems[[row]], fitted(signal, responses[row], "gaussian")) for row in extremes]
        assert shared_mw == pytest.approx([best.regulation_mw[0] for best in own], rel=0.03)


def test_a_single_mass_bids_alike_beside_neighbours_with_two(signal):
    mixed = office([(0.4, 0.2), (3.0, [0, 0.5])], start_c=25, committed_mw=0.2)
    (rows, response), _ = thermal_classes(Response.of(mixed.thermal), 1.0)
    margin, alone = fitted(signal, response, "gaussian"), office([(0.4, 0.2)], start_c=25, committed_mw=0.2)
    assert response.rates_per_h == pytest.approx([0.5])
    assert solve_direct(mixed[rows], margin).regulation_mw == pytest.approx(solve_direct(alone, margin).regulation_mw)


def test_a_model_that_is_kept_is_worked_out_anew_for_each_margin_and_is_not_kept_alive(signal):
    problems = office(committed_mw=0.2)
    margins = [fitted(signal, Response.of(problems.thermal)[0], "gaussian", windows=count) for count in (2, 5)]
    for margin in margins * 2:
        fresh = solve_direct(office(committed_mw=0.2), margin)
        assert solve_direct(problems, margin).regulation_mw == fresh.regulation_mw > 0
    course = weakref.ref(course_of(problems.thermal, margin))
    assert course() is course_of(problems.thermal, margin)
    del problems
    assert course() is None
