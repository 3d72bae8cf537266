"""A URDB record as a tariff, with a note on everything that was assumed or left out."""

import math
import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from market.arrays import Ints
from market.retail.tariff import WINDOWS_MIN, Charge, Ratchet, Tariff, Tier
from sim.errors import InputError
from sim.inputs.formats.urdb_record import Record, RecordTier, Schedule, Structure
from sim.text.wording import name_key, named, quoted

_KILO = 1000
_ENERGY_UNITS = ("kwh", "kwhdaily", "kwhkw", "kwhkwdaily")
_MOST_QUOTED = 300
_OTHER_DEMAND = re.compile(r"ratchet|kva|coinciden|power factor|(preceding|previous|prior) \S+ (billing )?months", re.I)

Notes = dict[str, list[str]]
"""Sentences, under the scenario key that would take the place of what they are about; under "" where none would."""


def tariff_from_record(record: Record, name: str) -> tuple[Tariff, Notes]:
    structures = record.energyratestructure, record.flatdemandstructure, record.demandratestructure
    if not any(map(_has_rates, structures)) and not record.fixedchargefirstmeter and not record.mincharge:
        raise InputError(f"{name}: holds no rates of a URDB record; download the record as JSON, with `detail=full`")
    reading = _Reading(record)
    with named(name):
        return reading.tariff(), reading.notes


def _has_rates(structure: Structure) -> bool:
    return any(tier.rate + tier.adj for tiers in structure for tier in tiers)


class _Reading:
    def __init__(self, record: Record) -> None:
        self._record = record
        self.notes: Notes = {}

    def _note(self, text: str, key: str = "") -> None:
        if text not in self.notes.setdefault(key, []):
            self.notes[key].append(text)

    def tariff(self) -> Tariff:
        record, energy = self._record, self._energy()
        flat = self._demand("flat demand", record.flatdemandstructure, record.flatdemandunit)
        by_period = self._demand("demand", record.demandratestructure, record.demandrateunit)
        fixed_usd, daily_fixed_usd = self._per_month_and_day(record.fixedchargefirstmeter, record.fixedchargeunits)
        minimum_usd, daily_minimum_usd = self._minimum()
        needs_peak = flat or by_period or any(tier.peak_hours < math.inf for one in energy for tier in one.tiers)
        self._name_the_rest()
        return Tariff(
            energy=energy,
            real_time=self._pays_real_time(),
            flat_demand=flat,
            period_demand=by_period,
            window_min=self._window_min() if needs_peak else Tariff.window_min,
            ratchet=self._ratchet(has_flat=bool(flat)),
            fixed_usd=fixed_usd,
            minimum_usd=minimum_usd,
            daily_fixed_usd=daily_fixed_usd,
            daily_minimum_usd=daily_minimum_usd,
        )

    def _pays_real_time(self) -> bool:
        service = name_key(self._record.servicetype)
        if service == "energy":
            self._note("Left out: the charges for delivery, since the record covers the supply of energy only.")
        if not _has_rates(self._record.energyratestructure):
            self._note("The record has no energy rates, so energy costs the real-time price.", "energy_usd_per_kwh")
            return True
        if service == "delivery":
            self._note("The record covers delivery only, so energy also costs the real-time price.", "real_time_energy")
        elif not service:
            self._note("The record gives no service type; its energy rates are taken as complete.", "real_time_energy")
        return service == "delivery"

    def _energy(self) -> tuple[Charge, ...]:
        record, charges = self._record, []
        fuel_usd = _KILO * np.array([rate or 0.0 for rate in record.fueladjustmentsmonthly])
        structure = record.energyratestructure or [[]] * bool(fuel_usd.any())
        if not structure:
            return ()
        periods = self._periods("energy", structure, record.energyweekdayschedule, record.energyweekendschedule)
        for period in np.unique(periods):
            tiers = self._closed("energy", self._energy_tiers(structure[period]))
            for added_usd in np.unique(fuel_usd):
                hours = (periods == period) & (fuel_usd == added_usd)[:, None]
                charges.append(Charge(tuple(replace(tier, usd=tier.usd + added_usd) for tier in tiers), hours))
        return tuple(charges)

    def _energy_tiers(self, given: list[RecordTier]) -> list[Tier]:
        tiers: list[Tier] = []
        unit = next((tier.unit for tier in given if tier.unit), None)
        for tier in given:
            unit = tier.unit or unit
            if unit is None and len(given) > 1:
                self._note("The record gives no unit for its tiers of energy; kWh is assumed.", "energy_usd_per_kwh")
            key, usd, most = name_key(unit or "kWh"), _KILO * (tier.rate + tier.adj), tier.max or math.inf
            if key not in _ENERGY_UNITS and len(given) > 1:
                self._note(f"Left out: the tiers of energy from the first in {quoted(unit or '')}, whose rate goes on.")
                return [*tiers, Tier(usd)]
            daily = key.endswith("daily")
            tiers.append(
                Tier(usd, peak_hours=most, daily=daily) if "kwhkw" in key else Tier(usd, most / _KILO, daily=daily)
            )
        return _nested(tiers)

    def _demand(self, kind: str, structure: Structure, unit: str) -> tuple[Charge, ...]:
        record = self._record
        if not _has_rates(structure):
            return ()
        units = {tier.unit or unit or record.demandunits for tiers in structure for tier in tiers}
        key = "demand_periods" if kind == "demand" else "demand_usd_per_kw_month"
        if other := sorted(one for one in units if name_key(one) not in ("", "kw")):
            self._note(f"Left out: the {kind} charge, which is per {quoted(other[0])}; `{key}` can stand in.", key)
            return ()
        if units == {""}:
            self._note(f"The record gives no unit for its {kind} charge; kW is assumed.", key)
        if kind == "demand":
            periods = self._periods(kind, structure, record.demandweekdayschedule, record.demandweekendschedule)
        else:
            months = [[period] * 24 for period in record.flatdemandmonths or ()]
            periods = self._periods(kind, structure, months, months)
        charges = []
        for period in np.unique(periods):
            tiers = [Tier(_KILO * (one.rate + one.adj), (one.max or math.inf) / _KILO) for one in structure[period]]
            if any(tier.usd for tier in tiers):
                charges.append(Charge(self._closed(kind, tiers), periods == period))
        return tuple(charges)

    def _closed(self, kind: str, tiers: list[Tier]) -> tuple[Tier, ...]:
        """Up to the first tier that has no end."""
        ending = list(takewhile(lambda tier: min(tier.limit, tier.peak_hours) < math.inf, tiers))
        if not tiers:
            return (Tier(0.0),)
        if len(ending) == len(tiers):
            self._note(f"The last {kind} tier has a limit, and its rate is taken to go on beyond it.")
        elif len(ending) < len(tiers) - 1:
            self._note(f"Left out: the {kind} tiers that follow one without a limit.")
        return tuple(tiers[: len(ending) + 1])

    def _periods(self, kind: str, structure: Structure, weekday: Schedule, weekend: Schedule) -> Ints:
        """The period of each month and hour of the week."""
        if any(not tiers or any("rate" not in tier.model_fields_set for tier in tiers) for tiers in structure):
            self._note(f"The record gives no rate for some of its {kind} tiers; 0 is assumed, plus any adjustment.")
        if not weekday and not weekend and len(structure) > 1:
            raise InputError(f"has {len(structure)} {kind} periods and no schedule; download it with `detail=full`")
        if bool(weekday) != bool(weekend):
            self._note(f"The record has one {kind} schedule, which is taken to hold on all days.")
        only = weekday or weekend or [[0] * 24] * 12
        periods = np.hstack([weekday or only] * 5 + [weekend or only] * 2)
        if periods.max() >= len(structure):
            raise InputError(
                f"its {kind} schedule names period {periods.max()}, and only periods 0 to {len(structure) - 1} have "
                "rates; correct the record, or give the tariff as keys"
            )
        return periods

    def _window_min(self) -> int:
        given = self._record.demandwindow
        if given in WINDOWS_MIN:
            return int(given)
        window_min = min(WINDOWS_MIN, key=lambda minutes: abs(minutes - given)) if given >= 1 else Tariff.window_min
        says = f"a demand window of {given:g} minutes, which cannot be metered" if given else "no demand window"
        self._note(f"The record gives {says}; {window_min} minutes are assumed.", "demand_window_min")
        return window_min

    def _ratchet(self, *, has_flat: bool) -> Ratchet:
        record = self._record
        shares = {record.lookbackpercent} if record.lookbackpercent else set(record.demandratchetpercentage)
        if not any(shares):
            return Ratchet()
        if len(shares) > 1 or not has_flat:
            cause = "whose share differs by month" if has_flat else "since there is no flat demand charge for it"
            self._note(f"Left out: the ratchet, {cause}.", "ratchet_share")
            return Ratchet()
        share = shares.pop() or 0.0
        if share > 1:
            self._note(f"The ratchet of {share:g} is taken as a percentage.", "ratchet_share")
        if not record.lookbackrange and not any(record.lookbackmonths):
            self._note("The record does not say how far its ratchet looks; 11 months are assumed.", "ratchet_months")
        counted = tuple(record.lookbackmonths) if any(record.lookbackmonths) else Ratchet.counted
        return Ratchet(share / 100 if share > 1 else share, record.lookbackrange or Ratchet.reach_months, counted)

    def _minimum(self) -> tuple[float, float]:
        record = self._record
        yearly = name_key(record.minchargeunits) == "year"
        if usd := record.annualmincharge or yearly * record.mincharge:
            self._note(f"Left out: the minimum charge of ${usd:,.2f} a year.", "minimum_usd_per_month")
        return self._per_month_and_day(0.0 if yearly else record.mincharge, record.minchargeunits, "minimum")

    def _per_month_and_day(self, usd: float, unit: str, kind: str = "fixed") -> tuple[float, float]:
        key, rates = f"{kind}_usd_per_month", {"month": (usd, 0.0), "day": (0.0, usd), "year": (usd / 12, 0.0)}
        if usd and not unit:
            self._note(f"The record gives no unit for its {kind} charge; $/month is assumed.", key)
        if usd and name_key(unit or "month") not in rates:
            self._note(f"Left out: the {kind} charge, which is in {quoted(unit)}.", key)
        return rates.get(name_key(unit or "month"), (0.0, 0.0))

    def _name_the_rest(self) -> None:
        record = self._record
        if _has_rates(record.coincidentratestructure):
            self._note("Left out: the coincident demand charge, on the load in the grid's own peak hours.")
        if rate := record.demandreactivepowercharge:
            self._note(f"Left out: the charge on reactive power, ${rate:g} per kVAR.")
        if remarks := [*record.energyattrs, *record.demandattrs, *record.fixedattrs]:
            words = "; ".join(" ".join(map(str, _words(remark))) for remark in remarks)
            self._note(f"Left out: what the record says only in words: {words[:_MOST_QUOTED]}")
        if found := _OTHER_DEMAND.search(comment := " ".join(str(record.demandcomments).split())):
            words = comment[max(found.end() - _MOST_QUOTED // 2, 0) :][:_MOST_QUOTED]
            self._note(f"The record's comment on demand may name a rule that is not billed: {words}")


def _words(remark: object) -> list[object]:
    return [word for pair in remark.items() for word in pair] if isinstance(remark, dict) else [remark]


def _nested(tiers: list[Tier]) -> list[Tier]:
    """A tier in kWh/kW that is followed by limits in kWh is a heading: those tiers divide its block."""
    flat, block_hours = [], math.inf
    for tier, following in zip(tiers, [*tiers[1:], Tier(0.0)], strict=False):
        if tier.peak_hours == math.inf:
            flat.append(replace(tier, peak_hours=block_hours))
            block_hours = block_hours if tier.limit < math.inf else math.inf
        elif following.limit < math.inf:
            block_hours = tier.peak_hours
        else:
            flat.append(tier)
            block_hours = math.inf
    return flat
