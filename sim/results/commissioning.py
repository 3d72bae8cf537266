"""What is stored of commissioning: each step test's log, and the model that was fitted to it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from market.arrays import Floats
from market.calendar import grid_s
from market.timebase import PERIOD_S, ZONE_NAME
from sim.assembly.commissioning import Place, Prepared, Zones
from sim.results.files import write_csv, write_text
from sim.results.folders import file_name

COMMISSIONING = "commissioning"


def describe_commissioning(zones: Zones) -> list[dict[str, Any]]:
    """For run.json: an entry for each building of the scenario that was commissioned."""
    return [
        {
            "aggregator": aggregator,
            "building": building,
            "days": prepared.days,
            "log": f"{stem}.csv",
            "model_file": f"{stem}.yaml",
            "model": prepared.keys,
            "held_out_c": _figures(prepared.fit.held_out.errors_c),
            "no_change_c": _figures(prepared.fit.held_out.no_change_errors_c),
            "warnings": prepared.warnings,
        }
        for stem, prepared, places in _tests(zones)
        for aggregator, building in places
    ]


def write_commissioning(folder: Path, zones: Zones) -> None:
    for stem, prepared, _ in _tests(zones):
        test = prepared.origin.test
        assert test
        times = pd.to_datetime(grid_s(prepared.start_s, PERIOD_S, len(test.temps_c)), unit="s", utc=True)
        columns = {"indoor_c": test.temps_c, "outdoor_c": test.site.outdoor_c.mean(axis=1), "power_mw": test.powers_mw}
        log = pd.DataFrame(columns | {"heat_mw": test.heats_mw}).map(lambda value: float(f"{value:.6g}"))
        log.insert(0, "time", times.tz_convert(ZONE_NAME))
        (folder / COMMISSIONING).mkdir(exist_ok=True)
        write_csv(folder / f"{stem}.csv", log)
        write_text(folder / f"{stem}.yaml", "".join(f"{line}\n" for line in _model_lines(prepared)))


def _model_lines(prepared: Prepared) -> list[str]:
    from sim.assembly.fit_remarks import comments, fitted_lines, remarks  # only a fit needs its libraries

    return [*fitted_lines(prepared.fit), *comments(list(remarks(prepared.fit)))]


def _tests(zones: Zones) -> Iterator[tuple[str, Prepared, list[Place]]]:
    for number, (prepared, places) in enumerate(zones.tested.items(), 1):
        yield f"{COMMISSIONING}/{number}-{file_name(places[0][1])}", prepared, places


def _figures(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else round(value, 4) for value in values.tolist()]
