import sys
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from optimizer.margins.methods import MarginSettings, fit_margin
from optimizer.solvers.conic import ConicSolver
from optimizer.solvers.direct import baseline_ranges, solve_direct
from optimizer.solvers.p2_terms import building_terms


@pytest.fixture(autouse=True)
def no_licence(monkeypatch, tmp_path):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "absent.lic"))


@pytest.fixture(scope="module")
def small_margin(skewed_samples):
    """Three windows, so that many cases can be tried quickly."""
    thinned = replace(skewed_samples, high=skewed_samples.high[:, 3::3], low=skewed_samples.low[:, 3::3])
    return fit_margin(thinned, MarginSettings("p2"), risk=0.05, seed=0)


def test_matches_the_reference_offers(reference_offers):
    solvers = {}
    for problems, margin, best in reference_offers("p2"):
        found = solvers.setdefault(margin.risk, ConicSolver(margin)).solve(problems)
        assert found.feasible[0] == (best is not None)
        if best:
            assert found.baseline_mw[0] == pytest.approx(best["baseline_mw"], abs=0.002)
            assert found.regulation_mw[0] == pytest.approx(best["regulation_mw"], abs=0.002)


@pytest.mark.parametrize(("seed", "risk"), list(enumerate([5e-5, 0.002, 0.05, 0.2, 0.5])))
def test_matches_the_direct_solver_and_keeps_the_true_constraints(random_problems, small_margin, seed, risk):
    problems, margin = random_problems(seed, 25), replace(small_margin, risk=risk)
    solver = ConicSolver(margin)
    conic, direct = solver.solve(problems), solve_direct(problems, margin)
    assert solver.failures == 0
    assert (conic.feasible == direct.feasible).all()
    assert 0 < conic.feasible.sum() < 25

    # P2 has no segment between 0 and 1% of the upper limit.
    most_mw = np.minimum(problems.regulation_max_mw, (problems.power_max_mw - problems.power_min_mw) / 2)
    allowed_mw = np.where(direct.regulation_mw < 0.01 * most_mw, 0.01, 0.001) * most_mw
    extra = problems.energy_price * (conic.baseline_mw - direct.baseline_mw)
    extra -= problems.revenue_per_mw * (conic.regulation_mw - direct.regulation_mw)
    assert not (abs(extra) > allowed_mw * (abs(problems.energy_price) + problems.revenue_per_mw) + 1e-9).any()

    least_mw, greatest_mw = baseline_ranges(problems, margin, np.nan_to_num(conic.regulation_mw)[:, None])
    within = (least_mw[:, 0] - 1e-9 <= conic.baseline_mw) & (conic.baseline_mw <= greatest_mw[:, 0] + 1e-9)
    assert (within == conic.feasible).all()


def test_matches_the_direct_solver_when_the_signal_has_no_variance(random_problems, small_margin):
    mixtures = replace(small_margin.mixtures, covariances=0 * small_margin.mixtures.covariances)
    problems, margin = random_problems(7, 25), replace(small_margin, mixtures=mixtures)
    conic, direct = ConicSolver(margin).solve(problems), solve_direct(problems, margin)
    assert (direct.regulation_mw > 0).sum() > 5
    for ours, theirs in [(conic.regulation_mw, direct.regulation_mw), (conic.baseline_mw, direct.baseline_mw)]:
        np.testing.assert_allclose(ours / problems.power_max_mw, theirs / problems.power_max_mw, atol=1e-3)


def test_on_a_limit_and_just_inside_it(make_problems, fitted_margin):
    problems = make_problems(start_c=[28, 22, 28 + 2e-9, 27.99, 22.01, 25], regulation_max_mw=[1] * 5 + [0.5])
    conic, direct = ConicSolver(fitted_margin("p2")).solve(problems), solve_direct(problems, fitted_margin("p2"))
    np.testing.assert_allclose(conic.regulation_mw, direct.regulation_mw, atol=1e-4)
    np.testing.assert_allclose(conic.baseline_mw, direct.baseline_mw, atol=1e-4)
    assert conic.binding.tolist() == direct.binding.tolist()


def test_the_search_finds_the_best_of_all_segments(make_problems, small_margin):
    problems = make_problems(start_c=[27.7, 22.4], start_std_c=0.05, revenue_per_mw=100)
    solver = ConicSolver(small_margin)
    for terms, found_mw in zip(
        building_terms(problems, small_margin), solver.solve(problems).regulation_mw, strict=True
    ):
        best = min(solver.solve_segments(terms, first, first + 1) for first in range(50))
        assert 0.1 < best.regulation_mw < 0.99
        assert found_mw == pytest.approx(best.regulation_mw, rel=0.002)


def test_an_answer_does_not_depend_on_earlier_ones(make_problems, small_margin):
    alone = ConicSolver(small_margin).solve(make_problems(start_c=22.4, committed_mw=0.1))
    last = ConicSolver(small_margin).solve(make_problems(start_c=[27.7, 29, 22.4], committed_mw=[0, 1, 0.1]))
    assert 0 < alone.regulation_mw[0] < 1
    assert (alone.baseline_mw[0], alone.regulation_mw[0]) == (last.baseline_mw[2], last.regulation_mw[2])


def test_a_failed_solve_is_counted_and_gives_no_offer(make_problems, small_margin, monkeypatch):
    solver = ConicSolver(small_margin)

    def fail(*_, **__):
        raise cp.SolverError("stalled")

    monkeypatch.setattr(cp.Problem, "solve", fail)
    found = solver.solve(make_problems(start_c=[25, 26]))
    assert (found.feasible.tolist(), solver.failures) == ([False, False], 2)


def test_the_whole_problem_compiles_for_mosek(make_problems, fitted_margin):
    pytest.importorskip("mosek")
    margin = fitted_margin("p2")
    model = ConicSolver(margin).model
    model.load(building_terms(make_problems(), margin)[0])
    data, chain, _ = model.whole.get_problem_data(cp.MOSEK, enforce_dpp=True)
    assert chain.solver.name() == "MOSEK"
    assert len(data["bool_vars_idx"]) == 50


def test_the_binaries_pick_the_same_segment_as_a_node_of_the_search(make_problems, small_margin):
    solver = ConicSolver(small_margin)
    terms, model = building_terms(make_problems(start_c=22.4), small_margin)[0], solver.model
    node = solver.solve_segments(terms, 30, 31)
    chosen = {id(model.chosen): cp.Constant(np.eye(50)[30])}
    fixed = cp.Problem(model.whole.objective, [rule.tree_copy(chosen) for rule in model.whole.constraints])
    assert fixed.solve(cp.CLARABEL, max_step_fraction=0.8) * terms.cost_scale == pytest.approx(node.cost, abs=1e-3)


def test_without_a_licence_clarabel_takes_over(make_problems, small_margin, capfd):
    pytest.importorskip("mosek")
    solver = ConicSolver(small_margin)
    if solver.solver_name == "MOSEK":
        pytest.skip("MOSEK found a licence outside MOSEKLM_LICENSE_FILE")
    assert "licence" in solver.notes[0]
    assert solver.solve(make_problems()).regulation_mw[0] == pytest.approx(1, abs=1e-4)
    assert capfd.readouterr() == ("", "")


def test_clarabel_takes_over_when_mosek_fails_later(make_problems, small_margin):
    pytest.importorskip("mosek")
    solver = ConicSolver(small_margin)
    if solver.solver_name == "MOSEK":
        pytest.skip("MOSEK found a licence outside MOSEKLM_LICENSE_FILE")
    solver.solver_name = "MOSEK"
    assert solver.solve(make_problems()).regulation_mw[0] == pytest.approx(1, abs=1e-4)
    assert (solver.solver_name, solver.failures) == ("Clarabel", 0)
    assert "took over" in solver.notes[0]


@pytest.mark.parametrize(("lines", "segments"), [(2, 200), (40, 200), (10, 1), (10, 3)])
def test_any_number_of_lines_and_segments_gives_a_safe_offer(make_problems, small_margin, lines, segments):
    margin = replace(small_margin, settings=MarginSettings("p2", lines=lines))
    problems = make_problems(start_c=[27.7, 22.4], start_std_c=0.05, revenue_per_mw=100)
    conic, direct = ConicSolver(margin, segments=segments).solve(problems), solve_direct(problems, margin)
    least_mw, greatest_mw = baseline_ranges(problems, margin, conic.regulation_mw[:, None])
    assert ((least_mw[:, 0] - 1e-9 <= conic.baseline_mw) & (conic.baseline_mw <= greatest_mw[:, 0] + 1e-9)).all()
    np.testing.assert_allclose(conic.regulation_mw, direct.regulation_mw, atol=1e-4 if segments == 200 else 0.1)


def test_without_mosek_there_is_nothing_to_note(small_margin, monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    solver = ConicSolver(small_margin)
    assert (solver.solver_name, solver.notes) == ("Clarabel", [])


def test_other_methods_are_refused(fitted_margin):
    with pytest.raises(ValueError, match="p2 only"):
        ConicSolver(fitted_margin("gaussian"))


def test_mosek_is_given_threads_a_gap_and_a_time_limit(make_problems, small_margin, monkeypatch):
    mosek, seen = pytest.importorskip("mosek"), []

    def optimize(task):
        limits = mosek.dparam.mio_tol_rel_gap, mosek.dparam.optimizer_max_time
        seen.append((task.getintparam(mosek.iparam.num_threads), *map(task.getdouparam, limits)))
        raise cp.SolverError("no licence")

    monkeypatch.setattr(mosek.Task, "optimize", optimize)
    solver = ConicSolver(small_margin, threads=3)
    solver.solver_name = "MOSEK"
    solver.solve(make_problems())
    assert seen == [(3, 1e-6, 60)] * 2  # the test of the licence, and the offer
