"""What a study prints when it ends."""

from collections import defaultdict
from typing import Any

from sim.study.plan import Plan, Run, settings_text, value_text
from sim.study.runner import StudyResults
from sim.text.terminal import say, show_table

_MOST_ROWS = 60
_MOST_FAILURES = 10


def show_study(plan: Plan, results: StudyResults) -> None:
    if results.summary["cases"]:
        _show_cases(plan, results.summary)
    _show_failures(results.failures)
    total, failed = len(plan.runs), len(results.failures)
    before = f", {results.kept:,} of them from before" if results.kept else ""
    retry = f"; {failed:,} failed, and the same command tries them again" if failed else ""
    say(f"{total - failed:,} of {total:,} runs are complete{before}{retry}.")
    if failed < total:
        say(f"Results are in {results.folder}; open {results.folder / 'report.html'}.")
    if results.spared:
        say(f"The earlier study stays in {results.spared} until the command, without --overwrite, completes this one.")


def _show_cases(plan: Plan, summary: dict[str, Any]) -> None:
    cases, keys = summary["cases"], list(plan.study.axes)
    within = {
        (pair["case"], pair["aggregator"]): pair for pair in summary["paired"] if pair["case"] == pair["reference_case"]
    }

    def cells(case: dict[str, Any]) -> dict[str, str]:
        figures, pair = case["figures"], within.get((case["case"], case["aggregator"]))
        return {
            "seeds": str(case["seeds"]),
            "net cost, $": _cell(figures["net_cost_usd"], ",.0f"),
            "against the first, $": _cell(pair["figures"]["net_cost_usd"], ",.0f") if pair else "-",
            "award, MW": _cell(figures["mean_awarded_mw"], ",.2f", reach=False),
            "price, $/MWh": _cell(figures["mean_regulation_price"], ",.1f", reach=False),
            "credit, $/MWh offered": _cell(figures["credit_usd_per_offered_mwh"], ",.1f", reach=False),
            "intervals violated": _cell(figures["violation_interval_share"], ".1%"),
        }

    shown = [cells(case) for case in cases[:_MOST_ROWS]]
    hidden = [] if within else ["against the first, $"]
    if not any(run.case.scenario and run.case.scenario.market.auction for run in plan.runs):
        hidden += ["price, $/MWh", "credit, $/MWh offered"]
    columns = [title for title in shown[0] if title not in hidden]
    ends = [key.rpartition(".")[2] for key in keys]
    rows = [
        [
            *(value_text(case["settings"][key]) for key in keys),
            case["aggregator"] + "*" * case["foresight"],
            *(row[title] for title in columns),
        ]
        for case, row in zip(cases, shown, strict=False)
    ]
    say()
    show_table(
        [*(ends if len(set(ends)) == len(ends) else keys), "aggregator", *columns], rows, text_columns=len(keys) + 1
    )
    say()
    if len(cases) > _MOST_ROWS:
        say(f"summary.json has {len(cases) - _MOST_ROWS:,} more rows.")
    if any(case["seeds"] > 1 for case in cases):
        paired = " Differences from a case's first aggregator are paired by seed." if within else ""
        say(f"Means over the seeds, with 95% confidence.{paired}")
    for note in summary["notes"]:
        say(note)
    if any(case["foresight"] for case in cases):
        say("* Foresight: it knows some of the future.")


def _cell(estimate: dict[str, Any], form: str, *, reach: bool = True) -> str:
    mean, low, high = estimate["mean"], estimate["low"], estimate["high"]
    if mean is None:
        return "-"
    return f"{mean:z{form}}" + (f" +-{max(high - mean, mean - low):{form}}" if reach and low is not None else "")


def _show_failures(failures: list[tuple[Run, str]]) -> None:
    seeds = defaultdict(list)
    for run, error in failures:
        seeds[settings_text(run.case.settings), error].append(str(run.seed))
    for (settings, error), failed in list(seeds.items())[:_MOST_FAILURES]:
        which = f"seed {failed[0]}" if len(failed) == 1 else f"{len(failed):,} seeds"
        say(f"failed: {', '.join(filter(None, (which, settings)))}: {error}", stderr=True)
    if len(seeds) > _MOST_FAILURES:
        say("study.json lists the other failures.", stderr=True)
