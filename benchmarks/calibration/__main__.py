"""Derive a built-in model's parameters anew and print them, or redraw the manual's picture."""

import argparse
from pathlib import Path
from pprint import pprint

from benchmarks.calibration import DATA, hourly, picture, redesign, regd
from benchmarks.calibration.seasonal_fit import fit_pattern, fit_price
from market.emulators.signal import REGD


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument(
        "what", choices=["regd", "prices", "prices-2025", "weather", "picture"], help="regd takes some minutes"
    )
    what = parser.parse_args().what
    if not DATA.is_dir():
        parser.error(f"{DATA}: no such folder; it holds the third-party data that cannot be shipped")
    if what == "regd":
        pprint(regd.fit_regd(regd.real_year(DATA), REGD))
    elif what == "prices":
        leading = None
        for stream, period in enumerate(hourly.FITTED, start=1):
            times_s, prices = hourly.real_hours(DATA, period)
            pprint(fit_price(times_s, prices, leading, stream), width=120, compact=True)
            leading = prices
    elif what == "prices-2025":
        pprint(redesign.fit_capability(*hourly.real_hours(DATA, redesign.CAPABILITY)), width=120, compact=True)
        pprint(redesign.multiples(hourly.real_hours(DATA, redesign.MILEAGE)[1]), width=120, compact=True)
    elif what == "weather":
        pprint(fit_pattern(*hourly.real_hours(DATA, hourly.WEATHER), weekends=False), width=120, compact=True)
    else:
        picture.draw(DATA, Path(__file__).parents[2] / "docs" / "emulators.png")


if __name__ == "__main__":
    main()
