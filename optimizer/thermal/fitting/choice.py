"""`fit`: the model that forecasts best what it has not seen, and what the log does and does not tell of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optimizer.arrays import Floats
from optimizer.thermal.fitting.caution import cautious_figures
from optimizer.thermal.fitting.envelope import Envelope
from optimizer.thermal.fitting.feedback import LEAST_GAIN, gain_from_plant
from optimizer.thermal.fitting.held_out import HeldOut, hold_out, quarters
from optimizer.thermal.fitting.inputs import HEAT, LATE_HEAT, SUN
from optimizer.thermal.fitting.intervals import Figure
from optimizer.thermal.fitting.log import LOAD_SHAPES, LoadShape, Log
from optimizer.thermal.fitting.search import Kind, Solution, search
from optimizer.thermal.model import ThermalModel

LEAST_HOURS = 22.0  # a day, less the ends of hourly rows
_FINEST_ROW_H = 5 / 60
_MOSTLY_LATE = 0.75
_WORTH = 0.97  # the share of the error that a further mass, or a fit hours ahead, may leave
_WORTH_IF_UNLIKELY = 0.9  # the same, where one mass is the likeliest model
_SAME_RESPONSE = 1.25


class UnfitError(Exception):
    """The log gives no model. The message is the cause."""


@dataclass(frozen=True)
class Fit:
    log: Log
    model: ThermalModel
    """Of one building."""
    loads_mw: Floats
    """For a weekday's 24 local hours, then a weekend day's."""
    load_shape: LoadShape
    figures: dict[str, Figure]
    held_out: HeldOut
    balance: Figure | None
    """The envelope's conductance by the daily energy balance alone."""
    moved_by_balance: bool
    """The conductance is not the one that the temperature's course alone gave."""
    plant_tested: bool
    """The plant moved the room, and did not just answer it. Otherwise the capacities may be far too high."""
    sun_aperture_m2: float
    stamped_late: bool
    """Most of a row's heat seems to have acted in the row before."""


@dataclass(frozen=True)
class _Candidate:
    solution: Solution
    held_out: HeldOut


def fit(log: Log) -> Fit:
    """One or two masses, and a heat load. Raises `UnfitError` only where there is no model to give."""
    log = log.coarsened(_FINEST_ROW_H)
    check(log)
    envelope = Envelope.of(log)
    if envelope.kept is None:
        raise UnfitError("the plant shows no effect on the temperature")
    tried = _trials(log, envelope)
    likeliest = envelope.likeliest.problem.kind
    shape = likeliest.load_shape
    one, two, ahead = tried([Kind(1, shape), Kind(2, shape), Kind(2, shape, hours_ahead=True)])
    # Where the plant only answers the room, held-out errors reward a model in which it does nothing.
    if tested := max(gain_from_plant(log, each.held_out) for each in (one, two)) >= LEAST_GAIN:
        # A fit to errors hours ahead forgives a missing mass best, but a thermostat misleads it more than the others.
        misled = abs(np.log(_response(ahead) / _response(two))) > np.log(_SAME_RESPONSE)
        worth = _WORTH if likeliest.masses > 1 else _WORTH_IF_UNLIKELY
        best = _first_good([one, two] if misled else [one, two, ahead], worth)
        if simpler := LOAD_SHAPES[: LOAD_SHAPES.index(shape)]:
            best = _first_good(
                [*tried([replace(best.solution.problem.kind, load_shape=each) for each in simpler]), best], 1.0
            )
    elif _stamped_late(envelope.likeliest):  # which hides the plant's effect as a thermostat does
        best = one if likeliest.masses == 1 else two
    else:
        envelope = envelope.from_balance()
        (best,) = _trials(log, envelope)([Kind(min(likeliest.masses, 2), shape)])
    fast = search(log, replace(likeliest, kept=envelope.kept), envelope.likeliest.shape)
    solution, weights = best.solution, best.solution.weights / best.solution.weights[HEAT]
    return Fit(
        log=log,
        model=solution.model,
        loads_mw=solution.loads_mw,
        load_shape=solution.problem.kind.load_shape,
        figures=cautious_figures(solution, fast, envelope, tested),
        held_out=best.held_out,
        balance=envelope.balance.by_days,
        moved_by_balance=envelope.moved_by_balance,
        plant_tested=tested,
        sun_aperture_m2=round(1000 * float(weights[SUN]), 3) + 0.0,
        stamped_late=_stamped_late(solution),
    )


def _stamped_late(solution: Solution) -> bool:
    return bool(solution.weights[LATE_HEAT] / solution.weights[HEAT] > _MOSTLY_LATE)


def _trials(log: Log, envelope: Envelope) -> Callable[[list[Kind]], list[_Candidate]]:
    """What fits some kinds of model around this envelope, to the whole log and without each quarter of it."""
    rests = [log.without(part) for part in quarters(log)]
    kept = [envelope.refitted(rest).kept or envelope.kept for rest in rests]

    def tried(kinds: list[Kind]) -> list[_Candidate]:
        whole = [search(log, replace(kind, kept=envelope.kept)) for kind in kinds]
        parts = [
            [search(rest, replace(kind, kept=own), solution.shape) for rest, own in zip(rests, kept, strict=True)]
            for kind, solution in zip(kinds, whole, strict=True)
        ]
        return [_Candidate(*pair) for pair in zip(whole, hold_out(log, parts), strict=True)]

    return tried


def check(log: Log) -> None:
    if log.hours < LEAST_HOURS or not all(log.without(part).stretches for part in quarters(log)):
        raise UnfitError(f"only {log.hours:.3g} h of it have all quantities, and a fit needs a day")
    heat_mw = log.heat_mw[log.rows]
    if heat_mw.std() <= 0.01 * abs(heat_mw.mean()):
        raise UnfitError("the power hardly varies, so its effect cannot be told from the heat load's")


def _first_good(candidates: list[_Candidate], share: float) -> _Candidate:
    least_c = min(candidate.held_out.score_c for candidate in candidates)
    return next(candidate for candidate in candidates if candidate.held_out.score_c * share <= least_c)


def _response(candidate: _Candidate) -> float:
    return float(candidate.solution.model.reach(1.0)[0, 0])
