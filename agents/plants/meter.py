"""What the market's meter reads, in operation and in the entry test."""

from dataclasses import replace

import numpy as np

from agents.plants.fleet import Fleet
from agents.plants.truth import Plants
from agents.schedule import Schedule
from market import draws
from market.arrays import Floats
from market.calendar import grid_s
from market.rules import Rules
from market.score import score_response
from market.timebase import SAMPLE_S


def meter_error_mw(plants: Plants, key: int, start_s: int, samples: int) -> Floats | float:
    """The sum of the buildings' independent Gaussian errors, which is one Gaussian error, and is drawn as one."""
    std_mw = float(np.linalg.norm(plants.meter_noise_mw))
    return std_mw * draws.normal(key, grid_s(start_s, SAMPLE_S, samples)) if std_mw else 0.0


def entry_test_scores(rules: Rules, plants: Plants, wave: Floats, test_mw: float, key: int, now_s: int) -> list[float]:
    """Run copies of the plants through the wave, from the middle of their range and with their guards off."""
    buildings, none = plants.portfolio.buildings, np.zeros(len(plants), dtype=bool)
    fleet = Fleet([replace(plants, guarded=none, traced=none)], len(wave))
    section, baseline_mw = fleet.sections[0], (buildings.power_min_mw + buildings.power_max_mw) / 2
    regulation_mw = test_mw * buildings.power_range_mw / buildings.power_range_mw.sum()
    section.start_at(baseline_mw)
    section.begin_interval(now_s, rules.interval_s, Schedule(baseline_mw, regulation_mw, none))
    fleet.advance(wave)
    response_mw = baseline_mw.sum() - section.power_mw(len(wave))
    keys = draws.subkeys(key, np.arange(rules.entry_tests))
    responses = ((response_mw - meter_error_mw(plants, int(one), now_s, len(wave))) / test_mw for one in keys)
    return [float(score_response(rules, wave, response, len(wave)).total.mean()) for response in responses]
