"""How long a file's rows last, as far as their times show it."""

import numpy as np

from market.arrays import Ints
from market.timebase import HOUR_S

EVEN_STEPS_S = [step_s for step_s in range(2, HOUR_S + 1, 2) if HOUR_S % step_s == 0]
_STEADY_ROWS = 3


def usual_step_s(times_s: Ints) -> int:
    """The median time between rows in order."""
    steps_s = np.diff(times_s)
    return int(np.partition(steps_s, (len(steps_s) - 1) // 2)[(len(steps_s) - 1) // 2])


def snap(times_s: Ints) -> Ints | None:
    """A logger's times, a few seconds either side of an even step, moved onto it; None for any other times."""
    own_step_s = usual_step_s(times_s[:1000])
    step_s = min(EVEN_STEPS_S, key=lambda step_s: abs(step_s - own_step_s))
    if step_s < 60:
        return None
    snapped_s = (times_s + step_s // 2) // step_s * step_s
    near = 0 < np.abs(snapped_s - times_s).max() <= min(step_s / 10, 60)
    return snapped_s if near and np.diff(snapped_s).all() else None


def steady_steps_s(times_s: Ints, longest_s: int) -> Ints:
    """The step that the file keeps at each row. It may change, as PJM's did from an hour to five minutes."""
    steps_s, usual_s = np.diff(times_s), usual_step_s(times_s)
    starts = np.flatnonzero(np.r_[True, steps_s[1:] != steps_s[:-1]])
    steady = starts[(np.diff(starts, append=len(steps_s)) >= _STEADY_ROWS) & (steps_s[starts] <= longest_s)]
    if (steps_s[steady] == usual_s).all():
        return np.broadcast_to(np.int64(usual_s), times_s.shape)
    return np.repeat(steps_s[steady], np.diff(np.r_[0, steady[1:], len(times_s)]))


def row_lengths_s(times_s: Ints, *, closing: bool = False, unbroken: bool = False) -> Ints:
    """Each row's own length, from distinct times in order that open their rows, or else close them.

    A row lasts until its neighbour, unless rows are missing between the two. That is so where the step is longer than
    the file's steady one on either side. A file that is `unbroken`, or keeps no step, lacks rows only beyond an hour.
    """
    if len(times_s) < 2:
        return np.full(len(times_s), HOUR_S)
    if closing:
        return row_lengths_s(-times_s[::-1], unbroken=unbroken)[::-1]
    if not unbroken and (snapped_s := snap(times_s)) is not None:
        times_s = snapped_s
    steps_s, before_s = np.diff(times_s), steady_steps_s(times_s, HOUR_S)
    after_s = steady_steps_s(-times_s[::-1], HOUR_S)[::-1]
    keeps_a_step = not unbroken and 2 * np.count_nonzero(steps_s == before_s[:-1]) >= len(steps_s)
    longest_s = np.maximum(before_s[:-1], after_s[1:]) if keeps_a_step else HOUR_S
    return np.r_[np.where(steps_s <= longest_s, steps_s, before_s[:-1]), before_s[-1]]
