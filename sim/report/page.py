"""report.html: what it is made of, and how that becomes one file that needs no network."""

import base64
import gzip
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path

import jinja2
import numpy as np

from sim.report.chart import Chart
from sim.report.entries import Entry
from sim.report.interactive import Arrays, Json, plot
from sim.report.roster import Roster
from sim.report.tables import Table
from sim.results.files import write_text


@dataclass(frozen=True)
class Answer:
    headline: str
    paragraphs: Sequence[str]  # how much, at what risk, and how sure
    cautions: Sequence[str]


@dataclass(frozen=True)
class Choice:
    """The charts that the reader sees on choosing an aggregator."""

    entry: Entry
    charts: Sequence[Chart]
    chosen: bool


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    choices: Sequence[Choice] = ()
    tables: Sequence[Table] = ()
    rosters: Sequence[Roster] = ()


@dataclass(frozen=True)
class Page:
    name: str
    facts: Sequence[str]
    answer: Answer
    table: Table
    sections: Sequence[Section]


@dataclass
class _Plots:
    """The panels' data, gathered as the template gives each its place."""

    arrays: Arrays = field(default_factory=Arrays)
    specs: list[Json] = field(default_factory=list)

    def add(self, chart: Chart, at: int) -> int:
        self.specs.append(plot(chart.x, chart.panels[at], self.arrays, lowest=at == len(chart.panels) - 1))
        return len(self.specs) - 1

    def packed(self) -> str:
        """Lines of JSON: the panels, and then an array on each."""
        lines = [json.dumps(self.specs, separators=(",", ":"))]
        lines += [
            json.dumps(np.where(np.isfinite(values), values, np.nan).tolist(), separators=(",", ":"))
            .replace("NaN", "null")
            .replace(".0,", ",")
            for values in self.arrays.stored
        ]
        return _pack("\n".join(lines).encode())


def write_page(path: Path, page: Page) -> None:
    write_text(path, _template().render(page=page, plots=_Plots(), plotly=_plotly(), packed=_packed_json))


def _packed_json(data: object) -> str:
    return _pack(json.dumps(data, separators=(",", ":")).encode())


def _pack(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, compresslevel=2, mtime=0)).decode()


@cache
def _plotly() -> str:
    return _pack(files("plotly").joinpath("package_data/plotly.min.js").read_bytes())


@cache
def _template() -> jinja2.Template:
    loader = jinja2.PackageLoader("sim.report")
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    ).get_template("page.html")
