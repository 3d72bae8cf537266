import json
import shutil
import subprocess
import sys

import matplotlib
import pytest
from matplotlib.image import imread

import sim
from sim.report.figures import named_charts

STOPPING = """
from agents.belief.observation import Offer

class Stopping:
    calls = 0

    def offer(self, observation):
        self.calls += 1
        if self.calls > 5:
            raise RuntimeError("out of ideas")
        baseline_mw = observation.baseline_for(observation.end_high_c - 0.5)
        return Offer(baseline_mw, 0 * baseline_mw)
"""


def test_the_page_is_rebuilt_byte_for_byte(regsim, stored, study, tmp_path):
    for original in stored.folder, study:
        folder = shutil.copytree(original, tmp_path / original.parent.name)
        (folder / "report.html").unlink()
        assert regsim("report", folder) == 0
        assert (folder / "report.html").read_bytes() == (original / "report.html").read_bytes()


def test_a_run_writes_its_overview(stored):
    picture = imread(stored.folder / "overview.png")
    assert picture.shape[1] > 900
    assert (
        abs(picture[..., :3] - [0xE6 / 255, 0x9F / 255, 0]).max(axis=-1) < 0.01
    ).sum() > 500  # the colour of `fixed`


def test_figures_hold_the_results_and_leave_matplotlib_alone(stored):
    settings = matplotlib.rcParams.copy()
    figures = sim.figures(stored)
    ends = [line.get_ydata()[-1] for line in figures["accumulated"].axes[0].lines]
    assert ends == pytest.approx([one["net_cost_usd"] for one in stored.summary["aggregators"].values()])
    assert [axes.get_ylabel().rpartition(", ")[2] for axes in figures["overview"].axes] == ["°C", "MW", "MW", r"\$"]
    assert figures["accumulated"].axes[0].get_legend().get_texts()[2].get_text().startswith("_<b>")
    assert figures["bold-comfort"].canvas.manager is None  # pyplot does not hold it
    assert {"bold-offers", "bold-score", "bold-worst-scored", "idle-least-comfortable"} < figures.keys()
    assert matplotlib.rcParams.copy() == settings


def test_figures_have_harmless_and_distinct_names(small_scenario, tmp_path):
    twins = dict.fromkeys(["../a", "A", "a?"], ("thermostat", {}))
    results = sim.run(small_scenario(twins, traces=False, yardstick_buildings=0), tmp_path / "out")
    assert [name for name in named_charts(results.folder) if "comfort" in name] == [
        "a-comfort",
        "A-comfort-2",
        "a-comfort-3",
    ]


def test_figures_are_written_and_not_overwritten_unasked(regsim, study, tmp_path, capsys):
    folder = shutil.copytree(study, tmp_path / "study")
    (folder / "figures").mkdir()
    (mine := folder / "figures" / "risk.pdf").write_text("mine")
    assert regsim("report", folder, "--figures", "pdf") == 2
    assert "--overwrite" in capsys.readouterr().err
    assert [path.read_text() for path in mine.parent.iterdir()] == ["mine"]
    assert regsim("report", folder, "--figures", "pdf", "--overwrite") == 0
    assert {path.read_bytes()[:4] for path in mine.parent.iterdir()} == {b"%PDF"}
    assert {"risk", "cost", "by-share", "paired-cases-cost"} < {path.stem for path in mine.parent.iterdir()}


def test_a_run_that_stopped_early_has_a_page_that_says_so(regsim, small_scenario, tmp_path):
    (tmp_path / "stopping.py").write_text(STOPPING)
    assert regsim("run", small_scenario({"own": ("stopping.py:Stopping", {})}), "--out", tmp_path / "out") == 2
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "The run stopped early, after 5 hours" in page
    assert "out of ideas" in page


def drop_a_figure(folder):
    summary = json.loads((folder / "summary.json").read_text())
    del summary["aggregators"]["bold"]["violation_interval_share"]
    (folder / "summary.json").write_text(json.dumps(summary))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "holds no run and no study"),
        (lambda folder: (folder / "summary.json").unlink(), "--resume"),
        (drop_a_figure, "lack 'violation_interval_share'"),
        (lambda folder: shutil.rmtree(folder / "ledger.parquet"), "ledger.parquet: is missing or damaged"),
        (lambda folder: max((folder / "ledger.parquet").iterdir()).write_text("x"), "ledger.parquet: is missing or"),
        (lambda folder: min((folder / "ledger.parquet").iterdir()).unlink(), "ledger.parquet: is missing or"),
        (lambda folder: [part.unlink() for part in (folder / "traces.parquet").iterdir()], "it has no rows for 2024"),
    ],
)
def test_a_damaged_folder_is_refused(regsim, copied, capsys, damage, message):
    damage(copied)
    assert regsim("report", copied) == 2
    assert message in capsys.readouterr().err


def test_a_page_loads_no_plotting_library(copied):
    code = (
        "import sys, sim, sim.report\n"
        "sim.report.write_run_report(sim.load_results(sys.argv[1]), picture=False)\n"
        "print([name for name in ('matplotlib', 'plotly.graph_objs') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code, copied], capture_output=True, text=True).stdout == "[]\n"
