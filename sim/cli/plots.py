"""The `--plot` flag."""

from pathlib import Path

from sim.errors import InputError


def check_plot(plot: Path | None, overwrite: bool) -> None:
    """Before the work is done."""
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {plot}: the name must end in .png, .pdf or .svg")
    if plot and plot.exists() and not overwrite:
        raise InputError(f"{plot}: exists; add --overwrite, or choose another name")
