import numpy as np
import pytest

from sim.errors import InputError
from sim.inputs.formats.site import read_site_log, read_states
from sim.scenario.files import FileSource

NAMES = "east", "west wing"
NOON_S = 1_721_059_200  # 15 July 2024, in New York
NAN = np.nan


@pytest.fixture
def table(tmp_path):
    def write(text, **keys):
        (tmp_path / "table.csv").write_text(text)
        return FileSource(file=str(tmp_path / "table.csv"), **keys)

    return write


def test_a_table_of_states_in_other_units(table):
    text = "Building;Temp (°F);Baseline 1 (kW);Baseline 2 (kW);peak_kw;violated;floor\n"
    text += "West  Wing;77;700;800;1500;Yes;2\neast;68;;;;;"
    (west, east), notes = read_states(table(text), NAMES)
    assert (west.name, west.temp_c, west.peak_mw, west.violated) == ("west wing", 25, (1.5,), True)
    assert west.baseline_mw == pytest.approx((0.7, 0.8))
    assert (east.temp_c, east.baseline_mw, east.violated) == (20, None, None)
    assert notes == ["table.csv: Left out 'floor'."]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,temp_c\nnorth,25", "row 2, column 'name': names no building"),
        ("name,temp_c\neast,25\nEast,24", "'east' has several rows"),
        ("name,temp\neast,77", "in degF"),
        ("name,temp_c,baseline\neast,25,700", "has no unit"),
        ("name,temp_c,baseline_mw\neast,25,-1", "row 2: baseline_mw is negative"),
        ("name,temp_c,violated\neast,25,perhaps", "'perhaps' is none of"),
    ],
)
def test_a_faulty_table_of_states_is_refused(table, text, cause):
    with pytest.raises(InputError, match=cause):
        read_states(table(text), NAMES)


READINGS = """time,name,temp_c,energy_kwh
2024-07-15 11:30,east,24,100
2024-07-15 11:45,east,25,200
2024-07-15 12:00,east,26,50
2024-07-15 12:15,east,27,50
2024-07-15 11:55,west wing,22,10
2024-07-15 11:50,west wing,21,20
2024-07-15 11:50,north,21,20
"""


@pytest.mark.parametrize(
    ("stamps", "east_mw", "west_mw"),
    [
        ("start", [NAN, 0.4, 0.4, 0.4, 0.8, 0.8, 0.8], [NAN] * 5 + [0.24, 0.12]),
        ("end", [0.4, 0.8, 0.8, 0.8, 0.2, 0.2, 0.2], [NAN] * 4 + [0.24, 0.12, NAN]),
    ],
)
def test_each_building_s_readings_are_laid_on_five_minutes(table, stamps, east_mw, west_mw):
    log = read_site_log(table(READINGS, stamps=stamps), NAMES, NOON_S)
    assert log.start_s == NOON_S - 35 * 60
    np.testing.assert_allclose(log.power_mw.T, [east_mw, west_mw])
    np.testing.assert_allclose(log.temp_c.T, [[24, NAN, NAN, 25, NAN, NAN, 26], [NAN] * 4 + [21, 22, NAN]])
    assert [note for note in log.notes if "Left out" in note] == [
        "table.csv: Left out 1 row from after the state's time.",
        "table.csv: Left out 1 row of other buildings.",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (READINGS + "2024-07-15 11:45,east,29,200", "two values for 2024-07-15 11:45"),
        (READINGS.replace("2024", "2023"), "has no row .* in the week before"),
        (READINGS.replace("name", "floor"), "column called name"),
        (READINGS.replace("energy_kwh", "power"), "has no unit"),
    ],
)
def test_faulty_readings_are_refused(table, text, cause):
    with pytest.raises(InputError, match=cause):
        read_site_log(table(text), NAMES, NOON_S)
