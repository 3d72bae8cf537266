import sys
from datetime import date

import numpy as np
import pytest

from agents.plants.zones.energyplus import idf
from agents.plants.zones.energyplus.package import shipped_files
from agents.plants.zones.energyplus.sharing import Dampers
from sim import load_scenario, make_env
from sim.assembly.zones import read_zone, zone_files

SMALL_OFFICE, NEWARK = "RefBldgSmallOfficeNew2004_Chicago.idf", "USA_NJ_Newark.Intl.AP.725020_TMY3.epw"
needs_engine = pytest.mark.skipif(not shipped_files(), reason="needs the energyplus extra")

# Two rooms whose one wall has no mass and passes 100 W per degree, with its surface films. The second stands for three.
ROOM = """
Zone, {name}, 0, 0, 0, 0, 1, {copies}, 3, 300, 100;
BuildingSurface:Detailed, {name} wall, Wall, Sheet, {name}, , Outdoors, , NoSun, NoWind, 0, 4,
  0,0,10, 0,0,0, 20,0,0, 20,0,10;
OtherEquipment, {name} load, None, {name}, Load, EquipmentLevel, {load_w}, , , 0, 0, 0;
"""
SHED = """
Version, {version};
Building, Shed, 0, Suburbs, 0.04, 0.4, MinimalShadowing;  ! a comment; with, separators
GlobalGeometryRules, UpperLeftCorner, Counterclockwise, World;
Material:NoMass, Sheet, Smooth, 1.8, 0.001, 0.001, 0.001;
Construction, Sheet, Sheet;
SurfaceProperty:ConvectionCoefficients:MultipleSurface, AllExteriorWalls, Outside, Value, 10, , , Inside, Value, 10;
Schedule:File, Load, , data\\load.csv, 1, 0, 8784;
ZoneList, Rooms, Near, große Büros;
ZoneControl:Thermostat, Thermostats, Rooms, Kinds, ThermostatSetpoint:DualSetpoint, Points;
##include rooms.idf
"""
# Objects that name parts of the plant or periods which are taken out. The lights and computers add 400 and 600 W.
ENTANGLED = """
RunPeriod, Year, 1, 1, , 12, 31; SizingPeriod:DesignDay, Hot;
WeatherProperty:SkyTemperature, year, Brunt; WeatherProperty:SkyTemperature, Hot, Idso;
Lights, Lamps, Near, Load, LightingLevel, 1000, , , 0.6, 0, 0, 1, General, No, , , Return node;
Curve:Biquadratic, One, 1, 0, 0, 0, 0, 0, 0, 2, -10, 99; Curve:Quadratic, Flat, 1, 0, 0, 0, 1;
ElectricEquipment:ITE:AirCooled, Racks, Near, FlowControlWithApproachTemperatures, Watts/Unit, 300, 2, , , , One, 0.4,
  0.0001, One, Flat, 15, A3, AdjustedSupply, , , Supply node, 0.1, , 1, , 1, , , , 2, , -1;
"""


@pytest.fixture
def shed(tmp_path):
    """Writes a user's model as Windows saves it, and returns the `actual` that names it."""

    def write(more="", version=None):
        from agents.plants.zones.energyplus.package import load_engine

        own = load_engine().functional.ep_version()
        text = SHED.format(version=version or f"{own.ep_version_major}.{own.ep_version_minor}") + more
        (tmp_path / "data").mkdir(exist_ok=True)
        (tmp_path / "data" / "load.csv").write_text("1\n" * 8784)
        rooms = ROOM.format(name="Near", copies=1, load_w=1000) + ROOM.format(name="Große Büros", copies=3, load_w=2000)
        (tmp_path / "rooms.idf").write_text(rooms, encoding="cp1252")
        (tmp_path / "shed.idf").write_text(text, encoding="utf-8-sig", newline="\r\n")
        return {"energyplus": {"model": "shed.idf", "epw": NEWARK, "scale": 500}}

    return write


@needs_engine
def test_a_users_model_needs_the_heat_of_its_closed_form_under_the_scenarios_weather(simulate, campus, shed, started):
    building = campus | {"actual": shed(ENTANGLED), "heat_capacity_mwh_per_c": 0.2, "heat_load_mw": 4}
    results = simulate(*[{"strategy": "thermostat", "buildings": [building]}] * 2, weather=35, days=2)
    first, second = (results.ledger[results.ledger["aggregator"] == name] for name in "ab")
    heat_w = 1000 + 400 + 600 + 3 * 2000 + 4 * 100 * (35 - 25)
    np.testing.assert_allclose(first["energy_mwh"][2:], 500 * heat_w / 1e6 / 5, rtol=0.01)
    assert list(first["temp_mean_c"]) == list(second["temp_mean_c"])
    assert len(started) == (1 if sys.platform == "linux" else 2)  # one warm-up
    assert "heat that lights give to the return air" in (results.folder / "run.json").read_text()


@needs_engine
def test_a_shipped_office_is_commissioned_and_held_at_its_set_point(simulate, plant):
    office = plant | {"cop": 3.2, "comfort_c": [22, 26], "initial_c": 24, "commission_days": 2}
    office["actual"] = {"energyplus": {"model": SMALL_OFFICE, "scale": 200}}
    strategies = "thermostat", "thermostat", {"name": "fixed", "share": 0.1}
    results = simulate(*({"strategy": one, "buildings": [office]} for one in strategies), weather={"file": NEWARK})
    held, twin, regulating = (results.ledger[results.ledger["aggregator"] == name] for name in "abc")
    assert held["temp_mean_c"].between(23.5, 24.3).all()
    assert list(held["energy_mwh"]) == list(twin["energy_mwh"])  # copies do not disturb each other's weather file
    assert regulating["score"].mean() > 0.95


@needs_engine
@pytest.mark.skipif(sys.platform != "linux", reason="copies a process")
def test_episodes_start_from_one_warm_up_and_release_their_zones(scenario_file, campus, shed, started):
    pytest.importorskip("gymnasium")
    psutil = pytest.importorskip("psutil")
    building = campus | {"actual": shed(), "heat_capacity_mwh_per_c": 0.2, "heat_load_mw": 3.5}
    with make_env(scenario_file({"strategy": "fixed", "buildings": [building]}, weather=25), "a") as env:
        episodes, copies = [], []
        for _ in range(2):
            episodes.append([env.reset(seed=3)[0], *(env.step([-0.3, -0.5])[0] for _ in range(4))])
            copies += psutil.Process(started[0].pid).children()
        assert not psutil.wait_procs(copies[:1], timeout=5)[1]
        assert copies[-1].is_running()
    np.testing.assert_array_equal(*episodes)
    assert len(started) == 1


@needs_engine
def test_a_models_files_are_listed_and_its_own_weather_is_left_alone(scenario_file, plant, shed, tmp_path):
    aggregator = {"strategy": "fixed", "buildings": [plant | {"actual": shed()}]}
    for weather, overrides in ({"file": NEWARK}, False), ({"file": NEWARK, "start": "2024-08-01"}, True), (20, True):
        scenario = load_scenario(scenario_file(aggregator, weather=weather))
        actual = scenario.aggregators[0].buildings[0].actual
        assert read_zone(actual, scenario).overrides_dry_bulb == overrides
    names = "shed.idf", "rooms.idf", "data/load.csv"
    assert zone_files(actual, scenario, "") == [*(tmp_path / name for name in names), shipped_files()[NEWARK]]


@needs_engine
@pytest.mark.parametrize(
    ("change", "keys", "cause"),
    [
        ({"more": "Lights, Lamps, Nowhere, Load, LightingLevel, 100;"}, {}, "Severe: Lights"),
        ({"more": "Zone, Cut, 0"}, {}, "has no closing semicolon"),
        ({"more": "##include shed.idf"}, {}, "includes itself"),
        ({"version": "9.4"}, {}, "is written for EnergyPlus version 9.4"),
        ({}, {"model": "MediumOffice2004.idf"}, "RefBldgMediumOfficeNew2004_Chicago.idf"),
        ({}, {"epw": None}, "needs sun and wind from an EPW file"),
        ({}, {"epw": "rooms.idf"}, "is no EPW weather file"),
    ],
)
def test_a_model_that_cannot_run_is_refused(scenario_file, campus, shed, regsim, change, keys, cause):
    building = campus | {"actual": {"energyplus": shed(**change)["energyplus"] | keys}}
    assert cause in regsim("check", scenario_file({"strategy": "fixed", "buildings": [building]}), status=2)


def test_without_the_extra_the_message_says_how_to_install_it(regsim, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyenergyplus", None)
    assert "hvac-regsim[energyplus]" in regsim("check", "office", status=2)
    assert "hvac-regsim[energyplus]" in regsim("check", "summer", "--set", f"weather={{file: {NEWARK}}}", status=2)


def test_the_edited_model_keeps_its_rooms_and_loses_its_plant(tmp_path):
    (tmp_path / "a.idf").write_text("zone,A; Coil:Cooling:DX:SingleSpeed,C; HVACTemplate:Zone:IdealLoadsAirSystem,a;")
    text = idf.edited(idf.read_model(tmp_path / "a.idf", str), date(2020, 2, 1), date(2020, 3, 1), {})
    objects = ["".join(one.split()) for one in text.split(";")]
    assert {"zone,A", "RunPeriod,regsim,2,1,2020,3,1,2020,"} <= set(objects)
    assert any(one.startswith("OtherEquipment,REGSIMHEAT0,None,A,") for one in objects)
    assert not any(one.startswith(("Coil", "HVAC")) for one in objects)


def test_the_rooms_share_all_of_the_heat_and_none_gets_the_opposite():
    lots = np.random.default_rng(0)
    dampers = Dampers(lots.uniform(50, 5000, 7).tolist())
    for heat_w in [0.0, *lots.normal(0, 1e5, 200)]:
        shares_w = np.array(dampers.share(lots.normal(24, 2, 7).tolist(), heat_w))
        assert shares_w.sum() == pytest.approx(heat_w, abs=1e-6)
        assert (shares_w * heat_w >= 0).all()
    assert Dampers([100.0, 100.0]).share([23.0, 26.0], -1000.0) == pytest.approx([0, -1000])
