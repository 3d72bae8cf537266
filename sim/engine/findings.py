"""What a reader must be told about how a run went."""

from collections.abc import Iterator, Sequence

from sim.assembly.setup import Participant
from sim.engine.books import Books
from sim.results.verdicts import BROKEN, Figures, is_unrelated

_MANY_FALLBACKS = 0.25
_HIGHER_PEAK = 1.01
_OFTEN = 0.02  # of a building's intervals


def notes_on_results(
    participants: Sequence[Participant], books: Sequence[Books], figures: Sequence[Figures], groups: Sequence[int]
) -> list[str]:
    """Aggregators in one of `groups` run the same buildings."""
    notes = []
    for participant, book, own in zip(participants, books, figures, strict=True):
        found = list(getattr(participant.bidder.strategy, "notes", [])) if participant.built_in else []
        found += [*_on_delivery(own), *_on_comfort(participant, book, own), *_on_method(book, own)]
        notes += [f"{participant.spec.name}: {note}" for note in found]
    if any(own["gain_share"] is not None and own["outside_zones"] for own in figures):
        notes.append("An outside zone has no oracle, so the possible gain is measured on its fitted model.")
    return notes + _on_peaks(participants, figures, groups)


def _on_delivery(figures: Figures) -> Iterator[str]:
    share, correlation = figures["response_share"], figures["response_correlation"]
    if share is not None and is_unrelated(share, correlation):
        yield (
            f"Its response is unrelated to the signal: it moved by {share:.1%} of what was asked, with a correlation "
            f"of {correlation:.2f}. It did not deliver what it sold, so do not count on its credits."
        )
    if (share := figures["fallback_share"]) > _MANY_FALLBACKS:
        yield f"No offer was feasible {share:.0%} of the time; look for a weak plant, a narrow band or a wrong model."


def _on_comfort(participant: Participant, books: Books, figures: Figures) -> Iterator[str]:
    buildings = participant.portfolio.buildings
    if (over := figures["buildings_over_promise"]) and figures["promise"] != BROKEN and len(buildings) > 1:
        yield (
            f"It broke its promise in {over:,} of its {len(buildings):,} buildings, which the mean hides. The worst, "
            f"{figures['worst_building']}, was violated in {books.violation_share.max():.1%} of intervals."
        )
    shares = books.tally["beyond_plant"] / books.log.intervals
    # A few such intervals follow any violation on that side, while the building recovers.
    if (often := (shares > _OFTEN) & (2 * shares > books.violation_share)).any():
        row = (shares * often).argmax()
        mode, side, other = ("heating", "warm", "cool") if buildings.heating[row] else ("cooling", "cold", "heat")
        others = f", as in {often.sum() - 1:,} more of its buildings" * bool(often.sum() > 1)
        yield (
            f"Violations lie on the side that the plant cannot act on{others}: {buildings.names[row]} has `mode: "
            f"{mode}`, and was too {side} in {shares[row]:.0%} of intervals with its plant at its least power. If the "
            f"plant can also {other}, set `mode: both`."
        )


def _on_method(books: Books, figures: Figures) -> Iterator[str]:
    count = figures["buildings"]
    if 0 < (sampled := figures["twin_buildings"]) < count:
        yield f"The worth of its regulation is estimated from {sampled:,} of {count:,} buildings, chosen by size."
    if figures["gain_share"] is not None and (sampled := figures["yardstick_buildings"]) < count:
        yield f"Its share of the gain is estimated from {sampled:,} of {count:,} buildings, chosen by size."
    if books.tally["coarse_peaks"]:
        yield "An earlier release began this run, and its peaks until it was resumed are means over whole intervals."


def _on_peaks(participants: Sequence[Participant], figures: Sequence[Figures], groups: Sequence[int]) -> list[str]:
    """Each against the first that runs its buildings and sells nothing, or else against its twin."""
    references: dict[int, tuple[str, float | None]] = {}
    rises, most_mw = [], 0.0
    for participant, own, group in zip(participants, figures, groups, strict=True):
        if not own["mean_offered_mw"]:
            references.setdefault(group, (participant.spec.name, own["peak_mw"]))
    for participant, own, group in zip(participants, figures, groups, strict=True):
        where, before_mw = references.get(group, ("its twin without regulation", own["peak_without_regulation_mw"]))
        unpriced = participant.portfolio.meters is None and participant.sells_regulation
        if unpriced and before_mw and own["peak_mw"] > _HIGHER_PEAK * before_mw:
            rise_mw = own["peak_mw"] - before_mw
            rises.append(f"{participant.spec.name} by {rise_mw:,.3f} MW ({rise_mw / before_mw:.0%} above {where})")
            most_mw = max(most_mw, rise_mw)
    cost = f"at $10 per kW-month, {most_mw:,.3f} MW would cost ${10_000 * most_mw:,.0f} a month"
    note = f"The strategy raises the peak: {'; '.join(rises)}. Without a `tariff` no demand charge is counted; {cost}."
    return [note] if rises else []
