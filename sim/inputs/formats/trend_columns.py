"""Which column of a trend log holds which quantity."""

import math
import re
from dataclasses import dataclass

from sim.inputs.formats.timing import clock_columns
from sim.inputs.tables.table import Table
from sim.inputs.tables.units import split_unit
from sim.inputs.values.columns import measured_columns, words
from sim.inputs.values.point_names import indoor_candidates, outdoor_candidates
from sim.text.wording import listed, name_key, quoted

HEATING = dict.fromkeys(("heating", "heat"), 1.0) | dict.fromkeys(("cooling", "cool", "off"), 0.0) | {"": math.nan}
"""What the words of a column `mode` say: 1 where the plant heats."""
_POWER_NAMES = ("power", "hvac_power", "hvac")
# Ph, Ps and their like are the notation of the literature on grey-box models.
_HEAT_NAMES = ("heat", "heat_input", "plant_heat", "thermal_power", "ph", "p_hea", "phi_h", "q_heat", "q_hvac")
_HEAT = re.compile(r"thermal|(heating|cooling|heat) (rate|flow|output|delivered)|btu|\btons?\b|[km]w ?th\b")
_SUN = re.compile(r"\b(sun|sol|solar|ghi|irradiance|insolation|p ?s|phi s)\b|global (horizontal|radiation)")


@dataclass(frozen=True)
class TrendColumns:
    indoor: str
    outdoor: str
    plant: str
    is_heat: bool
    """The plant's column holds its heat, and not its electric power."""
    sun: str | None
    mode: str | None
    """Says in words whether the plant heats or cools."""


def choose_columns(
    table: Table, indoor: str | None, outdoor: str | None, power: str | None, heat: str | None, sun: str | None
) -> TrendColumns:
    """The columns that the user names, and for the other quantities those whose names stand out."""
    if power is not None and heat is not None:
        raise table.error("the plant has one column; give --power-column or --heat-column, not both")
    taken = clock_columns(table) + [table.column(name) for name in (indoor, outdoor, power, heat, sun) if name]
    indoor = _choose(table, "the indoor temperature", "--indoor-column", indoor, indoor_candidates(table, taken))
    outdoors = outdoor_candidates(table, [*taken, indoor], alone=False)
    outdoor = _choose(table, "the outdoor temperature", "--outdoor-column", outdoor, outdoors)
    taken += [indoor, outdoor]
    powers, heats = plant_candidates(table, taken)
    flags = "--power-column for electric power, or --heat-column for heat"
    plant = _choose(table, "the plant's power", flags, power or heat, powers or heats)
    if len({indoor, outdoor, plant}) < 3:
        raise table.error("one column cannot hold two quantities; check --indoor-column and --outdoor-column")
    is_heat = heat is not None or (power is None and not powers)
    sun = table.column(sun) if sun else _sun(table, [*taken, plant])
    return TrendColumns(indoor, outdoor, plant, is_heat, sun, _mode(table))


def _mode(table: Table) -> str | None:
    """A column of that name may also hold other things, such as occupied and unoccupied."""
    for column in table.find(["mode"]):
        said = set(map(name_key, table.labels(column)[0]))
        if said - {"", "off"} and said <= HEATING.keys():
            return column
        table.notes.append(f"Left out {quoted(column)}, whose words are not just heating, cooling and off.")
    return None


def plant_candidates(table: Table, taken: list[str]) -> tuple[list[str], list[str]]:
    """The columns that may be the plant's electric power, and those that may be its heat."""
    free = [column for column in measured_columns(table, ["power", "energy"]) if column not in taken]
    heats = table.find(_HEAT_NAMES) or [
        column for column in free if _HEAT.search(words(column)) or _HEAT.search(column.casefold())
    ]
    electric = [column for column in free if column not in heats and not _SUN.search(words(column))]
    powers = [column for column in electric if split_unit(column)[1] or "power" in words(column)]
    return table.find(_POWER_NAMES) or powers, heats


def _sun(table: Table, taken: list[str]) -> str | None:
    free = [column for column in measured_columns(table, ["irradiance"]) if column not in taken]
    found = [
        column for column in free if _SUN.search(words(column)) and not re.search("angle|altit|azim", words(column))
    ]
    if len(found) > 1:
        table.notes.append(f"The sun could be in {listed(found)}, and was left out; --sun-column names it.")
    return found[0] if len(found) == 1 else None


def _choose(table: Table, what: str, flags: str, given: str | None, candidates: list[str]) -> str:
    if given is not None:
        return table.column(given)
    if len(candidates) == 1:
        return candidates[0]
    cause = f"could be in {listed(candidates)}" if candidates else f"is not among {listed(table.columns)} by name"
    raise table.error(f"{what} {cause}; give {flags}")
