import os
import subprocess
import sys
from pathlib import Path

import pytest

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere file names are Unicode whatever the locale")
def test_a_name_that_the_locale_cannot_spell_is_printed_as_escapes(scenario_file, tmp_path):
    path = scenario_file({"name": "Łódź", "strategy": "thermostat"}, name="Łódź", traces=False)
    command = [sys.executable, Path(__file__).parents[2] / "run_sim.py", path, "--no-report"]
    ended = subprocess.run(command, cwd=tmp_path, env=os.environ | ASCII_LOCALE, capture_output=True)
    assert ended.returncode == 0, ended.stderr
    assert rb"\u0141\xf3d\u017a" in ended.stdout
    (folder,) = (tmp_path / "results").iterdir()
    assert "Łódź" in (folder / "ledger.csv").read_text(encoding="utf-8")
    assert not (folder / "report.html").exists()
