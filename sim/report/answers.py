"""The plain words that open a run's page, and the sentences that a study's page shares with it."""

from collections.abc import Sequence
from typing import Any

from sim.report.assumptions import origins
from sim.report.entries import Entry
from sim.report.page import Answer
from sim.report.wording import listed, percent, usd, whole_percent
from sim.results.reading import Results

# Buildings that differ only in these have the same need of energy.
_HOW_IT_FOLLOWS = "delay_s", "lag_s", "ramp_mw_per_min", "meter_noise_mw", "comfort_guard", "trace"


def same_buildings(manifest: dict[str, Any]) -> bool:
    """Whether the aggregators' costs can be compared."""

    def demands(building: dict[str, Any]) -> dict[str, Any]:
        ignored = _HOW_IT_FOLLOWS if building["spread"] else (*_HOW_IT_FOLLOWS, "name")  # the name seeds the spread
        return {key: value for key, value in building.items() if key not in ignored}

    portfolios = (aggregator["buildings"] for aggregator in manifest["scenario"]["aggregators"])
    first, *others = (list(map(demands, one)) if isinstance(one, list) else one for one in portfolios)
    return all(other == first for other in others)


def cheapest(entries: Sequence[Entry]) -> Entry:
    """Foresight does not compete, unless all have it."""
    return min(entries, key=lambda entry: (entry.foresight, entry["net_cost_usd"]))


def comfort_sentence(entry: Entry) -> str:
    if not (share := entry["violation_interval_share"]):
        outcome = "It never passed a comfort limit"
    else:
        fleet = "Its buildings" if entry["buildings"] > 1 else "It"
        time = percent(entry["violation_time_share"])
        outcome = f"{fleet} passed a comfort limit in {percent(share)} of intervals, for {time} of the time"
    if entry.promised_risk is None:
        return f"{outcome}."
    kind = "at any one moment" if entry.promises_by_moment else "of intervals"
    return f"{outcome}; the risk that it promised was {percent(entry.promised_risk)} {kind}."


def money_sentence(entry: Entry) -> str:
    energy, credit_usd = usd(entry["energy_cost_usd"]), entry["capability_credit_usd"] + entry["mileage_credit_usd"]
    earned = f"earned {usd(credit_usd)}" if credit_usd else "earned nothing"
    sentence = f"It paid {energy} for energy and {earned} from regulation"
    if (share := entry["gain_share"]) > 0:
        return f"{sentence}, and so took {whole_percent(share)} of the possible gain."
    if share <= 0 and credit_usd:
        return f"{sentence}, though a perfect plan without regulation would have been as cheap or cheaper."
    return f"{sentence}."


def shared_cautions(entries: Sequence[Entry]) -> list[str]:
    cautions = []
    for doubtful, words in (False, "More risk than promised"), (True, "More risk than promised, but within chance"):
        if over := [one.name for one in entries if one.exceeds_promise and one.excess_may_be_chance == doubtful]:
            cautions.append(f"{words}: {listed(over)}.")
    if seers := [entry.name for entry in entries if entry.foresight]:
        cautions.append(f"With foresight, and so a bound rather than a result that one could have: {listed(seers)}.")
    if idle := [one.name for one in entries if not one["mean_awarded_mw"] and one.strategy != "thermostat"]:
        cautions.append(f"Never awarded any regulation: {listed(idle)}.")
    return cautions


def run_answer(results: Results, entries: Sequence[Entry], period: str) -> tuple[Answer, Entry]:
    """The answer, and the aggregator that it is about."""
    summary, lead = results.summary, cheapest(entries)
    rivals = [entry for entry in entries if entry.foresight == lead.foresight]
    cost, opening = f"{usd(lead['net_cost_usd'])} over {period}", ""
    if len(rivals) == 1:
        headline = f"{lead.name} had a net cost of {cost}."
    elif same_buildings(results.manifest):
        headline = f"{lead.name} had the lowest net cost: {cost}{_saving(lead, rivals)}."
    else:
        opening = "The aggregators run different buildings, so their costs cannot be ranked. "
        headline = f"{lead.name} had a net cost of {cost}."
        if gainers := [entry for entry in rivals if entry["gain_share"] > 0]:
            lead = max(gainers, key=lambda entry: entry["gain_share"])
            headline = f"{lead.name} took the largest share of its possible gain: {whole_percent(lead['gain_share'])}."

    cautions = [] if summary["complete"] else [f"The run stopped early, after {period}; the notes below say why."]
    for event, words in ("test failed", "Failed an entry test"), ("disqualified", "Disqualified for a low score"):
        if names := dict.fromkeys(one["aggregator"] for one in summary["qualification"] if one["event"] == event):
            cautions.append(f"{words}: {listed(list(names))}.")
    paragraphs = [
        f"{money_sentence(lead)} {comfort_sentence(lead)}",
        f"{opening}{origins([results])} This is one run; other seeds or weeks show how much of it is chance.",
    ]
    return Answer(headline, paragraphs, cautions + shared_cautions(entries)), lead


def _saving(lead: Entry, rivals: Sequence[Entry]) -> str:
    """Against not taking part where the run shows that, and otherwise against the runner-up."""
    others = [entry for entry in rivals if entry is not lead]
    other = min(others, key=lambda entry: (entry.strategy != "thermostat", entry["net_cost_usd"]))
    saved_usd = other["net_cost_usd"] - lead["net_cost_usd"]
    return f", {usd(saved_usd)} less than {other.name}" if saved_usd >= 0.005 else f", the same as {other.name}"
