"""The envelope's conductance, settled before the bidder's model is fitted around it.

A model with too few masses takes the heat that the missing ones store for heat that went outdoors. So the conductance
comes from the likeliest model of up to three masses, at one length of row whatever the log's, and must agree with the
energy balance.
"""

from dataclasses import dataclass, replace

import numpy as np

from optimizer.thermal.fitting.balance import Balance
from optimizer.thermal.fitting.inputs import Kept
from optimizer.thermal.fitting.log import Log
from optimizer.thermal.fitting.search import Kind, Solution, search

_ROW_H = 0.25


@dataclass(frozen=True)
class Envelope:
    likeliest: Solution
    balance: Balance
    kept: Kept | None
    """None where neither the fit nor the balance shows that the plant does anything."""
    under_thermostat: bool = False

    @classmethod
    def of(cls, log: Log) -> "Envelope":
        log = _at_usual_rows(log)
        # Akaike's price for the loads. A higher one drops a daily load, which then passes for the weather's effect.
        two = min((search(log, Kind(2, shape)) for shape in log.load_shapes()), key=lambda fit: fit.criterion(2))
        fits = [two, *(search(log, Kind(masses, two.problem.kind.load_shape)) for masses in (1, 3))]
        return cls._around(min(fits, key=lambda fit: (not fit.plant_acts, fit.criterion(np.log(len(log.rows))))))

    def refitted(self, log: Log) -> "Envelope":
        """To a part of the log."""
        found = self._around(search(_at_usual_rows(log), self.likeliest.problem.kind, self.likeliest.shape))
        return found.from_balance() if self.under_thermostat else found

    def from_balance(self) -> "Envelope":
        """For a plant that only answers the room. That inflates a fit's sizes, and so the heat that it stores."""
        log, kind = self.likeliest.problem.log, self.likeliest.problem.kind
        balance = Balance.of(log, None, kind.load_shape == "weekends apart")
        by_days, kept = balance.by_days, self.kept and balance.nearest(self.kept.envelope_mw_per_c)
        shown = by_days and by_days.value > (by_days.high - by_days.low) / 4
        return Envelope(self.likeliest, balance, balance.nearest(by_days.value) if by_days and shown else kept, True)

    @property
    def moved_by_balance(self) -> bool:
        return self.kept is not None and self.kept.envelope_mw_per_c != float(self.likeliest.model.envelope_mw_per_c[0])

    @classmethod
    def _around(cls, fit: Solution) -> "Envelope":
        log, kind = fit.problem.log, fit.problem.kind
        weekends = kind.load_shape == "weekends apart"
        if not fit.plant_acts:
            by_days = (balance := Balance.of(log, None, weekends)).by_days
            return cls(fit, balance, balance.nearest(by_days.value) if by_days and by_days.low > 0 else None)
        own, balance = float(fit.model.envelope_mw_per_c[0]), Balance.of(log, fit.model, weekends)
        if (kept := balance.nearest(own)).envelope_mw_per_c != own:
            # Then the capacities are wrong too, and so is the heat that they stored.
            balance = Balance.of(log, search(log, replace(kind, kept=kept), fit.shape).model, weekends)
        return cls(fit, balance, balance.nearest(own))


def warms(log: Log) -> bool:
    """Whether a plant heats, given a log whose `heat_mw` is without its sign."""
    log = _at_usual_rows(log)
    by_days = Balance.of(log, None, log.load_shapes()[-1] == "weekends apart").by_days
    if by_days and by_days.low * by_days.high > 0:
        return by_days.value > 0
    return search(log, Kind(2, log.load_shapes()[-1])).plant_acts


def _at_usual_rows(log: Log) -> Log:
    """Unless its gaps are so many that longer rows would lose much of it."""
    coarse = log.coarsened(_ROW_H)
    return coarse if coarse.hours > 0.8 * log.hours else log
