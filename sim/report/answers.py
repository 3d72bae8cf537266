"""The plain words that open a run's page, and the sentences that a study's page shares with it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from market.arrays import Floats
from sim.report.entries import Entry
from sim.report.wording import decimal, degrees, listed, percent, usd, whole_percent
from sim.results.alike import alike_groups
from sim.results.verdicts import BROKEN, is_unrelated

_USUAL_RISK = 0.05  # what one that promises nothing is held to
_LEAST_SCORE = 0.4  # at which PJM disqualifies
_FAR_OVER = 2  # times a risk: a run too short to settle the promise still earns no praise
_HALF_A_CENT = 0.005
_WORSE = {
    "occupied_violation_share": "Occupied hours",
    "worst_building_violation_share": "Worst building",
    "worst_zone_violation_share": "Worst zone",
}


class Verdict(NamedTuple):
    headline: str
    lead: Entry  # the one to describe below it
    opening: str = ""


def same_buildings(manifest: dict[str, Any]) -> bool:
    """Whether the aggregators' costs can be compared."""
    return not any(alike_groups(manifest["scenario"]))


def cheapest(entries: Sequence[Entry]) -> Entry:
    """With stored heat. Foresight does not compete, unless all have it."""
    return min(entries, key=lambda entry: (entry.foresight, entry.cost_usd))


def flaw(entry: Entry, entries: Sequence[Entry]) -> str:
    """Why it cannot win among `entries`, as the rest of a sentence about it; empty if it can."""
    if is_unrelated(entry["response_share"], entry["response_correlation"]) or entry["mean_score"] < _LEAST_SCORE:
        return "did not follow the signal"
    if entry.verdict == BROKEN:
        return "broke the promise of comfort"
    accepted = [one["violation_interval_share"] for one in entries if one.strategy == "thermostat"]
    allowed = max(_USUAL_RISK, *accepted, *(one.promised_risk or 0.0 for one in entries))
    if entry.promised_risk is not None and entry[entry.promised_key] > _FAR_OVER * entry.promised_risk:
        return "took more than twice the promised risk"
    share = "violation_interval_share"
    if entry.promised_risk is None and max(entry.least(share), entry[share] / _FAR_OVER) > allowed:
        return f"passed a comfort limit in more than {whole_percent(allowed)} of intervals"
    # For an outside zone the yardstick is only as good as the model that was fitted to it.
    if entry.least("gain_share") > 1.005 and not entry["outside_zones"] > 0:
        return "cost less than any schedule that keeps comfort and follows the signal"
    return ""


def _fair(entries: Sequence[Entry]) -> list[Entry]:
    foresight = all(entry.foresight for entry in entries)
    return [entry for entry in entries if entry.foresight == foresight and not flaw(entry, entries)]


def winner(entries: Sequence[Entry]) -> Entry | None:
    """The cheapest of those without a flaw."""
    return min(_fair(entries), key=lambda entry: entry.cost_usd, default=None)


def run_verdict(entries: Sequence[Entry], period: str, *, ranked: bool) -> Verdict:
    """Entries can be `ranked` if they run the same buildings."""
    low, best = cheapest(entries), winner(entries)
    rivals = [entry for entry in entries if entry.foresight == low.foresight]
    if len(rivals) == 1:
        return _unranked(_fair(entries) or rivals, period, flawed=best is None)
    unfair = f"{low.name} was the cheapest, but {flaw(low, entries)}. "
    if best is None:
        return Verdict(f"No aggregator is a fair winner over {period}.", low, unfair)
    if not ranked:
        if savers := [entry for entry in _fair(entries) if entry["saving_usd"] >= _HALF_A_CENT]:
            opening = f"Only those with the same buildings as {entries[0].name} are ranked. "
            return _saved(cheapest(savers), entries[0], period)._replace(opening=opening)
        opening = "The aggregators do not all run the same buildings, so they are not ranked by cost. "
        return _unranked(_fair(entries), period, flawed=False)._replace(opening=opening)
    if entries[0].cost_usd - best.cost_usd >= _HALF_A_CENT:
        return _saved(best, entries[0], period)
    if low.cost_usd <= best.cost_usd - _HALF_A_CENT:
        return Verdict(f"Nothing beat {best.name} fairly over {period}.", low, unfair)
    other = cheapest([entry for entry in rivals if entry is not best])
    ahead_usd = other.cost_usd - best.cost_usd
    margin = f"{usd(ahead_usd)} more" if ahead_usd >= _HALF_A_CENT else "the same"
    next_best = f"The next cheapest, {other.name}, cost {margin}. "
    nothing = "Nothing" if any(one["mean_awarded_mw"] for one in entries) else "No regulation was sold, and nothing"
    return Verdict(f"{nothing} cost less than {best.name} over {period}.", best, next_best)


def _saved(best: Entry, first: Entry, period: str) -> Verdict:
    unsold = ", none of it by regulation" if best["saving_regulation_usd"] < _HALF_A_CENT else ""
    amount = usd(first.cost_usd - best.cost_usd)
    return Verdict(f"{best.name} saved {amount} against {first.name} over {period}{unsold}.", best)


def _unranked(entries: Sequence[Entry], period: str, *, flawed: bool) -> Verdict:
    if not flawed and (earners := [entry for entry in entries if entry["regulation_worth_usd"] >= _HALF_A_CENT]):
        lead = max(earners, key=lambda entry: entry["regulation_worth_usd"])
        return Verdict(f"Regulation was worth {usd(lead['regulation_worth_usd'])} to {lead.name} over {period}.", lead)
    if len(entries) > 1 and (gainers := [entry for entry in entries if entry["gain_share"] > 0]):
        lead = max(gainers, key=lambda entry: entry["gain_share"])
        share = whole_percent(lead["gain_share"])
        return Verdict(f"{lead.name} took the largest share of its possible gain: {share}.", lead)
    lead = cheapest(entries)
    return Verdict(f"{lead.name} had a net cost of {usd(lead['net_cost_usd'])} over {period}.", lead)


def money_sentence(entry: Entry) -> str:
    """Where its saving came from or, where that is not known, what it paid and earned."""
    if entry.has("saving_regulation_usd"):
        scale_usd = abs(entry["saving_usd"])
        parts = {"regulation": "saving_regulation_usd", "shifting energy": "saving_shifting_usd"}
        if entry["saving_demand_usd"] or entry["regulation_demand_usd"] > 0:
            parts["the demand charge"] = "saving_demand_usd"
        words = [f"{usd(entry[key], scale_usd)} from {source}" for source, key in parts.items()]
        sentence = f"Its saving is {listed(words)}."
        if entry["regulation_demand_usd"] >= 0.01 * abs(entry["saving_regulation_usd"]) > 0:
            added, left = (usd(entry[key], scale_usd) for key in ("regulation_demand_usd", "regulation_worth_usd"))
            sentence += f" Regulation itself added {added} to that charge, so it was worth {left}."
    else:
        credit_usd = entry["capability_credit_usd"] + entry["mileage_credit_usd"]
        paid = f"{usd(entry['energy_cost_usd'])} for energy"
        if entry["demand_charge_usd"] > 0:
            paid += f" and {usd(entry['demand_charge_usd'])} for demand,"
        sentence = f"It paid {paid} and earned {usd(credit_usd) if credit_usd else 'nothing'} from regulation."
    if 0 < entry["gain_share"] <= 1.005:
        sentence += f" It took {whole_percent(entry['gain_share'])} of the possible gain."
    return sentence


def comfort_sentence(entry: Entry, intervals: str = "intervals") -> str:
    """Its violations, its promise beside the figure that it is about, and who suffered most."""
    share, by_moment = entry["violation_interval_share"], entry.promised_key == "violation_time_share"
    words = f"It passed a comfort limit in {percent(share)} of {intervals}" if share else "It passed no comfort limit"
    if share and by_moment:
        words += f", for {percent(entry['violation_time_share'])} of the time"
    if share and entry.has("worst_excess_c"):
        words += f", by up to {degrees(entry['worst_excess_c'])}"
    if entry.promised_risk is not None:
        promise = f"{100 * entry.promised_risk:.3g}%{' of the time' * by_moment}"
        words += f", and promised {promise}{f': {entry.verdict}' if entry.verdict else ''}"
    found = [f" {where}: {percent(entry[key])}." for key, where in _WORSE.items() if entry[key] > share + 0.0005]
    return f"{words}.{''.join(found)}"


def peak_sentence(entry: Entry, first: Entry) -> str:
    """A higher peak is a risk where the run has put no price on it."""
    if entry["demand_charge_usd"] > 0 or not entry.has("saving_usd") or not entry["peak_mw"] > 1.05 * first["peak_mw"]:
        return ""
    peaks = f"from {decimal(first['peak_mw'])} to {decimal(entry['peak_mw'])} MW"
    return f"Its peak rose {peaks}; no demand charge is counted."


def days_sentence(saved_usd: Floats, *, demand: bool) -> str:
    """How steady a saving is, from that of each day, which leaves out a `demand` charge."""
    ahead, scale_usd = int((saved_usd >= _HALF_A_CENT).sum()), float(abs(saved_usd).max())
    reach = f"{usd(saved_usd.min(), scale_usd)} to {usd(saved_usd.max(), scale_usd)} a day{' before demand' * demand}"
    return f"It was ahead on {ahead:,} of {len(saved_usd):,} days ({reach}), in one run."


def shared_cautions(entries: Sequence[Entry]) -> list[str]:
    flawed: dict[str, list[str]] = {}
    for entry in entries:
        flawed.setdefault(flaw(entry, entries), []).append(entry.name)
    outcome = "Cannot win" if len(entries) > 1 else "No gain to count on"
    cautions = [f"{outcome}: {listed(names)} {why}." for why, names in flawed.items() if why]
    if uneven := [one.name for one in entries if one["buildings_over_promise"] > 0 and one.verdict != BROKEN]:
        cautions.append(f"Broke its promise in some buildings, which the mean hides: {listed(uneven)}.")
    if seers := [entry.name for entry in entries if entry.foresight]:
        cautions.append(f"With foresight, and so a bound rather than a result that one could have: {listed(seers)}.")
    unsold = (one for one in entries if not one["mean_awarded_mw"] and one.strategy != "thermostat")
    if idle := [one.name for one in unsold if one["mean_day_ahead_mw"] != 0]:
        cautions.append(f"Never awarded any regulation: {listed(idle)}.")
    return cautions


def twin_advice(summary: dict[str, Any]) -> list[str]:
    """Why the worth of regulation is missing, where it is."""
    missing: dict[str, list[str]] = {}
    for name, figures in summary["aggregators"].items():
        missing.setdefault(figures.get("no_twin") or "", []).append(name)
    return [
        f"The worth of regulation is not known for {listed(names)}: {why}." for why, names in missing.items() if why
    ]
