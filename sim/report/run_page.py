"""A run's page and charts."""

from functools import cached_property

from market.timebase import to_local
from sim.report.answers import run_answer
from sim.report.assumptions import assumptions, notes_table, qualification_table
from sim.report.chart import Chart
from sim.report.closeups import closeup_charts
from sim.report.comparison import cost_chart, risk_chart
from sim.report.entries import run_entries
from sim.report.page import Choice, Page, Section
from sim.report.run_charts import accumulated_chart, aggregator_charts, overview_chart
from sim.report.tables import summary_table
from sim.report.timeline import read_timelines
from sim.report.wording import duration
from sim.results.reading import Results
from sim.text.wording import counted


class RunReport:
    def __init__(self, results: Results) -> None:
        self._results, self._interval_s = results, results.manifest["rules"]["interval_s"]
        self.entries = run_entries(results)
        self._pairs = list(zip(self.entries, read_timelines(results), strict=True))

    def overview(self) -> Chart:
        return overview_chart(self._results.summary["name"], self._pairs)

    @cached_property
    def comparisons(self) -> list[Chart]:
        charts = [cost_chart(self.entries), accumulated_chart(self._pairs)]
        if len(self.entries) > 1:
            caption = "Down and to the left is better. Whiskers are the 95% confidence interval of the risk."
            charts.append(risk_chart({entry.label: [entry] for entry in self.entries}, caption))
        return charts

    @cached_property
    def details(self) -> list[list[Chart]]:
        """Each aggregator's own charts."""
        return [
            [*aggregator_charts(entry, line, self._interval_s), *closeups]
            for (entry, line), closeups in zip(self._pairs, closeup_charts(self._results, self._pairs), strict=True)
        ]

    def page(self) -> Page:
        results, summary, scenario = self._results, self._results.summary, self._results.manifest["scenario"]
        start_s, end_s = map(int, self._pairs[0][1].edges_s[[0, -1]])
        period = counted(scenario["days"], "day") if summary["complete"] else duration(end_s - start_s)
        days = dict.fromkeys(f"{day.day} {day:%b %Y}" for day in map(to_local, (start_s, end_s - 1)))
        facts = [" to ".join(days), f"PJM {results.manifest['rules']['name']} rules", f"seed {scenario['seed']}"]
        answer, lead = run_answer(results, self.entries, period)

        choices = [Choice(one, charts, one is lead) for one, charts in zip(self.entries, self.details, strict=True)]
        hint = "Drag across a chart to zoom in, and double-click to zoom out."
        if not (results.folder / "traces.parquet").exists():
            hint += " The run kept no traces, so there are no 2-second charts; `traces: true` adds them."
        more = [notes_table([summary | {"qualification": []}]), qualification_table(summary["qualification"])]
        sections = [
            Section("Money and risk" if len(self.entries) > 1 else "Money", charts=self.comparisons),
            Section("Interval by interval", hint, choices=choices),
            assumptions([(results, self.entries)], [scenario["seed"]], more),
        ]
        table = summary_table(self.entries, "The range under that figure is its 95% confidence interval.")
        return Page(summary["name"], facts, answer, table, sections)
