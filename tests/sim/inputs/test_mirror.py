from pathlib import Path

import pytest

from sim.inputs.mirror import mirrored, original


@pytest.mark.parametrize("file", ["/home/ann/data/lmp.csv", r"C:\Users\Ann\data\lmp.csv", r"\\files\team\data\lmp.csv"])
def test_a_path_of_either_system_keeps_its_folders_and_comes_back(tmp_path, file):
    copy = mirrored(tmp_path, file)
    assert copy.is_relative_to(tmp_path)
    assert copy.parts[-2:] == ("data", "lmp.csv")
    assert original(tmp_path, copy) == file


def test_a_file_of_this_machine_is_no_copy(tmp_path):
    assert original(tmp_path / "mirror", Path(__file__)) == __file__


def test_a_bare_name_is_no_file_of_the_other_machine(tmp_path):
    assert mirrored(tmp_path, "office.idf") == Path("office.idf")
