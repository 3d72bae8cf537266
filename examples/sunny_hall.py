"""An outside zone of one's own: a hall with a heavy floor, sun through its roof lights, and doors that open by day.

Name it in a building as `actual: {python: examples/sunny_hall.py:SunnyHall}`. It suits a plant of about 1 MW.
"""

import math
from datetime import datetime

AIR_MWH_PER_C, FLOOR_MWH_PER_C = 0.15, 4.0
WALLS_MW_PER_C, DOORS_MW_PER_C, FLOOR_MW_PER_C = 0.06, 0.04, 0.5


class SunnyHall:
    def __init__(self) -> None:
        self.air_c = self.floor_c = 24.0

    def step(self, time: datetime, seconds: float, heat_mw: float, outdoor_c: float) -> float:
        """`time` is the step's start by the local clock, and `heat_mw` is negative when the plant cools."""
        hour, hours = time.hour + time.minute / 60, seconds / 3600
        working = time.weekday() < 5 and 7 <= hour < 18
        sun_mw = 0.8 * max(math.cos((hour - 13) / 14 * math.pi), 0.0)
        from_outdoors_mw = (WALLS_MW_PER_C + DOORS_MW_PER_C * working) * (outdoor_c - self.air_c)
        from_floor_mw = FLOOR_MW_PER_C * (self.floor_c - self.air_c)
        self.air_c += hours * (heat_mw + 0.6 + 0.7 * working + from_outdoors_mw + from_floor_mw) / AIR_MWH_PER_C
        self.floor_c += hours * (sun_mw - from_floor_mw) / FLOOR_MWH_PER_C
        return self.air_c
