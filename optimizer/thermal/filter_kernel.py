"""The filter's loop, compiled. It runs at every interval, for one building or for thousands."""

import math

import numpy as np
from numba import float64, int64, njit, types

from optimizer.arrays import Floats, Ints

_LONGEST_GAP = 2000  # periods, after which the states' spread grows no further


def _given(kind: types.Type, dimensions: int) -> types.Array:
    """Any such array, so that views and read-only arrays need no compilation of their own."""
    return types.Array(kind, dimensions, "A", readonly=True)


@njit(cache=True, nogil=True)
def _gains_after_gap(matrices: Floats, sensor_c2: float, missed: int, gains: Floats) -> None:
    """The settled gains are for one period's surprise. They would make too much of what has built up over several."""
    moves, added, spread = matrices[0], matrices[1], matrices[2].copy()
    size, moved = len(gains), np.empty(spread.shape)
    for _ in range(missed):
        for row, column in np.ndindex(size, size):
            moved[row, column] = 0.0
            for inner in range(size):
                moved[row, column] += moves[row, inner] * spread[inner, column]
        for row, column in np.ndindex(size, size):
            spread[row, column] = added[row, column]
            for inner in range(size):
                spread[row, column] += moved[row, inner] * moves[column, inner]
    for row in range(size):
        gains[row] = spread[row, 0] / (spread[0, 0] + sensor_c2)


@njit(
    (
        *(float64[:, :, :, ::1], float64[:, :, ::1], float64, float64),
        *(_given(float64, 2), _given(float64, 1), _given(int64, 1)),
        *(_given(float64, 2), _given(float64, 1), _given(float64, 2)),
    ),
    cache=True,
    nogil=True,
)
def take_in(
    matrices: Floats,
    vectors: Floats,
    sensor_c2: float,
    resolution_c: float,
    masses_c: Floats,
    unlogged_mw: Floats,
    missed: Ints,
    air_c: Floats,
    outdoor_c: Floats,
    heat_mw: Floats,
) -> tuple[Floats, Floats, Ints]:
    """`Filter.update`. Each building's matrices are the transition, the disturbance and the settled covariance, and
    its vectors are the gains and what a degree outdoors and a MW of heat add to the states over a period.
    """
    buildings, masses = masses_c.shape
    new_c, new_mw, new_missed = np.empty((buildings, masses)), np.empty(buildings), np.empty(buildings, np.int64)
    state, ahead, gains = np.empty(masses + 1), np.empty(masses + 1), np.empty(masses + 1)
    for one in range(buildings):
        for row in range(masses):
            state[row] = masses_c[one, row]
        state[masses], gap = unlogged_mw[one], missed[one]
        for period in range(len(air_c)):
            read_c, outside_c, known_mw = air_c[period, one], outdoor_c[period], heat_mw[period, one]
            if math.isnan(state[0]):  # its first reading is yet to come
                state[:masses] = read_c
                continue
            unread, blind = math.isnan(read_c), math.isnan(outside_c + known_mw)
            for row in range(masses + 1):
                total = 0.0 if blind else vectors[one, 1, row] * outside_c + vectors[one, 2, row] * known_mw
                for column in range(masses + 1):
                    total += matrices[one, 0, row, column] * state[column]
                ahead[row] = total
            if blind:  # the masses still follow the air, whatever moved it
                steady_c = ((state[0] if unread else read_c) - ahead[0]) / vectors[one, 1, 0]
                for row in range(masses):
                    ahead[row] += vectors[one, 1, row] * steady_c
            surprise_c = read_c - ahead[0]
            if unread:
                gap = min(abs(gap) + 1, _LONGEST_GAP) * (-1 if blind or gap < 0 else 1)
            elif abs(surprise_c) < resolution_c:
                ahead[0], gap = read_c, 0
            elif gap:
                _gains_after_gap(matrices[one], sensor_c2, abs(gap), gains)
                for row in range(masses + (gap > 0)):  # what an unknown power did says nothing of unlogged heat
                    ahead[row] += gains[row] * surprise_c
                gap = 0
            else:
                for row in range(masses + 1):
                    ahead[row] += vectors[one, 0, row] * surprise_c
            for row in range(masses + 1):
                state[row] = ahead[row]
        for row in range(masses):
            new_c[one, row] = state[row]
        new_mw[one], new_missed[one] = state[masses], gap
    return new_c, new_mw, new_missed
