"""What a study's page and printout say, on made-up figures."""

from pathlib import Path

import pytest

from sim.report.study_answers import at_what_risk, how_much, how_sure, standings, study_cautions, study_verdict
from sim.report.study_reading import StoredStudy, case_entries

BROKE = {"violation_interval_share": (0.12, 0.09, 0.15)}


def study(**cases):
    """Each case gives its aggregators' savings against a thermostat, or else a saving and further figures."""
    rows, grid = [], {"case": list(cases)}
    for number, (case, aggregators) in enumerate(cases.items()):
        for name, given in ({"thermostat": None} | aggregators).items():
            saving, more = given if isinstance(given, tuple) else (given, {})
            figures = {"adjusted_cost_usd": (1000 - (saving or 0),), "violation_interval_share": (0.0, 0.0, 0.01)}
            figures |= {"saving_usd": (saving, saving - 150, saving + 150)} if saving else {}
            figures |= {"mean_awarded_mw": (1,), "buildings": (1,)} | more
            figures = {
                key: dict(zip(("mean", "low", "high"), (*one, None, None), strict=False))
                for key, one in figures.items()
            }
            about = {"strategy": name, "foresight": False, "promised_risk": saving and 0.05, "figures": figures}
            rows.append({"case": number, "settings": {"case": case}, "aggregator": name, **about})
    record = {"seeds": [1, 2, 3], "grid": grid, "runs": []}
    return StoredStudy(Path(), record, {"case": "case"}, case_entries(rows, grid), [], [], [])


def test_the_headline_leads_with_dollars_and_describes_the_middle_case():
    found = study(spring={"mine": 100}, summer={"mine": 500}, winter={"mine": 200})
    verdict = study_verdict(found)
    assert verdict.headline == "mine saved $100 to $500 against thermostat over a run, and won every case."
    assert verdict.lead.case == "winter"
    assert "between $50 and $350, with 95% confidence. It saves beyond chance in 2 of 3" in how_sure(
        found, verdict.lead
    )


@pytest.mark.parametrize(
    ("figures", "reason"),
    [(BROKE, "broke the promise of comfort"), ({"response_share": (0.01,)}, "did not follow the signal")],
)
def test_the_cheapest_does_not_win_a_case_in_which_it_cheats(figures, reason):
    found = study(
        spring={"mine": 300, "bold": (900, figures)},
        summer={"mine": 400, "bold": (900, figures)},
        winter={"mine": 100, "bold": 200},
    )
    assert study_verdict(found).headline.startswith(
        "mine saved $300 to $400 against thermostat over a run, in the 2 of 3"
    )
    assert [(one.wins, one.cannot_win) for one in standings(found.cases[0])] == [
        (False, None),
        (True, None),
        (False, reason),
    ]
    assert study_cautions(found) == [f"Cannot win: bold {reason} (spring; summer)."]


def test_the_risk_is_that_of_the_winners_worst_case_though_it_lost_there():
    unsure = {"violation_interval_share": (0.04, 0.02, 0.07)}
    found = study(spring={"mine": 300}, summer={"mine": (300, unsure)}, winter={"mine": (900, BROKE)})
    said = at_what_risk(found, study_verdict(found).lead)
    assert said.startswith("Its riskiest case is winter. It passed a comfort limit in 12.0% of intervals")
    assert said.endswith("kept in 1, broken in 1, too few hours to tell in 1.")


def test_where_only_cheats_save_nobody_has_saved():
    found = study(spring={"bold": (900, BROKE)}, summer={"bold": (900, BROKE)})
    assert study_verdict(found).headline == "thermostat had the lowest fair cost in every case."


def test_a_loss_in_another_case_is_not_passed_over():
    found = study(spring={"mine": 300}, summer={"mine": 400}, winter={"mine": -700})
    assert how_much(found, study_verdict(found)).endswith("It lost money in 1 case, up to $700 (winter).")
