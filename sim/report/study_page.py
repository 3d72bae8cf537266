"""A study's page."""

from collections import Counter
from collections.abc import Sequence
from urllib.parse import quote

from sim.report.answers import cheapest, comfort_sentence, money_sentence, same_buildings, shared_cautions
from sim.report.assumptions import assumptions, notes_table, origins
from sim.report.entries import Entry
from sim.report.page import Answer, Page, Section
from sim.report.study_charts import comparison_charts, grid_charts, paired_charts, prices_move
from sim.report.study_reading import StoredStudy
from sim.report.tables import Cell, Table, paired_table, spelled, summary_table
from sim.report.wording import price, usd
from sim.results.reading import read_stored_json
from sim.text.wording import counted


def study_page(study: StoredStudy) -> Page:
    record = study.record
    lengths = sorted({run.manifest["scenario"]["days"] for run in study.runs})
    runs = counted(len(record["runs"]), "run") + (f" of {counted(lengths[0], 'day')}" if len(lengths) == 1 else "")
    facts = ["a study", runs, counted(len(study.cases), "case"), counted(len(record["seeds"]), "seed")]

    paths = (study.folder / run["folder"] / "summary.json" for run in record["runs"] if run["status"] == "complete")
    notes = notes_table(read_stored_json(path) for path in paths if path.is_file())
    pairing = (
        "Each difference is taken seed by seed, on the same signal, prices and weather, so most of the luck cancels. "
        "Where its 95% confidence interval reaches across zero, the seeds do not settle it."
    )
    differences = paired_table([difference.paired for difference in study.differences])
    sections = [
        Section("Along the grid", charts=list(grid_charts(study))),
        Section("Money and risk", charts=comparison_charts(study)),
        Section("Paired differences", pairing, list(paired_charts(study)), tables=[differences]),
    ]
    sections = [section for section in sections if section.charts]
    sections += [Section("Runs", tables=[_runs_table(study)]), assumptions(study.samples, record["seeds"], [notes])]
    ranges = "Figures are means over the seeds, and the ranges their 95% confidence intervals."
    table = summary_table(study.entries, ranges, auction=prices_move(study))
    return Page(record["name"], facts, _answer(study), table, sections)


def _answer(study: StoredStudy) -> Answer:
    if prices_move(study) and len(sellers := _largest_seller(study)) > 1:
        headline, first = _price_words(sellers)
    elif len(study.cases[0]) > 1 and all(same_buildings(run.manifest) for run in study.runs):
        headline, first = _contest_words(study)
    else:
        headline, first = _range_words(study)
    runs, cautions = study.record["runs"], list(study.notes)
    if missing := sum(run["status"] != "complete" for run in runs):
        cautions.append(
            f"Not complete, and left out of the figures: {missing:,} of {len(runs):,} runs. See Runs below."
        )
    if len(study.record["seeds"]) == 1:
        cautions.append("With one seed there are no confidence intervals, and any difference may be chance.")
    return Answer(headline, [first, origins(study.runs)], cautions + shared_cautions(study.entries))


def _largest_seller(study: StoredStudy) -> list[Entry]:
    """Its entries in the cases in which it made offers."""
    name = max(study.entries, key=lambda entry: entry["mean_offered_mw"]).aggregator
    return [entry for entry in study.entries if entry.aggregator == name and entry["mean_offered_mw"] > 0]


def _price_words(entries: Sequence[Entry]) -> tuple[str, str]:
    def ends(key: str) -> list[str]:
        low, *_, high = sorted(entries, key=lambda entry: entry[key])
        return [f"{price(one[key])} with {one.case}" for one in (high, low)]

    credits, prices = ends("credit_usd_per_offered_mwh"), ends("mean_regulation_price")
    headline = f"For each MW offered for an hour, {entries[0].aggregator} earned {credits[0]}, and {credits[1]}."
    return headline, f"The auction's mean price, per MW and hour, ranged from {prices[0]} down to {prices[1]}."


def _contest_words(study: StoredStudy) -> tuple[str, str]:
    winners = [cheapest(case) for case in study.cases]
    name, wins = Counter(entry.aggregator for entry in winners).most_common(1)[0]
    lead, count = cheapest([entry for entry in winners if entry.aggregator == name]), len(winners)
    where = "" if count == 1 else " in every case" if wins == count else f" in {wins} of {count} cases"
    return f"{name} had the lowest mean net cost{where}.", _about(lead) + _settled(study, lead)


def _range_words(study: StoredStudy) -> tuple[str, str]:
    """Of the first aggregator only, since other buildings have other costs anyway."""
    entries: Sequence[Entry] = [case[0] for case in study.cases]
    low = cheapest(entries)
    high = max((one for one in entries if one.foresight == low.foresight), key=lambda entry: entry["net_cost_usd"])
    name = low.aggregator
    headline = f"{name} had a mean net cost of {usd(low['net_cost_usd'])}."
    if high["net_cost_usd"] > low["net_cost_usd"]:
        ends = [f"{usd(one['net_cost_usd'])} with {one.case}" for one in (low, high)]
        headline = f"The mean net cost of {name} ranged from {ends[0]} to {ends[1]}."
    return headline, _about(low) + _settled(study, low)


def _about(entry: Entry) -> str:
    mean, spread = spelled(entry, "net_cost_usd", abs(entry["energy_cost_usd"]))
    cost = f"{mean} ({spread})" if spread else mean
    return f"{entry.name} cost {cost} on average. {money_sentence(entry)} {comfort_sentence(entry)}"


def _settled(study: StoredStudy, entry: Entry) -> str:
    if not (found := next((one for one in study.differences if one.entry is entry), None)):
        return ""
    mean, (_, low, high) = found.paired["net_cost_usd"], found.paired.figures["net_cost_usd"]
    amount = f"{usd(abs(mean), abs(entry['energy_cost_usd']))} {'more' if mean > 0 else 'less'}"
    sentence = f" On the same seeds it cost {amount} than {found.reference.name}"
    if low is None or high is None:
        return f"{sentence}."
    return f"{sentence}, which {'may be' if low <= 0 <= high else 'is beyond'} chance."


def _runs_table(study: StoredStudy) -> Table:
    """Those that need attention come first."""
    rows, runs = [], sorted(study.record["runs"], key=lambda run: run["status"] == "complete")
    for run in runs:
        has_page = (study.folder / run["folder"] / "report.html").is_file()
        link = f"./{quote(run['folder'], safe='')}/report.html" if has_page else ""
        status = Cell(run["status"], run["error"] or "", alarming=run["status"] != "complete")
        rows.append(
            [Cell(f"Seed {run['seed']}", run["folder"], link=link), Cell(study.describe(run["settings"])), status]
        )
    note = "The small print names each run's folder. Given that folder, regsim report writes the run's own report."
    return Table("Each run", ["Run", "Case", "Status"], rows, note, folded=runs[0]["status"] == "complete")
