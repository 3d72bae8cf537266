"""A run's page and charts."""

from functools import cached_property

from market.timebase import DAY_S, to_local
from sim.report import answers
from sim.report.assumptions import assumptions, commissioning_table, notes_table, origins, qualification_table
from sim.report.chart import Chart
from sim.report.closeups import closeup_charts
from sim.report.comparison import cost_chart, risk_chart, saving_chart
from sim.report.entries import Entry, run_entries
from sim.report.page import Answer, Choice, Page, Section
from sim.report.roster import read_rosters
from sim.report.run_charts import accumulated_chart, aggregator_charts, overview_chart
from sim.report.tables import bills_table, money_table, summary_table
from sim.report.timeline import read_timelines
from sim.report.wording import duration, listed
from sim.results.reading import Results
from sim.text.wording import counted

_INTERVALS = {3600: "hours", 1800: "half-hours"}


class RunReport:
    def __init__(self, results: Results) -> None:
        self._results, self._interval_s = results, results.manifest["rules"]["interval_s"]
        self.entries = run_entries(results)
        self._pairs = list(zip(self.entries, read_timelines(results), strict=True))

    def overview(self) -> Chart:
        return overview_chart(self._results.summary["name"], self._pairs)

    @cached_property
    def comparisons(self) -> list[Chart]:
        charts = [*filter(None, [saving_chart(self.entries)]), cost_chart(self.entries), accumulated_chart(self._pairs)]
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
        answer, lead = self._answer(period)

        choices = [Choice(one, charts, one is lead) for one, charts in zip(self.entries, self.details, strict=True)]
        hint = "Drag across a chart to zoom in, and double-click to zoom out."
        if not (results.folder / "traces.parquet").exists():
            hint += " The run kept no traces, so there are no 2-second charts; `traces: true` adds them."
        notes = [*summary["notes"], *answers.twin_advice(summary)]
        more = [
            notes_table([summary | {"qualification": [], "notes": notes}]),
            qualification_table(summary["qualification"]),
        ]
        more.append(commissioning_table(results.manifest))
        money = [money_table(self.entries)]
        if results.bills is not None and any(entry["buildings"] > 1 for entry in self.entries):
            money.append(bills_table(results.bills))
        sections = [
            Section("Money and risk" if len(self.entries) > 1 else "Money", charts=self.comparisons, tables=money),
            Section("Interval by interval", hint, choices=choices),
            assumptions([(results, self.entries)], [scenario["seed"]], more),
        ]
        if rosters := read_rosters(results, lead.name):
            hint = "Click a column's title to sort by it."
            sections.insert(1, Section("Building by building", hint, rosters=rosters))
        table = summary_table(self.entries, "A range under a figure is its 95% confidence interval.")
        return Page(summary["name"], facts, answer, table, sections)

    def _answer(self, period: str) -> tuple[Answer, Entry]:
        """The answer, and the aggregator that it is about."""
        summary, entries = self._results.summary, self.entries
        headline, lead, opening = answers.run_verdict(
            entries, period, ranked=answers.same_buildings(self._results.manifest)
        )
        comfort = answers.comfort_sentence(lead, _INTERVALS.get(self._interval_s, "intervals"))
        paragraphs = [
            opening + answers.money_sentence(lead),
            f"{comfort} {answers.peak_sentence(lead, entries[0])}",
            f"{self._steadiness(lead)} {origins([self._results])}",
        ]
        cautions = [] if summary["complete"] else [f"The run stopped early, after {period}; the notes below say why."]
        for event, words in ("test failed", "Failed an entry test"), ("disqualified", "Disqualified for a low score"):
            if names := dict.fromkeys(one["aggregator"] for one in summary["qualification"] if one["event"] == event):
                cautions.append(f"{words}: {listed(list(names))}.")
        return Answer(headline, paragraphs, cautions + answers.shared_cautions(entries)), lead

    def _steadiness(self, lead: Entry) -> str:
        first, own = self._pairs[0][1], self._pairs[self.entries.index(lead)][1]
        if not lead.has("saving_usd") or own.step_s > DAY_S or own.edges_s[-1] - own.edges_s[0] < 1.5 * DAY_S:
            return "This is one run; other seeds or weeks show how much of it is chance."
        return answers.days_sentence(first.daily_usd() - own.daily_usd(), demand=lead["demand_charge_usd"] > 0)
