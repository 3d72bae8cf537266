import numpy as np
import pandas as pd
import pytest

from optimizer.margins.compression import compress
from optimizer.margins.response import Response
from sim.errors import InputError
from sim.tools.reproduce.samples import Samples, emulated_samples, read_samples


@pytest.mark.parametrize("form", [{}, {"index": False}, {"sep": ";", "decimal": ","}])
def test_published_samples_are_scaled_to_the_papers_building(walks, write_samples, tmp_path, form):
    pd.DataFrame(1.4 * walks.high_c).to_csv(write_samples(tmp_path) / "u_max.csv", **form)
    for name, values in vars(read_samples(tmp_path)).items():
        np.testing.assert_allclose(values, getattr(walks, name))


def with_cell(value):
    def change(table):
        table = table.astype(object)
        table.iloc[5, 2] = value
        return table

    return change


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("u_max", with_cell(None), r"u_max.csv, row 7, column .2.: has no value"),
        ("u_max", with_cell("warm"), r"u_max.csv, row 7, column .2.: .warm. is not a number"),
        ("u_min", with_cell(-99), r"u_min.csv, row 7, column .2.: no signal gives -99"),
        ("u_min", with_cell(3), r"u_min.csv, row 7: is above the same hour of u_max.csv"),
        ("u_min", lambda table: table[:-1], r"u_min.csv: has 191 hours, and u_max.csv has 192"),
        ("u_max", lambda table: table[:30], r"u_max.csv: has 30 hours; give 4 to"),
        ("u_max", lambda table: table.iloc[:, :9], r"u_max.csv.*ten windows"),
        ("u_max", lambda table: table.assign(**{"10": 0.1}), r"u_max.csv.*ten windows"),
        ("constructUncertainty", lambda table: table.drop(columns="mileage"), r"no column is called .mileage."),
    ],
)
def test_a_damaged_file_is_refused_with_its_place(write_samples, tmp_path, name, change, message):
    path = write_samples(tmp_path) / f"{name}.csv"
    change(pd.read_csv(path, index_col=0)).to_csv(path)
    with pytest.raises(InputError, match=message):
        read_samples(tmp_path)


def test_a_missing_folder_or_file_is_named(write_samples, tmp_path):
    with pytest.raises(InputError, match="nowhere: is no folder"):
        read_samples(tmp_path / "nowhere")
    (write_samples(tmp_path) / "u_min.csv").unlink()
    with pytest.raises(InputError, match=r"has no u_min\.csv"):
        read_samples(tmp_path)


def test_even_and_odd_days_share_no_hour(walks):
    days = walks.mileage.reshape(8, 24)
    np.testing.assert_array_equal(walks.days(odd=False).mileage, days[::2].ravel())
    np.testing.assert_array_equal(walks.days(odd=True).mileage, days[1::2].ravel())


def test_merged_windows_are_those_of_a_coarser_compression():
    signal = np.random.default_rng(0).uniform(-1, 1, 3 * 1800)
    fine, coarse = (
        compress(signal, Response.single(0.1), interval_s=3600, lead_s=0, windows=count) for count in (10, 2)
    )
    merged = Samples(fine.high, fine.low, np.zeros(3)).merged(2)
    np.testing.assert_array_equal([merged.high_c, merged.low_c], [coarse.high, coarse.low])


def test_the_emulated_year_stands_in_for_the_published_one(shared):
    emulated, published = emulated_samples().merged(10), read_samples(shared / "data/paper")
    assert emulated.high_c.shape == published.high_c.shape == (8736, 10)
    assert emulated.low_c.std(axis=0) == pytest.approx(published.low_c.std(axis=0), rel=0.2)
    assert emulated.mileage.mean() == pytest.approx(published.mileage.mean(), rel=0.1)
