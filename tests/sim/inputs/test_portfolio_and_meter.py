import pytest

from sim.errors import InputError
from sim.inputs.formats.meter import read_meter
from sim.inputs.formats.portfolio import read_portfolio
from sim.scenario.building import Building
from sim.scenario.files import FileSource

CELLS = {
    "name": "Hall",
    "heat_capacity_mwh_per_c": 1.8,
    "conductance_mw_per_c": 0.18,
    "cop": 5,
    "power_max_mw": 2,
    "comfort_low_c": 20,
    "comfort_high_c": 25,
    "initial_c": 25,
    "heat_load_mw": 1.5,
}
HALL = Building(**{key: value for key, value in CELLS.items() if "comfort" not in key}, comfort_c=(20, 25))


def row(without=(), **cells):
    cells = {key: value for key, value in CELLS.items() if key not in without} | cells
    return ",".join(cells) + "\n" + ",".join(map(str, cells.values())) + "\n"


def portfolio(path):
    return read_portfolio(FileSource(file=str(path)), key="buildings")


def test_names_and_units_as_a_spreadsheet_has_them(workbook):
    header = ["Building", "Heat capacity (kWh/°F)", "Conductance [kW/K]", "COP", "Power max (kW)", "Comfort low (°F)"]
    header += ["Comfort High C", "Initial °F", "Heat load kW", "Address"]
    rows = [["Our buildings"], [], header, ["Hall", 1000, 180, 5, 2000, 68, 25, 77, 1500, "1 Main St"], ["Total", 1000]]
    found = portfolio(workbook({"Notes": [["Made", 2024]], "Buildings": rows}))
    assert found.buildings == [HALL]
    assert found.repairs == ["Left out the totals in row 5.", "Ignored 1 unknown column: 'Address'."]


def test_optional_keys_and_a_load_in_a_file(save):
    load = save("", "loads/hall.csv")
    text = row(
        without=("comfort_low_c", "comfort_high_c"),
        comfort_c='"[21, 26]"',
        heat_load_mw="loads\\hall.csv",
        heat_load_unit="kW",
        mode="Heating",
        comfort_guard="yes",
        spread="20%",
        count="3.0",
        lag_s="",
        actual_cop_factor=0.9,
        second_mass_heat_capacity_kwh_per_c=4000,
        second_mass_conductance_mw_per_c=1,
    )
    (building,) = portfolio(save(text)).buildings
    assert building.heat_load_mw == FileSource(file=str(load), unit="kW")
    assert (building.comfort_c, building.mode, building.comfort_guard) == ((21, 26), "heating", True)
    assert (building.spread, building.count, building.lag_s) == (0.2, 3, 0)
    assert (building.actual.cop_factor, building.actual.second_mass.heat_capacity_mwh_per_c) == (0.9, 4)


def test_equipment_tariff_and_the_bidder_s_second_mass(save):
    rate, meter_file = save("", "rates/gs.json"), save("", "meter.csv")
    cells = {
        "Equipment": "Heat Pump",
        "mode": "both",
        "min_load_share": "10%",
        "weekend_heat_load_kw": 400,
        "tariff": "rates/gs.json",
        "Demand ($/kW-month)": "$12.50",
        "tariff_demand_window_min": 30,
        "past_peak_kw": 900,
        "other_load_file": "meter.csv",
        "other_load_stamps": "End",
        "known_second_mass_heat_capacity_kwh_per_c": 4000,
        "known_second_mass_conductance_kw_per_c": 900,
    }
    tariff = {"file": str(rate), "demand_usd_per_kw_month": 12.5, "demand_window_min": 30, "past_peak_mw": 0.9}
    assert portfolio(save(row(**cells))).buildings == [
        Building(
            **HALL.model_dump(exclude_unset=True),
            equipment="heat-pump",
            mode="both",
            min_load_share=0.1,
            weekend_heat_load_mw=0.4,
            tariff=tariff,
            other_load_mw={"file": str(meter_file), "stamps": "end"},
            second_mass={"heat_capacity_mwh_per_c": 4, "conductance_mw_per_c": 0.9},
        )
    ]


@pytest.mark.parametrize(
    ("cells", "days", "hours"),
    [
        ({"occupied_hours": "7-19"}, "mon tue wed thu fri", (7, 19)),
        ({"occupied_hours": "7 am to 7 PM", "occupied_days": "Sat-Mon"}, "sat sun mon", (7, 19)),
        ({"occupied_from": "22:00:00", "occupied_until": 6.0, "occupied_days": '"Tues, Friday"'}, "tue fri", (22, 6)),
        ({"occupied_days": "weekends"}, "sat sun", (0, 24)),
    ],
)
def test_the_comfort_limits_hold_in_the_occupied_hours(save, cells, days, hours):
    (building,) = portfolio(save(row(unoccupied_high_f=86, **cells))).buildings
    (occupied,) = building.comfort_schedule
    assert (building.comfort_c, occupied.comfort_c) == ((20, 30), (20, 25))
    assert (occupied.days, occupied.hours) == (tuple(days.split()), hours)


def test_an_inventory_s_own_columns_are_passed_over(save):
    found = portfolio(save(row(equipment="RTU 4", tariff="GS-3", occupied_hours="varies")))
    assert found.buildings == [HALL]
    assert [note.split("'")[1] for note in found.repairs] == ["equipment", "tariff", "occupied_hours"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (row(equipment="chiler"), "column 'equipment': 'chiler' should be 'chiller'"),
        (row(tariff="none.json"), "row 2, column 'tariff': 'none.json' is no file"),
        (row(energy_usd_per_kwh=12), "column 'energy_usd_per_kwh': '12' should be less than or equal to 5"),
        (row(heat_load_mw="data.csv", heat_load_stamps="mid"), "column 'heat_load_stamps': 'mid' should be 'start'"),
        (row(occupied_hours="7:30-19", unoccupied_low_c=15), "'7:30-19' is no span of whole hours"),
        (row(occupied_hours="9-5", unoccupied_low_c=15), "row 2: the occupied hours, 9 to 5, end before"),
        (row(occupied_hours="7-19", unoccupied_high_c=85), "must enclose the comfort limits"),
        (row(known_second_mass_conductance_mw_per_c=1), "known_second_mass_heat_capacity_mwh_per_c is needed too"),
        (row(cop=-1), "row 2, column 'cop': '-1' should be greater than 0"),
        (row(comfort_high_c=""), "row 2, column 'comfort_high_c': has no value"),
        (row(comfort_high_c=78), "row 2, column 'comfort_high_c'.*check its unit"),
        (row(power_min_mw=3), r"row 2: power_min_mw \(3\) must be below"),
        (row(heat_load_mw="none.csv"), "row 2, column 'heat_load_mw': 'none.csv' is neither a number nor a file"),
        (row(power_max_mw="500 kW"), "row 2, column 'power_max_mw': '500 kW' is not in MW"),
        (row(comfort_gaurd="yes"), "column 'comfort_gaurd': is unknown; if it means comfort_guard"),
        (row(lag=30), "if it means lag_s"),
        (row(**{"Lag (min)": 2}), "if it means lag_s"),
        (row(heat_load_mw='"[1, 2, 3]"'), "has 3 values"),
        (row(power_max_kw=2000), "gives the same as 'power_max_mw'"),
        (row(second_mass_conductance_mw_per_c=1), "second_mass_heat_capacity_mwh_per_c is needed too"),
        (row(without=["cop"]), "has no column for cop"),
        (row() + row().split("\n")[1], "row 3: the name 'Hall' is also in row 2"),
        (row(name="Школа").encode("cp1251"), "legacy encoding"),
    ],
    ids=lambda value: "",
)
def test_a_mistake_is_named_by_row_and_column(save, text, message):
    with pytest.raises(InputError, match=f"^buildings: data.csv.*{message}"):
        portfolio(save(text))


def meter(seconds, header="time,signal_mw,response_mw"):
    return "\n".join(
        [header, *(f"2020-07-06 00:{second // 60:02}:{second % 60:02},{second},-{second}" for second in seconds)]
    )


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [
        ([0, 2, 4, 8, 10], [0, 2, 4, 4, 8, 10]),
        ([0, 1, 2, 3, 4, 5], [0, 2, 4]),
        ([0, 10], [0] * 5 + [10] * 5),
        ([0, 5, 10, 15], [0, 0, 0, 5, 5, 10, 10, 10, 15, 15]),
    ],
)
def test_a_meter_comes_to_two_seconds(save, seconds, expected):
    found = read_meter(save(meter(seconds)))
    assert found.start_s == 1_594_008_000
    assert (found.signal_mw.tolist(), (-found.response_mw).tolist()) == (expected, expected)


def test_a_meter_s_units_zone_and_dates(save):
    path = save(meter([0, 2], "Time,Signal (kW),Response (kW)").replace("2020-07-06", "7/6/2020"))
    with pytest.raises(InputError, match="give --date-order as month-first or day-first"):
        read_meter(path)
    found = read_meter(path, timezone="UTC", date_order="month-first")
    assert (found.start_s, found.signal_mw.tolist()) == (1_593_993_600, [0, 0.002])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (meter([0, 2, 4, 100, 102]), "has a gap of 1.6 min from 2020-07-06 00:00 EDT"),
        (meter([0, 60, 120]), "1 min apart, and the most is 10 s"),
        (meter([0, 2], "time,signal_mw,power_mw"), "needs one column called response_mw"),
    ],
)
def test_a_meter_that_cannot_be_scored(save, text, message):
    with pytest.raises(InputError, match=message):
        read_meter(save(text))
