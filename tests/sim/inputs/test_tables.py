import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sim.errors import InputError
from sim.inputs.paths import matching_paths
from sim.inputs.tables.opening import read_table
from sim.inputs.tables.options import Options
from sim.text.decoding import decode_text

CLEAN = "time,site,load\n2020-07-16 00:00,Café,1234.5\n2020-07-16 01:00,Café,-2.25\n2020-07-16 02:00,Café,3\n"
LOADS = [1234.5, -2.25, 3]
SEMICOLONS = CLEAN.replace(",", ";")


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"data.csv": CLEAN}),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "accountant's minus": CLEAN.replace("-2.25", "(2.25)"),
    "typographic minus": CLEAN.replace("-2.25", "\u22122.25"),
    "separator line": "sep=;\n" + SEMICOLONS,
    "title and details": "Loads\nExported,2024-01-31\nRows,3\n\n" + CLEAN,
    "group names": "When,,What\n" + CLEAN,
    "spaces and quotes": CLEAN.replace(",Café,", ', "Café", '),
    "empty rows and columns": CLEAN.replace("\n", ",\n\n") + ",,,\n",
    "repeated header": CLEAN.replace("-2.25\n", "-2.25\ntime,site,load\n"),
    "cut short": CLEAN + "2020-07-16 03:00,Ca",
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_reads_like_a_clean_one(save, form):
    table = read_table(save(FORMS[form]))
    assert table.columns == ["time", "site", "load"]
    assert table.numbers("load").tolist() == LOADS
    assert table.sample("site") == ["Café"] * 3


def test_parquet_and_workbooks_are_told_by_content(tmp_path, workbook):
    frame = pd.read_csv(io.StringIO(CLEAN))
    frame.to_parquet(tmp_path / "table.dat")
    rows = [[], [None, *frame.columns], *([None, *row] for row in frame.to_numpy().tolist())]
    book = workbook({"Notes": [["Read me"]], "Data": rows}, "table.bin")
    for path in (tmp_path / "table.dat", book):
        assert read_table(path).numbers("load").tolist() == LOADS


def test_a_row_of_units_joins_the_names(save):
    assert read_table(save(CLEAN.replace("load\n", "load\n,,kW\n"))).measurements("load (kW)")[1].name == "kW"


@pytest.mark.parametrize(("cell", "decimal", "value"), [("1,234", "point", 1234), ("1.234", "comma", 1234)])
def test_a_doubtful_mark_is_refused_until_named(save, cell, decimal, value):
    path = save(f"hour;load\n1;{cell}\n2;980\n")
    with pytest.raises(InputError, match="decimals or thousands; set `decimal` to point or comma"):
        read_table(path, Options()).numbers("load")
    assert read_table(path, Options(decimal=decimal)).numbers("load").tolist() == [value, 980]


def test_a_workbook_s_own_numbers_are_never_doubtful(workbook):
    path = workbook({"Data": [["hour", "load"], [1, 1.234], [2, "n/a"], [3, 980]]})
    np.testing.assert_array_equal(read_table(path).numbers("load"), [1.234, np.nan, 980])


def test_two_sheets_of_data_need_a_name(workbook):
    path = workbook({"East": [["a"], [1], [2]], "West": [["a"], [3], [4]]})
    with pytest.raises(InputError, match=r"'East', 'West'.*set `sheet`$"):
        read_table(path, Options())
    assert read_table(path, Options(sheet="west")).numbers("a").tolist() == [3, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        ("time,load\n", "no rows of data"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        (bytes(range(256)) * 4, "binary"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged"),
        (gzip.compress(gzip.compress(b"a\n1\n")), "archive within an archive"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "several files"),
        (zipped({"xl/workbook.xml": "<"}), "damaged"),
        (b"PAR1 and no more", "damaged Parquet"),
        (CLEAN.replace("-2.25", "-2,25"), "row 3: has 4 cells"),
        (CLEAN.replace("-2.25", "about 2"), "row 3, column 'load': 'about 2' is not a number"),
        (CLEAN.replace("-2.25", "inf"), "row 3, column 'load'"),
        (CLEAN.replace("-2.25", "2 kW").replace(",3\n", ",3 MW\n"), "one unit throughout"),
        (CLEAN.replace("Café,1", '"Café,1'), "never closed"),
        ("load," * 2500 + "\n" + "1," * 2500, "limits are 2,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_broken_file_is_refused_with_its_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content)).numbers("load")


def test_swollen_files_are_refused_before_they_fill_the_memory(save, tmp_path):
    for packed in (gzip.compress(b"0" * 10**6) * 5000, zipped({"xl/workbook.xml": b"0" * 11_000_000})):
        with pytest.raises(InputError, match="too large"):
            read_table(save(packed))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "load", 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="stray cell"):
        read_table(tmp_path / "stray.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_decoded(encoding):
    assert decode_text("name: Größe at 20 °C\n".encode(encoding), "a.yaml") == "name: Größe at 20 °C\n"


@pytest.mark.parametrize(("word", "encoding"), [("Школа", "cp1251"), ("图书馆", "gbk"), ("ホール", "cp932")])
def test_another_code_page_is_refused_rather_than_garbled(word, encoding):
    with pytest.raises(InputError, match=r"a\.yaml, line 2.*UTF-8"):
        decode_text(f"days: 1\nname: {word}\n".encode(encoding), "a.yaml")


def test_what_exists_is_no_pattern(save, tmp_path):
    literal, plain, _ = (save("", f"run [1]/{name}") for name in ("a[1].csv", "a1.csv", "~$a.csv"))
    assert matching_paths(str(literal)) == [literal]
    assert matching_paths(str(tmp_path / "run [1]" / "*.csv")) == [plain, literal]
    assert matching_paths(str(tmp_path / "none" / "*.csv")) == []
