"""A machine on which numba can write nowhere, such as a container with a read-only image and no home."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import kernel_cache

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="blocks the cache folders of Linux")

ROOT = Path(__file__).parents[1]


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """A file stands where each folder should, which stops root too. Returns the folder for temporary files."""
    (tmp_path / "blocked").touch()
    (tmp_path / "tmp").mkdir()
    for name in "HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR":
        monkeypatch.setenv(name, str(tmp_path / "blocked"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setattr("tempfile.tempdir", None)
    monkeypatch.delitem(sys.modules, "numba", raising=False)  # this process keeps its cache
    return tmp_path / "tmp"


@pytest.mark.parametrize("module", ["market.score", "optimizer.margins.kernels", "agents.plants.kernel"])
def test_kernels_import_even_after_numba_has_read_its_settings(homeless, tmp_path, module):
    for package in "agents", "kernel_cache", "market", "optimizer":
        copy = shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
        for path in list(copy.rglob("__init__.py")):
            path.with_name("__pycache__").touch()
    subprocess.run([sys.executable, "-c", f"import numba, {module}"], cwd=tmp_path, check=True)
    assert any((homeless / f"regsim-kernels-{os.getuid()}").iterdir())


def test_a_folder_that_others_can_write_to_is_not_trusted(homeless):
    (planted := homeless / f"regsim-kernels-{os.getuid()}").mkdir()
    planted.chmod(0o777)
    kernel_cache.ensure_kernel_cache()
    chosen = Path(os.environ["NUMBA_CACHE_DIR"])
    assert chosen.parent == homeless
    assert chosen != planted


def test_nothing_changes_where_there_is_a_cache_folder(homeless, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(homeless / "not" / "yet"))
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    kernel_cache.ensure_kernel_cache()
    assert "NUMBA_CACHE_DIR" not in os.environ
    assert not any(homeless.iterdir())
