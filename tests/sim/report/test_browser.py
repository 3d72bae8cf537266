"""The pages in headless Chromium."""

import json
import re
import shutil
from contextlib import contextmanager

import numpy as np
import pytest

from sim import run

# Each shown panel's height, and the width of what is drawn within its axes' ranges.
INKED = """() => [...document.querySelectorAll(".plot")].filter((plot) => plot.offsetParent).map((plot) => {
    const frame = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const boxes = [...plot.querySelectorAll(".trace:not([style*='opacity: 0;']) :is(.js-line, .point)")]
        .map((mark) => mark.getBoundingClientRect());
    return [frame.height, boxes.filter((box) => box.width && box.right > frame.left && box.left < frame.right).length];
})"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright, from the dev extra")
    if not (executable := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium (apt-get install chromium)")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=executable)


@contextmanager
def opened(browser, folder, width=1200):
    """The page, once drawn. On leaving, it must have logged no complaint and asked for nothing but itself."""
    page = browser.new_page(viewport={"width": width, "height": 900}, offline=True, timezone_id="Asia/Tokyo")
    page.set_default_timeout(120_000)
    address, complaints, requests = (folder / "report.html").as_uri(), [], []
    page.on("console", lambda message: message.type in ("error", "warning") and complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    page.wait_for_selector("body[data-state=drawn]")
    yield page
    page.close()
    assert complaints == []
    assert requests == [address]


@pytest.fixture(scope="module")
def page(browser, stored):
    with opened(browser, stored.folder) as page:
        yield page


def choose(page, place):
    page.locator(".chooser button").nth(place).click()
    page.wait_for_selector("body[data-state=drawn]")


def panel(page, chart, place=0):
    return page.locator(f"[data-chart={chart}] .plot:visible").nth(place)


def traces(page, chart, place=0):
    return {trace["name"]: trace for trace in panel(page, chart, place).evaluate("plot => plot.data")}


def assert_drawn(page, panels):
    inked = page.evaluate(INKED)
    assert len(inked) == panels
    assert all(height > 25 and marks for height, marks in inked), inked


def assert_spells(text, value):
    """To the last digit shown."""
    if value is None:
        assert text == "\N{EN DASH}"
    elif text == "<0.1%":
        assert 0 < value < 0.001
    else:
        digits = re.sub(r"[$,%]", "", text).replace("\N{MINUS SIGN}", "-")
        reach = 0.5001 * 10 ** -len(digits.partition(".")[2])
        assert float(digits) == pytest.approx(value * (100 if "%" in text else 1), abs=reach)


def table_rows(page):
    return page.locator("#answer tbody tr").evaluate_all(
        """rows => rows.map((row) => Object.fromEntries([...row.cells].map((cell) =>
            [cell.dataset.key ?? "name", [...cell.querySelectorAll("bdi, small")].map((part) => part.textContent)])))"""
    )


def test_the_table_equals_the_summary(page, stored):
    for row, (name, figures) in zip(table_rows(page), stored.summary["aggregators"].items(), strict=True):
        assert row.pop("name")[0] == name
        assert len(row) == 8
        for key, (text, *_) in row.items():
            assert_spells(text, figures[key])
        for text, key in zip(row["violation_interval_share"][1].split(" to "), ("risk_low", "risk_high"), strict=True):
            assert_spells(text, figures[key])


def test_the_charts_equal_the_summary(page, stored):
    figures = list(stored.summary["aggregators"].values())
    bars = traces(page, "cost")
    assert bars["Energy cost"]["x"] == pytest.approx([one["energy_cost_usd"] for one in figures], rel=1e-3)
    assert bars["Mileage credit"]["x"] == pytest.approx([-one["mileage_credit_usd"] for one in figures], rel=1e-3)
    ends = [line["y"][-1] for line in traces(page, "accumulated").values()]
    assert ends == pytest.approx([one["net_cost_usd"] for one in figures], abs=0.1)


def test_every_aggregators_charts_are_drawn(page):
    for place, panels in (0, 4 + 6), (2, 4 + 9):  # one without awards has no score and no response
        choose(page, place)
        assert_drawn(page, panels)


def test_the_worst_interval_is_shown_at_two_seconds_in_local_time(page, stored, awkward):
    choose(page, 2)
    own = stored.ledger[stored.ledger["aggregator"] == awkward]
    worst = own.loc[own["score"].idxmin()]
    rows = stored.traces(awkward, worst["time"], worst["time"] + np.timedelta64(1, "h"))
    signal, response = traces(page, "worst-scored").values()
    assert signal["x"] == list(rows["time"].dt.tz_convert("America/New_York").dt.strftime("%Y-%m-%dT%H:%M:%S"))
    np.testing.assert_allclose(signal["y"], worst["awarded_mw"] * rows["signal"], atol=1e-4)
    np.testing.assert_allclose(response["y"], worst["baseline_mw"] - rows["power_mw"], atol=1e-4)


def test_names_stay_text(page, awkward):
    assert page.title() == f"{awkward} · regsim"
    assert page.locator("body b, body i, .plot tspan[style*=bold]").count() == 0
    assert "<i>hall</i>" in page.locator("[data-chart=least-comfortable] figcaption:visible").text_content()
    assert panel(page, "cost").locator(".ytick").last.text_content().startswith("_<b>A&amp;B</b>")


def test_zoom_is_shared_and_outlasts_a_change_of_aggregator(page):
    def span(chart):
        return [np.datetime64(end) for end in panel(page, chart).evaluate("plot => plot.layout.xaxis.range")]

    choose(page, 1)
    whole, area = span("comfort"), panel(page, "comfort").locator(".nsewdrag")
    area.evaluate("area => area.scrollIntoView({block: 'center'})")
    box = area.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 50, steps=3)
    page.mouse.up()
    page.wait_for_function("zoom !== undefined")
    choose(page, 2)
    assert whole[0] < span("score")[0] < span("score")[1] < whole[1]
    assert span("offers") == span("score")

    panel(page, "comfort").locator("[data-title='Reset axes']").dispatch_event("click")
    page.wait_for_function("zoom[0].replace(/[T ]00:00.*/, '') === '2024-07-15'")
    assert span("score") == whole


def test_the_legend_hides_a_line(page):
    page.locator("[data-chart=accumulated] .legend button").last.click()
    assert [line.get("visible", True) for line in traces(page, "accumulated").values()] == [True, True, False]
    page.locator("[data-chart=accumulated] .legend button").last.click()


def assert_sorts_pages_and_finds(page, table):
    def names():
        return page.locator(".roster tbody td:first-child bdi").all_text_contents()

    page.locator(".roster th button", has_text="Credits, $ per kW").click()
    page.locator(".roster th button", has_text="Energy cost").click()
    costs_usd = table.set_index("building")["energy_cost_usd"].round()
    assert costs_usd[names()].tolist() == sorted(costs_usd, reverse=True)[:20]
    page.locator(".roster .pager button", has_text="Next").click()
    assert costs_usd[names()].tolist() == sorted(costs_usd, reverse=True)[20:40]
    page.locator(".roster input").fill("-45")
    assert names() == ["<i>hall</i>-45"]


def test_a_fleet_without_traces_over_a_clock_change_on_a_phone(browser, small_scenario, tmp_path):
    fleet = {"fleet": ("fixed", {"count": 45, "spread": 0.2})}
    changes = {"start": "2024-11-03", "traces": False, "yardstick_buildings": 0, "market": {"rules": "single-signal"}}
    results = run(small_scenario(fleet, **changes), tmp_path / "out")
    with opened(browser, results.folder, width=360) as page:
        assert_drawn(page, 2 + 7)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert_sorts_pages_and_finds(page, results.per_building)
        assert "The run kept no traces" in page.inner_text("main")
        lines = traces(page, "comfort")
        times = lines["Indoors"]["x"]
        assert (len(times), times[0][11:], times[-1][11:]) == (50, "00:15:00", "23:45:00")
        assert times == sorted(times)
        np.testing.assert_allclose(lines["Indoors, high"]["y"], results.ledger["temp_max_c"], atol=1e-3)


def test_a_studys_page_equals_its_summary(browser, study, awkward):
    summary = json.loads((study / "summary.json").read_text())
    with opened(browser, study) as page:
        assert_drawn(page, 3 + 2 + 4)
        for row, case in zip(table_rows(page), summary["cases"], strict=True):
            assert row["name"][0].startswith(case["aggregator"])
            cost, (mean, spread) = case["figures"]["net_cost_usd"], row["net_cost_usd"]
            for text, key in zip([mean, *spread.split(" to ")], ("mean", "low", "high"), strict=True):
                assert_spells(text, cost[key])

        within = [
            one["figures"]["adjusted_cost_usd"] for one in summary["paired"] if one["case"] == one["reference_case"]
        ]
        points = panel(page, "paired-aggregators-cost").evaluate("plot => plot.data.filter((one) => one.error_x)")
        assert [one["x"][0] for one in points] == pytest.approx([one["mean"] for one in within], abs=0.1)
        highs = [one["x"][0] + one["error_x"]["array"][0] for one in points]
        assert highs == pytest.approx([one["high"] for one in within], abs=0.2)

        costs = [
            one["figures"]["adjusted_cost_usd"]["mean"] for one in summary["cases"] if one["aggregator"] == "seller"
        ]
        line = traces(page, "by-share")["seller"]
        assert (line["x"], line["y"]) == ([0.1, 0.2], pytest.approx(costs[::-1], abs=0.1))
        links = page.locator("td a").evaluate_all("links => links.map((link) => link.href)")
        assert sorted(links) == sorted(path.as_uri() for path in study.glob("*/report.html"))
        assert page.locator("body b").count() == 0
        assert awkward in page.inner_text(".facts")
