"""Which column is the outdoor or the indoor temperature, by the names that loggers give their points."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from sim.errors import InputError
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import CELSIUS, FAHRENHEIT, KELVIN, split_unit
from sim.inputs.values.columns import measured_columns, words

OUTDOOR_LIMITS_C = (-60.0, 55.0)
_OUTDOOR_NAMES = (
    *("temperature_2m", "outdoor", "outdoor_temperature", "outdoor_temp", "outdoor_air_temperature", "oat", "oa_temp"),
    *("outside", "outside_temperature", "outside_temp", "outside_air_temperature", "outside_air_temp"),
    *("outdoor_air_temp", "Environment:Site Outdoor Air Drybulb Temperature", "dry_bulb", "dry_bulb_temperature"),
    *("dry_bulb_temp", "temp_air", "ambient", "ambient_temperature", "t_out", "t2m", "2m_temperature", "tdry"),
)
_INDOOR_NAMES = ("indoor", "indoor_temperature", "indoor_temp", "zone_temperature", "zone_temp", "t_in")
_OUTDOOR = re.compile(
    r"\b(oa|oat|oatemp|osa|osat|oadb|odt|t?amb|ambient|t?ext|ta|to|te)\b|\bt?out\b(?! \w+ (air|temp))"
    r"|out ?(door|side)|exter(ior|nal)|weather"
)
_INDOOR = re.compile(r"\b(in|t?int|tin|ti|zn|znt|zat|iat|rm|rmt|spt?emp)\b|indoor|inside|zone|room|space|interior")
_TEMPERATURE = re.compile(r"temp|\btmp[cf]?\b|\bt\b|\b(oat|osat|db|oadb|tair)\b|dry ?bulb")
_SOMETHING_ELSE = re.compile(
    r"set ?p|\bs(t?pt?|et)\b|lockout|limit|enable|\b(min|max|high|low|cmd|pos)\b|humid|\b(r?h|relh|hum)\b|co 2|dew"
    r"|\b(dp|dwp[cf]|wb)\b|wet|enth|wind|press|flow|cfm|fpm|damper|dmpr|\boad\b|valve|fan|speed|fraction|solar|radia"
    r"|precip|cloud|supply|discharge|return|mixed|exhaust|\b[dsrme]at?\b|water|\b(c?hw|cw)[sr]?t?\b|coil|condens|evap"
    r"|soil|ground|surface|sky"
)
_FELT = re.compile(r"apparent|feel|heat index|wind ?chill|humidex|\bapp temp")


def is_felt(column: str) -> bool:
    """Whether a column holds how warm it feels, which counts humidity, wind or sun."""
    return bool(_FELT.search(words(column)))


def outdoor_candidates(table: Table, others: Collection[str], *, alone: bool) -> list[str]:
    """The columns that rank highest as the outdoor temperature. In a file of weather `alone`, any name may do."""
    if found := [column for column in table.find(_OUTDOOR_NAMES) if table.sample(column)]:
        return _likeliest(table, found)
    measured = [column for column in measured_columns(table, ["temperature"]) if column not in others]
    possible = [column for column in measured if not _SOMETHING_ELSE.search(words(column)) and not is_felt(column)]
    ranks = [[column for column in possible if _OUTDOOR.search(words(column))]]
    if alone:
        unplaced = [column for column in possible if not _INDOOR.search(words(column))]
        unplaced = unplaced if len(measured) == 1 else list(filter(_named_as_temperature, unplaced))
        plain = table.find(["air_temperature", "air_temp", "temperature", "temp", "tmpf", "tmpc"])
        ranks += [[column for column in plain if column in measured], unplaced, list(filter(is_felt, measured))]
    return _likeliest(table, next(filter(None, ranks), []))


def indoor_candidates(table: Table, others: Collection[str]) -> list[str]:
    measured = [column for column in measured_columns(table, ["temperature"]) if column not in others]
    possible = [column for column in measured if not _SOMETHING_ELSE.search(words(column))]
    inside = [column for column in possible if _INDOOR.search(words(column)) and not _OUTDOOR.search(words(column))]
    return _likeliest(table, table.find(_INDOOR_NAMES) or inside or table.find(["temp", "temperature"]))


def _likeliest(table: Table, columns: list[str]) -> list[str]:
    """Of several columns, those that are named as temperatures, and of these the ones whose values could be."""
    named = list(filter(_named_as_temperature, columns)) or columns
    return named if len(named) < 2 else [column for column in named if _could_be_air(table, column)] or named


def _named_as_temperature(column: str) -> bool:
    return bool(split_unit(column)[1] or _TEMPERATURE.search(words(column)))


def _could_be_air(table: Table, column: str) -> bool:
    with suppress(InputError):
        values, stated = table.measurements(column)
        usual = np.nanpercentile(values, [5, 95])
        in_c = [unit.convert(usual) for unit in ([stated] if stated else [CELSIUS, FAHRENHEIT, KELVIN])]
        return any(OUTDOOR_LIMITS_C[0] <= low_c and high_c <= OUTDOOR_LIMITS_C[1] for low_c, high_c in in_c)
    return True  # a cell that is no number says nothing against its column
