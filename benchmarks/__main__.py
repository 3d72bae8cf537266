"""`python -m benchmarks [NAME ...]`: print each figure beside its target."""

import argparse
import os
import platform
from importlib import import_module

from benchmarks.measuring import Row

_SPEED = "fleet", "coupling", "runs", "planning", "episodes", "solvers", "study"
NAMES = *_SPEED, "emulators", "bidding", "promise", "fitting", "tariffs"


def _line(row: Row) -> str:
    target = ""
    if row.at_least is not None:
        target += f"at least {row.at_least:,g}{', MISSED' * bool(row.value < row.at_least)} "
    if row.at_most is not None:
        target += f"at most {row.at_most:,g}{', MISSED' * bool(row.value > row.at_most)}"
    value = f"{row.value:,.0f}" if abs(row.value) >= 1000 else f"{row.value:.3g}"
    return f"  {row.what:<78}{value:>9} {row.unit:<14}{target}".rstrip()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of {', '.join(NAMES)}; left out: all")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores")
    for name in names:
        print(name)
        for row in import_module(f"benchmarks.{name}").measure():
            print(_line(row), flush=True)


if __name__ == "__main__":
    main()
