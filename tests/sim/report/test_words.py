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

CALM = {"violation_interval_share": 0.0, "violation_time_share": 0.0, "risk_trials": 1000.0, "gain_share": 0.5}


@pytest.fixture
def changed(stored, awkward):
    """The stored run, with other figures for its aggregators."""

    def change(idle=(), bold=(), third=()):
        results = load_results(stored.folder)
        results.summary = copy.deepcopy(results.summary)
        for name, cost_usd, changes in ("idle", 1000, idle), ("bold", 400, bold), (awkward, 700, third):
            costs = {"net_cost_usd": cost_usd, "adjusted_cost_usd": cost_usd}
            results.summary["aggregators"][name] |= CALM | costs | dict(changes)
        return results

    return change


def answer(results):
    return RunReport(results).page().answer


def test_the_headline_gives_the_saving_against_the_first_with_stored_heat(changed, awkward):
    assert answer(changed()).headline == "bold saved $600 against idle over 2 days."
    assert answer(changed(bold={"adjusted_cost_usd": 701})).headline.startswith(f"{awkward} saved $300")


@pytest.mark.parametrize(
    ("figures", "reason"),
    [
        ({"foresight": True}, "With foresight"),
        ({"response_share": 0.006}, "did not follow the signal"),
        ({"response_correlation": 0.05}, "did not follow the signal"),
        ({"strategy": "lookahead", "promised_risk": 0.05, "violation_interval_share": 0.08}, "broke the promise"),
        ({"violation_interval_share": 0.08}, "passed a comfort limit in more than 5%"),
        ({"gain_share": 35.22}, "cost less than any schedule"),
    ],
)
def test_no_cheat_is_crowned(changed, awkward, figures, reason):
    said = answer(changed(bold=figures))
    assert said.headline.startswith(f"{awkward} saved $300")
    assert [one for one in said.cautions if reason in one and "bold" in one]


def test_with_only_cheats_ahead_the_first_is_not_beaten(changed):
    said = answer(changed(bold={"response_share": 0.0}, third={"response_share": 0.0}))
    assert said.headline == "Nothing beat idle fairly over 2 days."
    assert said.paragraphs[0].startswith("bold was the cheapest, but did not follow the signal.")


def test_where_nobody_sold_anything_the_headline_says_so(changed):
    unsold = {"adjusted_cost_usd": 1000, "mean_awarded_mw": 0}
    assert answer(changed(bold=unsold, third=unsold)).headline.startswith(
        "No regulation was sold, and nothing cost less"
    )


def test_regulation_is_charged_with_the_demand_that_it_adds(changed):
    split = {"saving_usd": 600, "saving_regulation_usd": 500, "saving_shifting_usd": 70, "saving_demand_usd": 30}
    said = answer(changed(bold=split | {"regulation_demand_usd": 200, "regulation_worth_usd": 300})).paragraphs[0]
    assert "$30 from the demand charge. Regulation itself added $200 to that charge, so it was worth $300." in said


def test_different_buildings_are_not_ranked_by_cost(changed):
    results = changed(*({"regulation_worth_usd": usd, "saving_usd": None} for usd in (0, 10, 300)))
    results.manifest["scenario"]["aggregators"][1]["buildings"][0]["count"] = 2
    assert answer(results).headline.startswith("Regulation was worth $300 to _")

    results = changed(bold={"saving_usd": None}, third={"saving_usd": 300})
    results.manifest["scenario"]["aggregators"][1]["buildings"][0]["count"] = 2
    assert answer(results).headline.endswith("saved $300 against idle over 2 days.")


@pytest.mark.parametrize(
    ("strategy", "trials", "verdict"),
    [("lookahead", 1000, "broken"), ("p2", 1000, "kept"), ("lookahead", 48, "too few hours to tell")],
)
def test_a_promise_is_held_against_the_figure_that_it_is_about(changed, strategy, trials, verdict):
    risks = {"promised_risk": 0.05, "violation_interval_share": 0.08, "violation_time_share": 0.02}
    row = RunReport(changed(bold=risks | {"strategy": strategy, "risk_trials": trials})).page().table.rows[1]
    beside = "2.0% against 5% of the time" if strategy == "p2" else "8.0% against 5% of intervals"
    assert [(cell.text, cell.detail) for cell in row if cell.key == "promise"] == [(verdict, beside)]


def test_a_fleets_least_comfortable_chart_draws_the_building_that_it_names(simulate, campus):
    fleet = [campus | {"count": 3}, campus | {"name": "light", "actual": {"heat_capacity_factor": 0.1}}]
    results = simulate({"strategy": {"name": "fixed", "share": 0.3}, "buildings": fleet})
    chart = RunReport(results).details[0][-1]
    own = results.buildings.query("building == 'light'")
    assert "“light”" in chart.caption
    assert set(chart.panels[0].series[-1].y[1:]) <= set(own["temp_end_c"])


def test_repairs_and_origins_are_shown(changed):
    results = changed()
    results.manifest["inputs"][-1] |= {"origin": "file", "repairs": ["Bridged a gap."]}
    page = RunReport(results).page()
    assert "From a file: the weather. Emulated: the signal," in page.answer.paragraphs[2]
    assert "Bridged a gap." in [cell.text for table in page.sections[-1].tables for row in table.rows for cell in row]


def test_a_study_says_which_runs_are_missing(study, tmp_path):
    folder = shutil.copytree(study, tmp_path / "study")
    record = json.loads((folder / "study.json").read_text())
    record["runs"][-1] |= {"status": "failed", "error": "the file ends early"}
    (folder / "study.json").write_text(json.dumps(record))
    page = study_page(read_study(folder))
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
