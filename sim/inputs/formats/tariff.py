"""A scenario's `tariff` as a tariff: its keys, laid over those of a YAML file or over a URDB record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from market.arrays import Bools
from market.retail.tariff import ALWAYS, Charge, Tariff, Tier
from sim.errors import InputError
from sim.inputs.formats.urdb import Notes, tariff_from_record
from sim.inputs.formats.urdb_record import MAX_BYTES, parse_record
from sim.inputs.tables.raw import read_bytes, unpack
from sim.scenario.document import read_document
from sim.scenario.tariff import DemandPeriod, DemandTier, EnergyPeriod, EnergyTier, TariffKeys, steps
from sim.scenario.validation import validate
from sim.text.decoding import decode_figures

_KILO = 1000


@dataclass(frozen=True)
class ReadTariff:
    tariff: Tariff
    name: str
    notes: Notes

    @property
    def remarks(self) -> list[str]:
        """What was assumed or left out."""
        notes, ratchet = [note for notes in self.notes.values() for note in notes], self.tariff.ratchet
        if ratchet.share and not ratchet.past_peak_mw:
            notes.append("The ratchet knows of no peak before the first month; `past_peak_mw` gives one.")
        return notes

    @property
    def description(self) -> dict[str, str]:
        """Figures that a person can hold against a bill."""
        tariff, ratchet = self.tariff, self.tariff.ratchet
        energy = [_span(tariff.energy, "kWh")] if tariff.energy else []
        energy += ["the real-time price"] * tariff.real_time
        window = f"on the highest {tariff.window_min} minutes"
        parts = {
            "tariff": self.name,
            "energy": " plus ".join(energy) or "free",
            "demand": tariff.flat_demand and f"{_span(tariff.flat_demand, 'kW')} {window}",
            "demand by period": tariff.period_demand and f"{_span(tariff.period_demand, 'kW')} {window}",
            "ratchet": ratchet.share and f"{ratchet.share:.0%} of the peak of {ratchet.reach_months} earlier months",
            "fixed": _per_month_or_day(tariff.fixed_usd, tariff.daily_fixed_usd),
            "minimum": _per_month_or_day(tariff.minimum_usd, tariff.daily_minimum_usd),
        }
        return {key: str(text) for key, text in parts.items() if text}


def _span(charges: Sequence[Charge], unit: str) -> str:
    rates = sorted({round(tier.usd / _KILO, 6) for charge in charges for tier in charge.tiers})
    return f"${rates[0]:g}{f' to ${rates[-1]:g}' * (len(rates) > 1)} per {unit}"


def _per_month_or_day(monthly_usd: float, daily_usd: float) -> str:
    return f"${daily_usd:,.2f} a day" if daily_usd else f"${monthly_usd:,.2f} a month" * bool(monthly_usd)


def read_tariff_file(path: Path) -> ReadTariff:
    """A URDB record or a file of keys, told apart by content."""
    content = unpack(read_bytes(path), path.name)
    if len(content) > MAX_BYTES:
        raise InputError(f"{path.name}: is over {MAX_BYTES // 10**6} MB, the limit for a tariff; download one record")
    text = decode_figures(content, path.name)[0].strip()
    if text.startswith("<"):
        raise InputError(f"{path.name}: is a web page or XML; download the URDB record as JSON")
    is_json = text.startswith(("{", "[")) or path.suffix.lower() == ".json"
    if is_json and not any(key in text for key in TariffKeys.model_fields.keys() - {"file"}):
        record = parse_record(text, path.name)
        tariff, notes = tariff_from_record(record, path.name)
        return ReadTariff(tariff, record.title, notes)
    document = read_document(path)
    if list(document.data) == ["tariff"]:  # as it stood in a scenario
        document = replace(document, data=document.data["tariff"], root=document.root and document.root.value[0][1])
    keys = validate(TariffKeys, document)
    if keys.file:
        raise InputError(f"{path.name}: a file of tariff keys cannot name another file; name that file itself")
    return with_keys(None, keys)


def with_keys(base: ReadTariff | None, keys: TariffKeys) -> ReadTariff:
    base = base or ReadTariff(Tariff(), "", {})
    given = keys.model_dump(exclude_none=True)
    changes: dict[str, Any] = {}
    if keys.energy_usd_per_kwh is not None:
        changes["energy"] = _energy(keys.energy_usd_per_kwh, keys.energy_periods)
        changes["real_time"] = base.tariff.real_time and bool(base.tariff.energy)
    if keys.real_time_energy is not None:
        changes["real_time"] = keys.real_time_energy
    if keys.demand_usd_per_kw_month is not None:
        changes["flat_demand"] = (Charge(_tiers(keys.demand_usd_per_kw_month), ALWAYS),)
    if keys.demand_periods is not None:
        changes["period_demand"] = tuple(
            Charge(_tiers(one.usd_per_kw_month), _hours(one)) for one in keys.demand_periods
        )
    if keys.demand_window_min:
        changes["window_min"] = keys.demand_window_min
    for kind in ("fixed", "minimum"):
        if f"{kind}_usd_per_month" in given:
            changes |= {f"{kind}_usd": given[f"{kind}_usd_per_month"], f"daily_{kind}_usd": 0.0}
    names = {"ratchet_share": "share", "ratchet_months": "reach_months", "past_peak_mw": "past_peak_mw"}
    ratchet = replace(base.tariff.ratchet, **{name: given[key] for key, name in names.items() if key in given})
    tariff = replace(base.tariff, ratchet=ratchet, **changes)
    if keys.ratchet_share and not tariff.flat_demand:
        raise InputError("ratchet_share acts on the flat demand charge, and there is none; add demand_usd_per_kw_month")
    if (keys.ratchet_months or keys.past_peak_mw) and not ratchet.share:
        raise InputError("ratchet_months and past_peak_mw belong to a ratchet, and there is none; add ratchet_share")
    return ReadTariff(tariff, base.name, {key: notes for key, notes in base.notes.items() if key not in given})


def _energy(rate: float | Sequence[EnergyTier], periods: Sequence[EnergyPeriod]) -> tuple[Charge, ...]:
    charges, left = [], ALWAYS
    for period in reversed(periods):
        charges.append(Charge(_tiers(period.usd_per_kwh), _hours(period) & left))
        left = left & ~charges[-1].hours
    return (*charges, Charge(_tiers(rate), left))


def _tiers(rate: float | Sequence[EnergyTier | DemandTier]) -> tuple[Tier, ...]:
    return tuple(Tier(usd * _KILO, (limit or math.inf) / _KILO) for usd, limit in steps(rate))


def _hours(period: EnergyPeriod | DemandPeriod) -> Bools:
    return np.isin(np.arange(1, 13), period.months)[:, None] & period.in_week()
