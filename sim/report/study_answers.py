"""The plain words that open a study's page, and end its printout."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sim.report.answers import (
    Verdict,
    cheapest,
    comfort_sentence,
    flaw,
    money_sentence,
    peak_sentence,
    run_verdict,
    shared_cautions,
    winner,
)
from sim.report.entries import Entry
from sim.report.study_reading import StoredStudy
from sim.report.wording import price, usd
from sim.results.verdicts import BROKEN, KEPT, UNSURE
from sim.text.wording import counted


class Standing(NamedTuple):
    """What may be said of an aggregator within its case."""

    promise: str | None
    wins: bool
    cannot_win: str | None  # why not


def standings(case: Sequence[Entry]) -> list[Standing]:
    best = _winner(case)
    return [Standing(entry.verdict, entry is best, flaw(entry, case) or None) for entry in case]


def is_ranked(case: Sequence[Entry]) -> bool:
    """Only an aggregator with the first one's buildings has a saving."""
    return len(case) > 1 and all(entry.has("saving_usd") for entry in case[1:])


def _winner(case: Sequence[Entry]) -> Entry | None:
    return winner(case) if is_ranked(case) else None


def prices_move(study: StoredStudy) -> bool:
    """Whether the grid changes the price of regulation, as a fleet's size does in the auction."""
    markets = [run.manifest["scenario"]["market"] for run in study.runs]
    moved = len({entry["mean_regulation_price"] for entry in study.entries}) > 1
    return moved and any(market.get("auction") is not None for market in markets)


def study_verdict(study: StoredStudy) -> Verdict:
    lengths = {run.manifest["scenario"]["days"] for run in study.runs}
    period = counted(lengths.pop(), "day") if len(lengths) == 1 else "a run"
    if prices_move(study) and len(sellers := _largest_seller(study)) > 1:
        return _price_verdict(sellers)
    if len(study.cases) == 1:
        period += ", on average" * (len(study.record["seeds"]) > 1)
        return run_verdict(study.cases[0], period, ranked=is_ranked(study.cases[0]))
    return _contest_verdict(study, period) if all(map(is_ranked, study.cases)) else _range_verdict(study, period)


def _largest_seller(study: StoredStudy) -> list[Entry]:
    """Its entries in the cases in which it made offers."""
    name = max(study.entries, key=lambda entry: entry["mean_offered_mw"]).aggregator
    return [entry for entry in study.entries if entry.aggregator == name and entry["mean_offered_mw"] > 0]


def _price_verdict(entries: Sequence[Entry]) -> Verdict:
    def ends(key: str) -> list[str]:
        low, *_, high = sorted(entries, key=lambda entry: entry[key])
        return [f"{price(one[key])} with {one.case}" for one in (high, low)]

    credits, prices = ends("credit_usd_per_offered_mwh"), ends("mean_regulation_price")
    headline = f"For each MW offered for an hour, {entries[0].aggregator} earned {credits[0]}, and {credits[1]}."
    opening = f"The auction's mean price, per MW and hour, ranged from {prices[0]} down to {prices[1]}. "
    return Verdict(headline, entries[0], opening)


def _contest_verdict(study: StoredStudy, period: str) -> Verdict:
    """The lead is the middle one of the cases that were won, since the best would flatter."""
    count, first = len(study.cases), study.cases[0][0]
    winners = [best for case in study.cases if (best := _winner(case))]
    if not winners:
        return Verdict("No aggregator is a fair winner in any case.", cheapest(study.cases[0]))
    name = Counter(entry.aggregator for entry in winners).most_common(1)[0][0]
    won = sorted((entry for entry in winners if entry.aggregator == name), key=lambda entry: entry["saving_usd"])
    lead, where = won[(len(won) - 1) // 2], "every case" if len(won) == count else f"{len(won)} of {count} cases"
    if not all(entry["saving_usd"] > 0 for entry in won):
        return Verdict(f"{name} had the lowest fair cost in {where}.", lead)
    amounts = dict.fromkeys(usd(entry["saving_usd"], won[-1]["saving_usd"]) for entry in (won[0], won[-1]))
    saved = f"{name} saved {' to '.join(amounts)} against {first.aggregator} over {period}"
    return Verdict(f"{saved}, and won {where}." if len(won) == count else f"{saved}, in the {where} that it won.", lead)


def _range_verdict(study: StoredStudy, period: str) -> Verdict:
    """Of the first aggregator only, since other buildings have other costs anyway."""
    firsts = [case[0] for case in study.cases]
    fair = [case[0] for case in study.cases if not flaw(case[0], case)] or firsts
    low = cheapest(fair)
    high = max((one for one in fair if one.foresight == low.foresight), key=lambda entry: entry.cost_usd)
    left_out = len(firsts) - len(fair)
    opening = f"This leaves out {counted(left_out, 'case')}, for the reasons given below. " * bool(left_out)
    period += " and with stored heat" * low.has("stored_heat_usd")
    ends = [f"{usd(one.cost_usd)} ({one.case})" for one in (low, high)]
    cost = ends[0] if high is low else f"from {ends[0]} to {ends[1]}"
    if high.cost_usd == low.cost_usd and not left_out:
        cost = f"{usd(low.cost_usd)} in every case"
    return Verdict(f"Over {period}, {low.aggregator} cost {cost}.", low, opening)


def how_much(study: StoredStudy, verdict: Verdict) -> str:
    lead = verdict.lead
    if not lead.case:
        return verdict.opening + money_sentence(lead)
    amount = f"saved {usd(lead['saving_usd'])}" if lead["saving_usd"] > 0 else f"cost {usd(lead.cost_usd)}"
    text = f"{verdict.opening}In the case {lead.case}, {lead.aggregator} {amount}. {money_sentence(lead)}"
    losses = [entry for entry in study.entries if entry.aggregator == lead.aggregator and entry["saving_usd"] < 0]
    if worst := min(losses, key=lambda entry: entry["saving_usd"], default=None):
        text += f" It lost money in {counted(len(losses), 'case')}, up to {usd(-worst['saving_usd'])} ({worst.case})."
    return text


def at_what_risk(study: StoredStudy, lead: Entry) -> str:
    """Of the lead's riskiest case, whether it won there or not."""
    own = [(entry, case[0]) for case in study.cases for entry in case if entry.aggregator == lead.aggregator]
    worst, first = max(own, key=lambda pair: (pair[0].verdict == BROKEN, pair[0]["violation_interval_share"]))
    sentences = [comfort_sentence(worst), peak_sentence(worst, first)]
    if len(own) > 1 and not worst["violation_interval_share"]:
        sentences[0] = "It passed no comfort limit in any case."
    elif len(own) > 1:
        sentences.insert(0, f"Its riskiest case is {worst.case}.")
    found = Counter(entry.verdict for entry, _ in own)
    if len(own) > 1 and (counts := [f"{one} in {found[one]}" for one in (KEPT, BROKEN, UNSURE) if found[one]]):
        sentences.append(f"Its promise, over the {len(own)} cases: {', '.join(counts)}.")
    return " ".join(filter(None, sentences))


def how_sure(study: StoredStudy, lead: Entry) -> str:
    if (seeds := len(study.record["seeds"])) == 1:
        return "With one seed the money has no confidence intervals, and any difference may be chance."
    key, what = ("saving_usd", "saving") if lead.has("saving_usd") else ("net_cost_usd", "net cost")
    _, low, high = lead.figures[key]
    if low is None or high is None:
        return "Its runs give no confidence interval: they are too few, or the seed changes nothing."
    there = f" in the case {lead.case}" * bool(lead.case)
    sentence = f"Over {seeds:,} seeds, its mean {what}{there} lies between {usd(low, high)} and {usd(high, -low)}"
    savers = [one for one in study.entries if one.aggregator == lead.aggregator and one.has("saving_usd")]
    if len(savers) < 2:
        return f"{sentence}, with 95% confidence."
    sure = sum((one.figures["saving_usd"].low or 0) > 0 for one in savers)
    return f"{sentence}, with 95% confidence. It saves beyond chance in {sure} of {len(savers)} cases."


def study_cautions(study: StoredStudy) -> list[str]:
    """A caution that holds in several cases stands once, with those cases."""
    runs, cases = study.record["runs"], dict[str, list[str]]()
    for case in study.cases:
        for caution in shared_cautions([replace(entry, name=entry.aggregator) for entry in case]):
            cases.setdefault(caution, []).append(case[0].case)
    cautions = study.notes + [
        caution if len(where) == len(study.cases) else f"{caution[:-1]} ({_some(where)})."
        for caution, where in cases.items()
    ]
    if missing := sum(run["status"] != "complete" for run in runs):
        cautions.insert(0, f"Not complete, and left out of the figures: {missing:,} of {len(runs):,} runs.")
    return cautions


def _some(cases: Sequence[str]) -> str:
    return "; ".join(cases) if len(cases) <= 4 else f"in {len(cases):,} cases"
