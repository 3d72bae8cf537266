"""Emulated hourly outdoor temperature."""

from functools import partial

from market.arrays import Floats
from market.emulators.blocks import BlockSeries
from market.emulators.seasonal import BLOCK_HOURS, Pattern, Spell, departures, expected
from market.timebase import HOUR_S

# Fitted to Open-Meteo's temperatures of 2020 (CC BY 4.0) by `python -m benchmarks.calibration weather`.
# fmt: off
PHILADELPHIA_C = Pattern(
    daily=(
        ( 2.17,  1.95,  1.79,  1.61,  1.45,  1.36,  1.28,  1.67,  2.32,  3.55,  4.75,  5.72,
          6.39,  6.77,  7.04,  6.98,  6.24,  4.78,  3.81,  3.42,  3.34,  2.86,  2.60,  2.31),
        ( 8.66,  8.24,  7.88,  7.44,  7.19,  6.79,  6.61,  6.86,  8.37,  9.79, 11.18, 12.47,
         13.54, 14.41, 14.88, 15.10, 15.26, 14.97, 14.21, 12.87, 11.43, 10.66,  9.82,  9.19),
        (23.90, 23.49, 23.08, 22.78, 22.40, 22.12, 21.87, 22.75, 24.08, 25.55, 26.80, 27.98,
         28.84, 29.48, 30.12, 30.44, 30.30, 30.14, 29.60, 28.71, 27.01, 25.90, 25.15, 24.45),
        (12.58, 12.22, 12.04, 11.79, 11.62, 11.36, 11.24, 11.18, 12.27, 13.61, 15.03, 16.34,
         17.43, 18.25, 18.68, 18.78, 18.45, 17.56, 16.58, 15.24, 14.16, 13.77, 13.27, 12.94),
    ),
    weekend=(0.0,) * 24,
    spread=(4.92, 4.32, 2.49, 3.98),
    spells=(
        Spell(share=0.05, memory_h=3.79, onset_h=1.13, echo=1.0),
        Spell(share=0.95, memory_h=31.76, onset_h=1.13, echo=0.0),
    ),
)
# fmt: on


def emulate(offset_c: float, variability: float, seed: int) -> BlockSeries:
    """Philadelphia's temperature plus `offset_c`, with its warm and cold spells scaled by `variability`."""
    return BlockSeries(HOUR_S, BLOCK_HOURS, partial(_block, offset_c, variability, seed))


def _block(offset_c: float, variability: float, seed: int, first_hour: int, hours: int) -> Floats:
    usual_c = expected(PHILADELPHIA_C, first_hour, hours)[0]
    return usual_c + offset_c + variability * departures(PHILADELPHIA_C, seed, 0, first_hour, hours)
