"""Units: how files spell them, and their worth in regsim's own."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from market.arrays import Floats

Dimension = Literal["temperature", "power", "energy", "price", "share", "irradiance"]

_MWH_PER_BTU = 2.930_710_7e-7


@dataclass(frozen=True)
class Unit:
    """A unit, and how it becomes degC, MW, MWh, $/MWh, W/m2 or a share of 1."""

    name: str
    dimension: Dimension
    scale: float = 1.0
    zero: float = 0.0

    def convert(self, values: Floats) -> Floats:
        return (values - self.zero) * self.scale


CELSIUS = Unit("degC", "temperature")
FAHRENHEIT = Unit("degF", "temperature", 5 / 9, 32.0)
KELVIN = Unit("K", "temperature", 1.0, 273.15)
KILOWATT_HOUR = Unit("kWh", "energy", 1e-3)
MEGAWATT = Unit("MW", "power")
DOLLARS = Unit("$/MWh", "price")
PER_UNIT = Unit("pu", "share")

_SPELLINGS = {
    CELSIUS: "c celsius centigrade",
    FAHRENHEIT: "f fahrenheit",
    KELVIN: "k kelvin kelvins",
    MEGAWATT: "mw megawatt megawatts mwth mwe",
    Unit("kW", "power", 1e-3): "kw kilowatt kilowatts kwth kwe",
    Unit("W", "power", 1e-6): "w watt watts",
    Unit("Btu/h", "power", _MWH_PER_BTU): "btu/h btu/hr btuh btu/hour btus/hour",
    Unit("kBtu/h", "power", 1e3 * _MWH_PER_BTU): "kbtu/h kbtu/hr kbtuh mbh",
    Unit("tons", "power", 12_000 * _MWH_PER_BTU): "ton tons tons-refrigeration",
    Unit("MWh", "energy"): "mwh megawatt-hours",
    KILOWATT_HOUR: "kwh kilowatt-hours kilowatt-hour kw-hr",
    Unit("Wh", "energy", 1e-6): "wh watt-hours",
    Unit("J", "energy", 1 / 3.6e9): "j joules",
    Unit("MJ", "energy", 1 / 3.6e3): "mj",
    Unit("GJ", "energy", 1 / 3.6): "gj",
    Unit("kBtu", "energy", 1e3 * _MWH_PER_BTU): "kbtu",
    Unit("MMBtu", "energy", 1e6 * _MWH_PER_BTU): "mmbtu",
    Unit("ton-hours", "energy", 12_000 * _MWH_PER_BTU): "ton-hours ton-hr ton-hrs tonh",
    Unit("W/m2", "irradiance"): "w/m2 w/m^2",
    Unit("kW/m2", "irradiance", 1e3): "kw/m2 kw/m^2",
    DOLLARS: "$/mwh $/mw $/mw/h",
    Unit("$/kWh", "price", 1e3): "$/kwh $/kw",
    Unit("cents/kWh", "price", 10.0): "cents/kwh cent/kwh c/kwh ct/kwh ¢/kwh",
    PER_UNIT: "pu p.u.",
    Unit("%", "share", 0.01): "% percent pct",
}
_UNITS = {spelling.replace("-", ""): unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def parse_unit(text: str) -> Unit | None:
    """The unit that a text spells, if any."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().strip("()[] ")
    text = re.sub(r"[\s_-]per[\s_-]", "/", re.sub(r"^.* in ", "", text)).replace("usd", "$")
    return _UNITS.get(re.sub(r"â?°|deg(rees?)?\.?|[\s_]|(?<=[a-z])-(?=[a-z])", "", text))


def split_unit(name: str) -> tuple[str, Unit | None]:
    """A column's name without its unit, and the unit: `Load [kW]`, `temp_f` and `tempF` all give one."""
    bare, unit = _split_unit(name)
    if unit and re.search("price|lmp", name, re.IGNORECASE):  # price_mwh is a price per MWh
        unit = _UNITS.get(f"$/{unit.name.casefold()}", unit)
    return bare, unit


def _split_unit(name: str) -> tuple[str, Unit | None]:
    for found in _BRACKETS.finditer(name):
        if unit := parse_unit(found[1]):
            return (name[: found.start()] + name[found.end() :]).strip(), unit
    if (remarked := re.fullmatch(r"(.*), (\S+) \(.*\)", name)) and (unit := parse_unit(remarked[2])):
        return remarked[1], unit  # a logger's "Temp, °F (serial number)"
    starts = [0, *(found.end() for found in re.finditer(r"[\s_,.-]+|(?<=[a-z]{2})(?=[A-Z°]|kW)", name))]
    for start in starts:
        ending = name[start:]
        if unit := parse_unit(ending) or parse_unit(ending.replace("_", "/")):
            return name[:start].strip(" _,.-"), unit
    return name, None


def unit_names(*dimensions: Dimension) -> str:
    return ", ".join(unit.name for unit in _SPELLINGS if unit.dimension in dimensions)
