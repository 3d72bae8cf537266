"""Reading an IDF, and the edits that put regsim's plant in the place of its own."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from string import ascii_lowercase, ascii_uppercase

from agents.errors import ZoneError
from agents.plants.zones.files import read_text
from agents.plants.zones.protocol import STEP_S

Object = list[str]
"""A class name and its fields."""

Locate = Callable[[str], str]
"""From a full path on the user's machine to where that file is on this one."""

_MAX_INCLUDES = 200
_CAPITALS = str.maketrans(ascii_lowercase, ascii_uppercase)  # the engine leaves all other letters as they are
_RUN_PERIOD = "regsim"
_WARM_UP_DAYS = "6", "3"  # at most and at least; each takes as long as a day of the run

# Classes are named by their first part. An unknown class stays, so that EnergyPlus reports it.
_REPLACED = """
    AirConditioner AirLoopHVAC AirTerminal AvailabilityManager AvailabilityManagerAssignmentList Boiler Branch
    BranchList CentralHeatPumpSystem Chiller ChillerHeater ChillerHeaterPerformance Coil CoilPerformance CoilSystem
    CondenserEquipmentList CondenserEquipmentOperationSchemes CondenserLoop Connector ConnectorList Controller
    CoolingTower CoolingTowerPerformance Dehumidifier DemandManager DemandManagerAssignmentList DistrictCooling
    DistrictHeating Duct EvaporativeCooler EvaporativeFluidCooler Fan FanPerformance FaultModel FluidCooler
    GroundHeatExchanger HVACTemplate HeaderedPumps HeatExchanger HeatPump Humidifier LoadProfile NodeList Pipe
    PipingSystem PlantComponent PlantEquipmentList PlantEquipmentOperation PlantEquipmentOperationSchemes PlantLoop Pump
    SetpointManager SpaceHVAC TemperingValve ThermalStorage ThermostatSetpoint UnitarySystemPerformance ZoneControl
    ZoneHVAC ZoneTerminalUnitList ZoneAirMassFlowConservation ZoneAirContaminantBalance ZoneContaminantSourceAndSink
    ZoneCoolTower SurfaceContaminantSourceAndSink
    RunPeriod SimulationControl Timestep Sizing SizingPeriod PerformancePrecisionTradeoffs
    Output OutputControl Meter UtilityCost LifeCycleCost ComponentCost EnvironmentalImpactFactors FuelFactors
    ElectricLoadCenter Generator PhotovoltaicPerformance SolarCollector SolarCollectorPerformance
"""
# These need the plant that is taken out, and would have changed the rooms' heat. The user is told.
_LEFT_OUT = {
    "refrigeration": "refrigeration",
    "waterheater": "hot water",
    "wateruse": "hot water",
    "swimmingpool": "swimming pools",
    "airflownetwork": "the airflow network",
    "roomair": "room air models",
    "roomairmodeltype": "room air models",
    "roomairsettings": "room air models",
    "energymanagementsystem": "control programs",
    "pythonplugin": "control programs",
    "externalinterface": "control programs",
}
_DROPPED = {*_REPLACED.lower().split(), *_LEFT_OUT}
_FILE_FIELDS = {
    "schedule:file": 3,
    "schedule:file:shading": 1,
    "construction:windowdatafile": 2,
    "table:independentvariable": 8,
    "table:lookup": 8,
}
_SKY = "weatherproperty:skytemperature"
_THERMOSTATS = "zonecontrol:thermostat", "zonecontrol:thermostat:stageddualsetpoint"
_THERMOSTATS_OF_COMFORT = "zonecontrol:thermostat:thermalcomfort"


@dataclass(frozen=True)
class Model:
    objects: list[Object]
    sources: list[Path]  # the IDF, and the files that it includes

    def of_class(self, *names: str) -> Iterator[Object]:
        return (one for one in self.objects if one[0].lower() in names)

    @property
    def version(self) -> str:
        """Such as "25.2", or "" where the file gives none."""
        return next((".".join(_field(one, 1).split(".")[:2]) for one in self.of_class("version")), "")

    @property
    def rooms(self) -> list[str]:
        """The zones that have a thermostat, in capitals as EnergyPlus knows them."""
        lists = {_name(_field(one, 1)): one[2:] for one in self.of_class("zonelist")}
        named = [_field(one, 2) for one in self.of_class(*_THERMOSTATS, _THERMOSTATS_OF_COMFORT)]
        named += [_field(one, 1) for one in self.objects if one[0].lower().startswith("hvactemplate:zone:")]
        return list(dict.fromkeys(_name(room) for name in named for room in lists.get(_name(name), [name]) if room))

    @property
    def left_out(self) -> list[str]:
        found = {_LEFT_OUT[family] for one in self.objects if (family := _family(one)) in _LEFT_OUT}
        if any(_field(one, 8).strip("0.") for one in self.of_class("lights")):
            found.add("the heat that lights give to the return air")
        return sorted(found)

    @property
    def data_files(self) -> list[str]:
        """The files of schedules, tables and windows, as the IDF spells them."""
        names = (_field(one, _FILE_FIELDS[one[0].lower()]) for one in self.of_class(*_FILE_FIELDS))
        return list(dict.fromkeys(filter(None, names)))


def named_file(model: Path, name: str, locate: Locate) -> Path:
    """A file that a model names, perhaps as Windows spells it."""
    return Path(locate(os.path.normpath(model.parent / name.strip().strip('"').replace("\\", "/"))))


def read_model(path: Path, locate: Locate) -> Model:
    sources: list[Path] = []
    *statements, rest = _expand(path, sources, locate).split(";")
    if rest.lstrip().startswith("{") or path.suffix.lower() in (".epjson", ".osm"):
        raise ZoneError(f"{path.name} is not in the IDF format; convert or export it to an IDF")
    if rest.strip():
        raise ZoneError(
            f"{path.name} is cut short or is no IDF: its last object, {rest.strip()[:40]!r}, has no closing semicolon"
        )
    return Model([[field.strip() for field in text.split(",")] for text in statements if text.strip()], sources)


def _expand(path: Path, sources: list[Path], locate: Locate) -> str:
    """The text without comments, and with the files that `##include` names."""

    def include(line: re.Match[str]) -> str:
        if line[1].lower() != "include":
            raise ZoneError(f"{path.name} uses the macro ##{line[1]}; give the IDF that EP-Macro makes of it")
        return _expand(named_file(path, line[2], locate), sources, locate)

    sources.append(path)
    if len(sources) > _MAX_INCLUDES:
        raise ZoneError(f"{sources[0].name} includes itself, or more than {_MAX_INCLUDES} files")
    return re.sub(r"(?m)^[ \t]*##(\w+)(.*)", include, re.sub(r"!.*", "", read_text(path)))


def heat_schedule(number: int) -> str:
    """The name of the schedule whose value is the heat into a room, in W."""
    return f"REGSIM HEAT {number}"


def edited(model: Model, first: date, last: date, data_files: dict[str, str]) -> str:
    """The model without its plant, with a source of heat in each room, to be run a step at a time over those days."""
    kept = (one for one in model.objects if _family(one) not in _DROPPED and one[0].lower() != _SKY)
    objects = [_adjusted(one, data_files) for one in kept]
    days = [str(part) for day in (first, last) for part in (day.month, day.day, day.year)]
    own_period = next(model.of_class("runperiod"), [])
    skies = {_name(_field(one, 1)): one for one in model.of_class(_SKY)}  # each names a period, or none for all
    if sky := skies.get(_name(_field(own_period, 1)), skies.get("")):
        objects.append([sky[0], _RUN_PERIOD, *sky[2:]])
    objects += [
        ["SimulationControl", "No", "No", "No", "No", "Yes"],
        ["Timestep", str(3600 // STEP_S)],
        ["RunPeriod", _RUN_PERIOD, *days, "", *own_period[9:14]],  # its own choices on holidays, summer time and rain
        ["OutputControl:Files", *["No"] * 31],
    ]
    for number, room in enumerate(model.rooms):
        name = heat_schedule(number)
        objects.append(["Schedule:Constant", name, "", "0"])
        objects.append(["OtherEquipment", name, "None", room, name, "EquipmentLevel", "1", "", "", "0", "0", "0"])
    return "".join(",\n  ".join(one) + ";\n" for one in objects)


def _adjusted(one: Object, data_files: dict[str, str]) -> Object:
    kind = one[0].lower()
    if kind == "building":
        return [*(_field(one, at) for at in range(7)), *_WARM_UP_DAYS]
    if kind == "lights":
        return one[:15]  # the rest names ducts
    if kind == "electricequipment:ite:aircooled":  # computers that took the supply air now take the room's
        return [
            *one[:3],
            "FlowFromSystem",
            *(_field(one, at) for at in range(4, 17)),
            "ZoneAirNode",
            "",
            "",
            "",
            *one[21:],
        ]
    if (at := _FILE_FIELDS.get(kind)) and _field(one, at):
        return [*one[:at], data_files[_field(one, at)], *one[at + 1 :]]
    return one


def _name(text: str) -> str:
    return text.translate(_CAPITALS)


def _family(one: Object) -> str:
    return one[0].partition(":")[0].lower()


def _field(one: Object, at: int) -> str:
    return one[at] if at < len(one) else ""
