"""What a study prints when it ends."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from sim.report.entries import Entry, Estimate
from sim.report.study_answers import Standing, standings, study_cautions, study_verdict
from sim.report.study_reading import StoredStudy, read_study
from sim.study.plan import Plan, Run, settings_text
from sim.study.runner import StudyResults
from sim.text.terminal import say, show_table

Cell = Callable[[Entry], str]  # empty for a figure that says nothing; a column of those is left out

_MOST_ROWS = 60
_MOST_FAILURES = 10
_ROUNDING = 1e-9
_WORSE = {
    "violated\nwhile occupied": "occupied_violation_share",
    "violated in the\nworst building": "worst_building_violation_share",
    "violated in the\nworst zone": "worst_zone_violation_share",
}
_MARKS = {"+": "wins its case", "!": "cannot win", "*": "knows some of the future"}


def show_study(plan: Plan, results: StudyResults) -> None:
    if results.summary["cases"]:
        auction = any(run.case.scenario and run.case.scenario.market.auction for run in plan.runs)
        _show_cases(read_study(results.folder), auction=auction)
    _show_failures(results.failures)
    total, failed = len(plan.runs), len(results.failures)
    before = f", {results.kept:,} of them from before" if results.kept else ""
    retry = f"; {failed:,} failed, and the same command tries them again" if failed else ""
    say(f"{total - failed:,} of {total:,} runs are complete{before}{retry}.")
    if failed < total:
        say(f"Results are in {results.folder}; open {results.folder / 'report.html'}.")
    if results.spared:
        say(f"The earlier study stays in {results.spared} until the command, without --overwrite, completes this one.")


def _show_cases(study: StoredStudy, *, auction: bool) -> None:
    """The details come first, so that cost and risk are what stays on the screen."""
    entries, marks = study.entries[:_MOST_ROWS], [standing for case in study.cases for standing in standings(case)]
    names = [entry.aggregator + _marks(entry, standing) for entry, standing in zip(entries, marks, strict=False)]
    _show(entries, names, _details(entries, auction=auction))
    _show_who_suffers(entries, names)
    _show(entries, names, _cost_and_risk(entries))
    say()
    if len(study.entries) > _MOST_ROWS:
        say(f"summary.json has {len(study.entries) - _MOST_ROWS:,} more rows.")
    used = "".join(map(_marks, entries, marks))
    if legend := [f"{mark} {meaning}" for mark, meaning in _MARKS.items() if mark in used]:
        say("; ".join(legend) + ".")
    if _saves(entries):
        counted = ", with stored heat" * any(entry.has("stored_heat_usd") for entry in entries)
        say(f"A saving is against the case's first aggregator on the same seed{counted}.")
    if (seeds := len(study.record["seeds"])) > 1:
        say(f"Figures are means over {seeds:,} seeds, with 95% confidence intervals; violations are counted over all.")
    say()
    verdict = study_verdict(study)
    say(f"{verdict.headline} {verdict.opening}".strip())
    for caution in study_cautions(study):
        say(caution)


def _show_who_suffers(entries: Sequence[Entry], names: Sequence[str]) -> None:
    """Only the rows and columns that say more than the overall share of violations."""

    def worse(entry: Entry, key: str) -> bool:
        return entry[key] > entry["violation_interval_share"] + _ROUNDING

    columns = {title: _figure(key, ".1%") for title, key in _WORSE.items() if any(worse(one, key) for one in entries)}
    if rows := [at for at, entry in enumerate(entries) if any(worse(entry, key) for key in _WORSE.values())]:
        _show([entries[at] for at in rows], [names[at] for at in rows], columns)


def _marks(entry: Entry, standing: Standing) -> str:
    marks = "+" * standing.wins + "!" * bool(standing.cannot_win) + "*" * entry.foresight
    return marks and f" {marks}"


def _cost_and_risk(entries: Sequence[Entry]) -> dict[str, Cell]:
    title, key = ("saving, $", "saving_usd") if _saves(entries) else ("net cost, $", "net_cost_usd")
    return {title: _figure(key, ",.0f", reach=True), "intervals violated": _violations, "promised risk": _promise}


def _saves(entries: Sequence[Entry]) -> bool:
    return any(entry.has("saving_usd") for entry in entries)


def _details(entries: Sequence[Entry], *, auction: bool) -> dict[str, Cell]:
    """The titles are broken by hand, so that 80 columns hold the table without breaking a name or a figure."""

    def counts(key: str) -> bool:
        return any(abs(entry[key]) > _ROUNDING for entry in entries)

    split = any(entry.has("saving_regulation_usd") for entry in entries)
    columns = {
        "net\ncost,\n$": ("net_cost_usd", ",.0f", _saves(entries)),
        "stored\nheat,\n$": ("stored_heat_usd", ",.0f", True),
        "saved by\nshifting\nenergy, $": ("saving_shifting_usd", ",.0f", split),
        "saved by\nregula-\ntion, $": ("saving_regulation_usd", ",.0f", split),
        "saved in\ndemand\ncharge, $": ("saving_demand_usd", ",.0f", counts("saving_demand_usd")),
        "worth of\nregulation,\n$": ("regulation_worth_usd", ",.0f", not split and counts("regulation_worth_usd")),
        "mean\naward,\nMW": ("mean_awarded_mw", ",.2f", True),
        "mean\nprice,\n$/MWh": ("mean_regulation_price", ",.1f", auction),
        "credit,\n$/MWh\noffered": ("credit_usd_per_offered_mwh", ",.1f", auction),
    }
    return {title: _figure(key, form) for title, (key, form, shown) in columns.items() if shown}


def _figure(key: str, form: str, *, reach: bool = False) -> Cell:
    def cell(entry: Entry) -> str:
        mean, low, _ = entry.figures.get(key, Estimate())
        if mean is None:
            return ""
        return f"{mean:z{form}}" + (f" +-{mean - low:{form}}" if reach and low is not None else "")

    return cell


def _violations(entry: Entry) -> str:
    mean, low, high = entry.figures["violation_interval_share"]
    return f"{mean:.1%}" + ("" if low is None else f" ({100 * low:.1f}-{high:.1%})")


def _promise(entry: Entry) -> str:
    """A promise about the time outside the band comes with that figure, which no other column shows."""
    if entry.promised_risk is None:
        return ""
    of_time = f" of time, had {entry[entry.promised_key]:.1%}" * (entry.promised_key == "violation_time_share")
    return f"{100 * entry.promised_risk:.3g}%{of_time}: {entry.verdict}"


def _show(entries: Sequence[Entry], names: Sequence[str], columns: dict[str, Cell]) -> None:
    """A case is a heading above its aggregators, unless there is only one."""
    cells = {title: [cell(entry) for entry in entries] for title, cell in columns.items()}
    figures = {title: [text or "-" for text in column] for title, column in cells.items() if any(column)}
    rows, several = [], len({entry.aggregator for entry in entries}) > 1
    for at, (entry, name, *texts) in enumerate(zip(entries, names, *figures.values(), strict=True)):
        if entry.case and several and (at == 0 or entry.case != entries[at - 1].case):
            rows.append([entry.case])
        label = name if not entry.case else f"  {name}" if several else f"{entry.case}: {name}"
        rows.append([label, *texts])
    say()
    show_table(["", *figures], rows)


def _show_failures(failures: list[tuple[Run, str]]) -> None:
    seeds = defaultdict(list)
    for run, error in failures:
        seeds[settings_text(run.case.settings), error].append(str(run.seed))
    for (settings, error), failed in list(seeds.items())[:_MOST_FAILURES]:
        which = f"seed {failed[0]}" if len(failed) == 1 else f"{len(failed):,} seeds"
        say(f"failed: {', '.join(filter(None, (which, settings)))}: {error}", stderr=True)
    if len(seeds) > _MOST_FAILURES:
        say("study.json lists the other failures.", stderr=True)
