"""`regsim init`."""

from pathlib import Path
from typing import Annotated

import typer

from sim.cli.options import OverwriteOption
from sim.errors import InputError
from sim.text.terminal import say


def command(
    name: Annotated[str, typer.Argument(help="Which bundled scenario or study to copy.")] = "summer",
    out: Annotated[Path | None, typer.Option(help="The file to write. Left out: NAME.yaml.")] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Write a commented scenario to start from."""
    from sim.results.files import write_text
    from sim.scenario.loading import BUNDLED, BUNDLED_STUDIES

    bundled = {path.stem: path for folder in (BUNDLED, BUNDLED_STUDIES) for path in sorted(folder.glob("*.yaml"))}
    source = bundled.get(name.removesuffix(".yaml"))
    if source is None:
        raise InputError(f"no bundled scenario is named {name!r}; there are {', '.join(bundled)}. --out names the copy")
    target = out or Path(source.name)
    if target.exists() and not overwrite:
        raise InputError(f"{target}: exists; add --overwrite, or choose another name with --out")
    write_text(target, source.read_text(encoding="utf-8"))
    say(f"Wrote {target}. Edit it, then: regsim {'run' if source.parent == BUNDLED else 'study'} {target}")
