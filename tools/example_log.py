"""`python -m tools.example_log`: write the tutorial's trend log, which is of a made-up office with three masses."""

from pathlib import Path

import pandas as pd

from benchmarks.simulated_logs import THREE_MASSES, simulated_log

PATH = Path(__file__).parents[1] / "examples" / "office_log.csv"
_COP = 3.5


def example_log() -> str:
    """A fortnight and a morning of set-point steps, as a control system would export them."""
    log = simulated_log(THREE_MASSES, days=15, row_min=1, heats=False)[0]
    minutes = pd.DataFrame(
        {"indoor_c": log.indoor_c, "outdoor_c": log.outdoor_c, "heat_mw": log.heat_mw},
        index=pd.date_range("2026-07-06", periods=len(log.heat_mw), freq="min"),
    )
    rows = minutes[minutes.index < "2026-07-20 12:00"].resample("15min")
    columns = {
        "Zone Temp (F)": rows.indoor_c.first() * 1.8 + 32,
        "Outside Air Temp (F)": rows.outdoor_c.first() * 1.8 + 32,
        "Plant Power (kW)": rows.heat_mw.mean().abs() * 1000 / _COP,
        "Mode": "cooling",
    }
    return pd.DataFrame(columns).round(1).to_csv(index_label="Time", date_format="%Y-%m-%d %H:%M", lineterminator="\n")


if __name__ == "__main__":
    PATH.write_text(example_log(), encoding="utf-8")
