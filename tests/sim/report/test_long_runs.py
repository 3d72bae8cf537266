import numpy as np
import pytest

from sim.report import write_run_report
from sim.report.chart import steps
from sim.report.palette import INK
from sim.report.run_page import RunReport
from sim.report.timeline import read_timelines


def test_thinning_keeps_extremes_violations_and_sums(enlarged):
    def edit(ledger):
        ledger[["temp_min_c", "temp_max_c", "comfort_low_c", "comfort_high_c", "violated_share"]] = 24.0, 26, 22, 28, 0
        # Rows of the aggregator a3, far enough apart to be read in different batches.
        ledger.loc[10_003, ["temp_max_c", "violated_share", "discomfort_degree_hours"]] = 31, 1, 5
        ledger.loc[80_003, ["temp_min_c", "violated_share", "discomfort_degree_hours"]] = 19, 1, 4
        ledger.loc[70_003, ["score", "energy_price"]] = 0, 3000

    results = enlarged(10, 8761, edit)
    report, line = RunReport(results), read_timelines(results)[3]
    own = results.ledger[results.ledger["aggregator"] == "a3"]
    assert line.step_s == 3 * 3600
    assert line.edges_s[-1] - line.edges_s[0] == 8761 * 3600
    assert line.total["energy_cost_usd"].sum() == pytest.approx(own["energy_cost_usd"].sum())
    assert line.least_comfortable.start_s == own.loc[10_003, "time"].timestamp()
    assert line.worst_scored.start_s == own.loc[70_003, "time"].timestamp()

    series = {one.label: one for chart in report.details[3] for panel in chart.panels for one in panel.series}
    assert series["Violation"].y.tolist() == [31, 19]
    assert abs(series["Violation"].x[0] - line.least_comfortable.start_s) <= line.step_s
    assert (series["Indoors"].y_bounds.min(), series["Indoors"].y_bounds.max()) == (19, 31)
    assert series["Energy price"].y_bounds.max() == 3000
    assert series["Score"].y.min() == 0


def test_the_page_of_a_year_with_many_aggregators_is_under_10_mb(enlarged):
    results = enlarged(24, 8760)
    write_run_report(results, picture=False)
    assert (results.folder / "report.html").stat().st_size < 10e6


def test_a_lone_value_between_gaps_has_a_length():
    series = steps("", INK, np.arange(5.0), np.array([np.nan, 7, np.nan, 8]))
    np.testing.assert_array_equal(series.x, [0, 1, 2, 2, 3, 4])
    np.testing.assert_array_equal(series.y, [np.nan, 7, 7, np.nan, 8, 8])
