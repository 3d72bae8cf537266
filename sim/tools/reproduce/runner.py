"""From samples to a folder of tables and figures."""

import os
from collections.abc import Callable
from pathlib import Path

from sim.errors import InputError
from sim.results.files import locked, write_csv
from sim.tools.reproduce.experiments import Findings, run_experiments
from sim.tools.reproduce.figures import FIGURES, FORMATS, save_figure
from sim.tools.reproduce.samples import Samples


def reproduce(samples: Samples, folder: Path, *, overwrite: bool, progress: Callable[[int, int], None]) -> Findings:
    """Run the case study. Nothing is written until every experiment has ended."""
    with locked(folder):
        ours = [folder / f"{name}.{form}" for name in FIGURES for form in ("csv", *FORMATS)]
        if not overwrite and (present := [path for path in ours if os.path.lexists(path)]):
            raise InputError(f"{folder}: already holds {present[0].name}; add --overwrite, or choose another folder")
        findings = run_experiments(samples, progress)
        for name, table in findings.tables.items():
            write_csv(folder / f"{name}.csv", table)
            save_figure(name, table, folder)
    return findings
