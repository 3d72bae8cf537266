"""What the market's meter reads, in operation and in the entry test."""

from dataclasses import dataclass, replace

import numpy as np

from agents.plants.fleet import Fleet
from agents.plants.section import Section
from agents.plants.truth import Plants
from agents.portfolio import select
from agents.schedule import Schedule
from market import draws
from market.arrays import Floats
from market.calendar import grid_s
from market.rules import Rules
from market.score import score_response
from market.timebase import HOUR_S, SAMPLE_S

_MOST_KINDS = 500  # of equipment that are scored one by one


def meter_error_mw(plants: Plants, key: int, start_s: int, samples: int) -> Floats | float:
    """The sum of the buildings' independent Gaussian errors, which is one Gaussian error, and is drawn as one."""
    std_mw = float(plants.meter_noise_mw @ plants.meter_noise_mw) ** 0.5
    return std_mw * draws.normal(key, grid_s(start_s, SAMPLE_S, samples)) if std_mw else 0.0


@dataclass(frozen=True)
class EntryTest:
    """Copies of the plants follow a wave at `test_mw`, with the guards and the least loads that they operate with."""

    rules: Rules
    plants: Plants
    wave: Floats
    test_mw: float
    meter_key: int
    now_s: int

    def scores(self) -> list[float]:
        most_mw, wave = self.plants.portfolio.buildings.capacity_max_mw, self.wave
        plants = replace(self.plants, traced=np.zeros(len(most_mw), dtype=bool))
        section = _follow(self.rules, plants, wave, self.test_mw * most_mw / (most_mw.sum() or 1), self.now_s)
        shed_mw = section.basepoint_mw(len(wave)) - section.power_mw(len(wave))
        keys = draws.subkeys(self.meter_key, np.arange(self.rules.entry_tests))
        errors_mw = (meter_error_mw(plants, int(key), self.now_s, len(wave)) for key in keys)
        return [_score(self.rules, wave, (shed_mw - error_mw) / self.test_mw) for error_mw in errors_mw]

    def passes(self) -> bool:
        return min(self.scores()) >= self.rules.entry_score

    def advice(self) -> str:
        """For a test that failed. Each change that it names has been tried, and passes."""
        plants, buildings = self.plants, self.plants.portfolio.buildings
        none = np.zeros(len(plants))
        quick = replace(buildings, delay_s=none, lag_s=none)
        changes = {
            "without comfort_guard, which holds the plant back in so narrow a band": replace(plants, guarded=none > 0),
            "with less delay_s and lag_s": replace(plants, portfolio=replace(plants.portfolio, buildings=quick)),
            "with less meter_noise_mw": replace(plants, meter_noise_mw=none),
        }
        found = [words for words, changed in changes.items() if replace(self, plants=changed).passes()]
        if passing_mw := self._largest_passing_mw():
            found.insert(0, f"with a day_ahead_mw of {passing_mw:g}")
        return f"It would pass {', or '.join(found)}." if found else "No single change makes it pass."

    def _largest_passing_mw(self) -> float:
        """In whole steps; 0 if there is none. Halving comes first, since a noisy meter can fail the smallest too."""

        def passes(steps: int) -> bool:
            return replace(self, test_mw=steps * self.rules.step_mw).passes()

        if not (self.plants.guarded.any() or np.isfinite(self.plants.portfolio.buildings.ramp_mw_per_min).any()):
            return 0.0
        failing = int(np.ceil(self.test_mw / self.rules.step_mw - 1e-6))
        while (passing := failing // 2) and not passes(passing):
            failing = passing
        while passing and failing - passing > max(passing // 50, 1):
            middle = (passing + failing) // 2
            passing, failing = (middle, failing) if passes(middle) else (passing, middle)
        return round(passing * self.rules.step_mw, 9)


def equipment_scores(rules: Rules, plants: Plants, wave: Floats) -> Floats:
    """What each plant's delay, lag and ramp limit let it score in the entry test, alone and at its full capacity."""
    buildings = plants.portfolio.buildings
    most_mw = buildings.capacity_max_mw
    traits = np.log1p([buildings.delay_s, buildings.lag_s, 60 * most_mw / buildings.ramp_mw_per_min])
    # Plants whose three times differ by less than a grain are of one kind.
    for grain in 0.01 * 2 ** np.arange(12):
        codes = np.array([1, 1 << 16, 1 << 32]) @ np.rint(traits / grain).astype(np.int64)
        _, rows, kind_of = np.unique(np.where(most_mw > 0, codes, -1), return_index=True, return_inverse=True)
        if len(rows) <= _MOST_KINDS:
            break
    kinds = replace(
        select(plants, rows), guarded=np.zeros(len(rows), dtype=bool), traced=np.ones(len(rows), dtype=bool)
    )
    traces = _follow(rules, kinds, wave, most_mw[rows], 0).traces[:, 0]
    scores = [
        _score(rules, wave, (middle_mw - power_mw) / mw) if mw else np.nan
        for middle_mw, power_mw, mw in zip(_middle_mw(kinds), traces, most_mw[rows], strict=True)
    ]
    return np.array(scores)[kind_of]


def _score(rules: Rules, wave: Floats, response: Floats) -> float:
    return float(score_response(rules, wave, response, len(wave)).total.mean())


def _middle_mw(plants: Plants) -> Floats:
    return (plants.portfolio.buildings.regulating_min_mw + plants.portfolio.buildings.power_max_mw) / 2


def _follow(rules: Rules, plants: Plants, wave: Floats, regulation_mw: Floats, now_s: int) -> Section:
    baseline_mw, heating = _middle_mw(plants), plants.portfolio.buildings.heating
    fleet = Fleet([_in_balance(plants, baseline_mw)], len(wave))
    section = fleet.sections[0]
    section.start_at(baseline_mw)
    section.begin_interval(now_s, rules.interval_s, Schedule(baseline_mw, regulation_mw, baseline_mw < 0, heating))
    fleet.advance(wave)
    return section


@dataclass(frozen=True)
class _Constant:
    value: float
    step_s: int = HOUR_S

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        return np.full(count, self.value)


def _in_balance(plants: Plants, baseline_mw: Floats) -> Plants:
    """An operator chooses when to be tested. So each building is in the middle of its narrowest band, under the load
    that the baseline holds, and only the wave itself can bring a guard into play.
    """
    portfolio, buildings = plants.portfolio, plants.portfolio.buildings
    bands_c = np.array([week[np.diff(week).argmin()] for week in portfolio.comfort_weeks_c])
    middle_c, none = bands_c.mean(axis=1)[portfolio.comfort_index], np.zeros(len(plants))
    plant_mw = np.where(buildings.heating, 1, -1) * portfolio.rated_cop * plants.cop_factor * baseline_mw
    load_mw = plants.thermal.envelope_mw_per_c * middle_c - plant_mw
    balanced = replace(
        portfolio,
        buildings=replace(buildings, initial_c=middle_c),
        weather=_Constant(0.0),
        cop_slope_per_c=none,
        load_series=(_Constant(1.0),),
        load_index=np.zeros_like(portfolio.load_index),
        load_scale=np.column_stack([load_mw, load_mw]),
        comfort_weeks_c=tuple(np.tile(band_c, (len(portfolio.comfort_weeks_c[0]), 1)) for band_c in bands_c),
    )
    return replace(plants, portfolio=balanced, heat_load_noise=none)
