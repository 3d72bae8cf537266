import copy
import json
import shutil

import pytest

from sim import load_results
from sim.report.chart import short_labels
from sim.report.palette import looks, strategy_colour
from sim.report.run_page import RunReport
from sim.report.study_page import study_page
from sim.report.study_reading import read_study
from sim.report.wording import percent, usd


@pytest.fixture
def changed(stored, awkward):
    """The stored run, with other figures for its aggregators."""

    def change(idle=(), bold=(), third=()):
        results = load_results(stored.folder)
        results.summary = copy.deepcopy(results.summary)
        for name, cost_usd, changes in ("idle", 1000, idle), ("bold", 400, bold), (awkward, 700, third):
            results.summary["aggregators"][name] |= {"net_cost_usd": cost_usd} | dict(changes)
        return results

    return change


def answer(results):
    return RunReport(results).page().answer


def test_the_headline_names_the_cheapest_and_its_saving_over_the_thermostat(changed):
    assert answer(changed()).headline == "bold had the lowest net cost: $400 over 2 days, $600 less than idle."


def test_foresight_does_not_win(changed, awkward):
    said = answer(changed(bold={"foresight": True}))
    assert said.headline.startswith(f"{awkward} had the lowest net cost: $700")
    assert [one for one in said.cautions if "foresight" in one and "bold" in one]


def test_different_buildings_are_not_ranked_by_cost(changed):
    results = changed(idle={"gain_share": None}, bold={"gain_share": 0.1}, third={"gain_share": 0.3})
    results.manifest["scenario"]["aggregators"][1]["buildings"][0]["count"] = 2
    assert answer(results).headline.endswith("took the largest share of its possible gain: 30%.")


@pytest.mark.parametrize(("strategy", "exceeded"), [("lookahead", True), ("p2", False)])
def test_a_promise_is_held_against_the_figure_that_it_is_about(changed, strategy, exceeded):
    risks = {"promised_risk": 0.05, "violation_interval_share": 0.08, "violation_time_share": 0.02, "risk_low": 0.06}
    said = answer(changed(bold=risks | {"strategy": strategy}))
    assert ("More risk than promised: bold." in said.cautions) == exceeded
    said = answer(changed(bold=risks | {"strategy": strategy, "risk_low": 0.04}))
    assert ("More risk than promised, but within chance: bold." in said.cautions) == exceeded


def test_repairs_and_origins_are_shown(changed):
    results = changed()
    results.manifest["inputs"][-1] |= {"origin": "file", "repairs": ["Bridged a gap."]}
    page = RunReport(results).page()
    assert "From a file: the weather. Emulated: the signal," in page.answer.paragraphs[1]
    assert "Bridged a gap." in [cell.text for table in page.sections[-1].tables for row in table.rows for cell in row]


def test_a_study_says_which_runs_are_missing(study, tmp_path):
    folder = shutil.copytree(study, tmp_path / "study")
    record = json.loads((folder / "study.json").read_text())
    record["runs"][-1] |= {"status": "failed", "error": "the file ends early"}
    (folder / "study.json").write_text(json.dumps(record))
    page = study_page(read_study(folder))
    assert page.answer.headline == "seller had the lowest mean net cost in every case."
    assert "1 of 4 runs" in page.answer.cautions[0]
    assert page.sections[-2].tables[0].rows[0][-1].detail == "the file ends early"


def test_aggregators_with_one_strategy_are_told_apart():
    found = looks(["lookahead", *["p2"] * 12])
    assert len({(one.colour, one.dash) for one in found}) == len({(one.colour, one.marker) for one in found}) == 13
    assert {one.colour for one in found[1:5]} == {strategy_colour("p2")}


def test_long_names_that_differ_in_the_middle_stay_different():
    labels = short_labels(["a" * 50 + middle + "a" * 50 for middle in "xy"])
    assert labels[0] != labels[1]
    assert max(map(len, labels)) < 50


def test_small_figures_are_not_rounded_into_something_else():
    assert [usd(-1234.6), usd(3.456), usd(-0.001), usd(3.456, 5000)] == ["\N{MINUS SIGN}$1,235", "$3.46", "$0.00", "$3"]
    assert [percent(0), percent(1e-5), percent(0.1234)] == ["0.0%", "<0.1%", "12.3%"]
