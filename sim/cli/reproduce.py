"""`regsim reproduce`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.options import OutOption, OverwriteOption
from sim.text.terminal import progress_bar, say, show_table

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_RISKS = 0.01, 0.05, 0.15
_SAMPLES_HELP = "The folder of the authors' u_max.csv, u_min.csv and constructUncertainty.csv. Left out: the emulator."


def command(
    samples: Annotated[Path | None, typer.Option(metavar="DIR", help=_SAMPLES_HELP)] = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Reproduce the paper's case study."""
    from sim.results.folders import default_folder
    from sim.tools.reproduce.samples import PUBLISHED_FACTOR, emulated_samples, read_samples

    hours = emulated_samples() if samples is None else read_samples(samples)
    source = "emulated RegD" if samples is None else f"{samples}, divided by {PUBLISHED_FACTOR} to suit Table I"
    say(f"{len(hours.mileage):,} hours from {source}. Fitting on even days, and measuring violations on odd days.")

    from sim.tools.reproduce.runner import reproduce

    folder = default_folder("reproduce", latest=overwrite) if out is None else out
    with progress_bar("case study") as progress:
        findings = reproduce(hours, folder, overwrite=overwrite, progress=progress)
    _show_comparison(findings.tables["comparison"])
    for note in findings.notes:
        say(note)
    say(f"Figures and their tables are in {folder}; comparison.csv has every risk.")


def _show_comparison(table: "pd.DataFrame") -> None:
    rows = []
    for row in table[table.risk.isin(_SHOWN_RISKS)].sort_values("risk", kind="stable").itertuples():
        broken = row.max_violation > row.risk + 2 * row.violation_std_error
        violation = f"{'* ' * broken}{row.max_violation:.2%}"
        conic = "" if math.isnan(row.conic_solve_s) else f"{1e3 * row.conic_solve_s:.0f}"
        rows.append(
            [f"{row.risk:.0%}", row.method, f"{row.cost_usd:,.0f}", violation, f"{1e3 * row.solve_s:.3f}", conic]
        )
    say()
    show_table(["risk", "method", "day's cost, $", "worst violation", "direct, ms", "conic, ms"], rows, text_columns=2)
    say()
    say("* More than two standard errors above the risk. A negative cost is a profit. Times are for one offer.")
