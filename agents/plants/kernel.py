"""The compiled physics: plant, local controls, thermal model and comfort accounting at 2 s.

Buildings sit in tiles of `WIDTH`. A tile is one flat array with a row of `WIDTH` values for each quantity, so it stays
in the fastest cache for a whole block of signal, and the compiler can see that rows never overlap and vectorise the
loop over buildings.
"""

from typing import Any

import numpy as np
from numba import njit

from market.arrays import Floats, Ints
from market.timebase import PERIOD_S, SAMPLE_S
from optimizer.thermal.limits import TOLERANCE_C

WIDTH = 120
THERMOSTAT_SAMPLES = 6  # a thermostat acts once in so many
_PERIOD = PERIOD_S // SAMPLE_S

(
    # State.
    TEMP, POWER, MASS,
    # One step is `temp' = DECAY * temp + PUSH + GAIN * power`; `power' = target + LAG * (power - target)`, within RAMP.
    BASELINE, REGULATION, LAG, RAMP, DECAY, PUSH, GAIN, LOW, HIGH,
    # Totals since the interval began, in samples. Energy is UNMETERED until its five minutes end.
    COLDEST, WARMEST, VIOLATIONS, DISCOMFORT, UNMETERED,
    # Used only by tiles with a delay or a second mass.
    TARGET, DELAY, DRIVE, MASS_TO_AIR, AIR_TO_MASS, MASS_DECAY, MASS_DRIVE, MASS_GAIN,
    # The controls, which see only TEMP and POWER. agents/plants/controls.py explains them.
    POWER_MIN, POWER_MAX,
    PLANNED, TRIM, REFERENCE, REFERENCE_STEP, STIFFNESS, RESET,
    GUARDED, CAUTION, SENSITIVITY, GUARD_LOW, GUARD_HIGH, HOLDING, SEEN, LEAST, MOST,
    FLOOR, HEADROOM, SPARE, WINDOW, SPENDING,
    TILE_SIZE,
) = range(0, 48 * WIDTH, WIDTH)  # fmt: skip

# Columns of the table that describes the tiles.
(
    COUNT, HAS_DELAY, HAS_MASS, HAS_GUARD, HAS_BOUNDS, HAS_THERMOSTAT, SHARES_SHORTFALL, FIRST_TRACE, END_TRACE,
    COLUMNS,
) = range(10)  # fmt: skip

# Nothing here makes an array, and counting references to views would cost a small tile more than its physics.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False}
_inlined = njit(forceinline=True, **_OPTIONS)  # a helper's loop is vectorised only as part of `advance`


@njit(cache=True, nogil=True, **_OPTIONS)
def advance(
    tiles: Floats,
    table: Ints,
    groups: Ints,
    signal: Floats,
    offset: int,
    first: int,
    end: int,
    sums: Floats,
    readings: Floats,
    traced_lanes: Ints,
    traces: Floats,
) -> None:
    """Advance by samples `first` to `end` of the interval. `signal[offset]` is the interval's first value.

    Tiles `groups[g]` to `groups[g + 1]` move in lockstep. `traces` takes the traced buildings' power and
    temperature at each sample, and `readings` each building's for each five minutes. `sums` takes each tile's totals
    of the two at each sample, and of what its thermostats add to the planned baselines.
    """
    for group in range(len(groups) - 1):
        low, high, sample = groups[group], groups[group + 1], first
        extras = table[low, HAS_DELAY] + table[low, HAS_MASS] + table[low, HAS_GUARD] + table[low, HAS_BOUNDS]
        plain = table[low, COUNT] == WIDTH and not extras and table[low, FIRST_TRACE] == table[low, END_TRACE]
        while sample < end:
            if sample % THERMOSTAT_SAMPLES == 0:
                for index in range(low, high):
                    added_mw = _thermostat(tiles[index], table[index, COUNT]) if table[index, HAS_THERMOSTAT] else 0.0
                    for later in range(sample, sample + THERMOSTAT_SAMPLES):
                        sums[index, 2, later] = added_mw
            if plain and sample % 2 == 0 and sample + 1 < end:
                now = offset + sample
                _step_twice(tiles[low], table[low, COUNT], signal[now], signal[now + 1], sums[low], sample)
                sample += 2
            else:
                _step_group(tiles, table, low, high, signal, offset, sample, sums, traced_lanes, traces)
                sample += 1
            if sample % _PERIOD == 0:
                for index in range(low, high):
                    _read(tiles[index], table[index, COUNT], readings[:, sample // _PERIOD - 1, index])
                    if table[index, HAS_BOUNDS]:
                        _renew_spare(tiles[index], table[index, COUNT], sample)


@_inlined
def _step_group(
    tiles: Floats,
    table: Ints,
    low: int,
    high: int,
    signal: Floats,
    offset: int,
    sample: int,
    sums: Floats,
    traced_lanes: Ints,
    traces: Floats,
) -> None:
    shortfall_mw = room_up_mw = room_down_mw = 0.0
    for index in range(low, high):
        tile, count = tiles[index], table[index, COUNT]
        _set_targets(tile, count, signal, offset + sample, table[index, HAS_DELAY])
        if table[index, HAS_MASS]:
            _exchange_with_mass(tile, count)
        if table[index, HAS_GUARD]:
            missed, up, down = _guard(tile, count)
            shortfall_mw, room_up_mw, room_down_mw = shortfall_mw + missed, room_up_mw + up, room_down_mw + down
    for index in range(low, high):
        tile, count = tiles[index], table[index, COUNT]
        if shortfall_mw != 0 and table[index, SHARES_SHORTFALL]:
            _take_up(tile, count, shortfall_mw, room_up_mw if shortfall_mw > 0 else room_down_mw)
        if table[index, HAS_BOUNDS]:
            _bound_targets(tile, count)
        sums[index, 0, sample], sums[index, 1, sample] = _step(tile, count)
        if table[index, HAS_MASS]:
            for lane in range(count):
                tile[MASS + lane] += tile[MASS_GAIN + lane] * tile[POWER + lane]
        if table[index, HAS_BOUNDS]:
            for lane in range(count):
                tile[SPARE + lane] -= tile[POWER + lane] - tile[BASELINE + lane]
        for trace in range(table[index, FIRST_TRACE], table[index, END_TRACE]):
            traces[trace, 0, sample] = tile[POWER + traced_lanes[trace]]
            traces[trace, 1, sample] = tile[TEMP + traced_lanes[trace]]


@_inlined
def _set_targets(tile: Floats, count: int, signal: Floats, now: int, has_delay: int) -> None:
    if has_delay:
        for lane in range(count):
            late = signal[np.uint64(now - int(tile[DELAY + lane]))]
            tile[TARGET + lane] = tile[BASELINE + lane] - tile[REGULATION + lane] * late
    else:
        value = signal[now]
        for lane in range(count):
            tile[TARGET + lane] = tile[BASELINE + lane] - tile[REGULATION + lane] * value


@_inlined
def _step(tile: Floats, count: int) -> tuple[float, float]:
    total_mw = total_c = 0.0
    for lane in range(count):
        power, temp = _move(tile, lane, tile[TARGET + lane])
        total_mw, total_c = total_mw + power, total_c + temp
    return total_mw, total_c


@_inlined
def _step_twice(tile: Floats, count: int, signal: float, next_signal: float, sums: Floats, sample: int) -> None:
    """Two samples in one pass over a full tile. Loads and stores set the kernel's pace, and this halves them."""
    total_mw = total_c = next_mw = next_c = 0.0
    for lane in range(count):
        power, temp = _move(tile, lane, tile[BASELINE + lane] - tile[REGULATION + lane] * signal)
        total_mw, total_c = total_mw + power, total_c + temp
        power, temp = _move(tile, lane, tile[BASELINE + lane] - tile[REGULATION + lane] * next_signal)
        next_mw, next_c = next_mw + power, next_c + temp
    sums[0, sample], sums[1, sample], sums[0, sample + 1], sums[1, sample + 1] = total_mw, total_c, next_mw, next_c


@_inlined
def _move(tile: Floats, lane: int, target: float) -> tuple[float, float]:
    """One building's sample. Returns its power and temperature."""
    before, ramp = tile[POWER + lane], tile[RAMP + lane]
    power = min(max(target + tile[LAG + lane] * (before - target), before - ramp), before + ramp)
    temp = tile[DECAY + lane] * tile[TEMP + lane] + tile[PUSH + lane] + tile[GAIN + lane] * power
    excess = max(temp - tile[HIGH + lane], tile[LOW + lane] - temp)
    violated = 1.0 if excess > TOLERANCE_C else 0.0
    tile[POWER + lane], tile[TEMP + lane] = power, temp
    tile[COLDEST + lane] = min(tile[COLDEST + lane], temp)
    tile[WARMEST + lane] = max(tile[WARMEST + lane], temp)
    tile[VIOLATIONS + lane] += violated
    tile[DISCOMFORT + lane] += violated * excess
    tile[UNMETERED + lane] += power
    return power, temp


@_inlined
def _read(tile: Floats, count: int, readings: Floats) -> None:
    for lane in range(count):
        readings[0, lane], readings[1, lane] = tile[UNMETERED + lane] / _PERIOD, tile[TEMP + lane]
        tile[UNMETERED + lane] = 0.0


@_inlined
def _exchange_with_mass(tile: Floats, count: int) -> None:
    """All of the 2R2C step that does not depend on this sample's power."""
    for lane in range(count):
        mass = tile[MASS + lane]
        tile[PUSH + lane] = tile[DRIVE + lane] + tile[MASS_TO_AIR + lane] * mass
        from_air = tile[AIR_TO_MASS + lane] * tile[TEMP + lane]
        tile[MASS + lane] = tile[MASS_DECAY + lane] * mass + from_air + tile[MASS_DRIVE + lane]


@_inlined
def _guard(tile: Floats, count: int) -> tuple[float, float, float]:
    """Hold guarded targets to powers that keep comfort. Returns the power given up, and the room up and down.

    A step may close only the share CAUTION of the distance to a limit, so that a slow plant turns in time.
    """
    shortfall_mw = room_up_mw = room_down_mw = 0.0
    for lane in range(count):
        temp, caution, mw_per_c = tile[TEMP + lane], tile[CAUTION + lane], 1 / tile[SENSITIVITY + lane]
        holding = tile[HOLDING + lane]
        holding += caution * (tile[POWER + lane] - (temp - tile[SEEN + lane]) * mw_per_c - holding)
        tile[HOLDING + lane], tile[SEEN + lane] = holding, temp
        at_high = holding + caution * (tile[GUARD_HIGH + lane] - temp) * mw_per_c
        at_low = holding + caution * (tile[GUARD_LOW + lane] - temp) * mw_per_c
        least = min(max(min(at_high, at_low), tile[POWER_MIN + lane]), tile[POWER_MAX + lane])
        most = min(max(at_high, at_low, tile[POWER_MIN + lane]), tile[POWER_MAX + lane])
        wanted = tile[TARGET + lane]
        if tile[STIFFNESS + lane] != 0:  # a building on its thermostat is no part of the response
            least = most = wanted
        target = min(max(wanted, least), most) if tile[GUARDED + lane] > 0 else wanted
        least = max(least, tile[FLOOR + lane])
        tile[TARGET + lane], tile[LEAST + lane], tile[MOST + lane] = target, least, most
        shortfall_mw += wanted - target
        room_up_mw += max(most - target, 0.0)
        room_down_mw += max(target - least, 0.0)
    return shortfall_mw, room_up_mw, room_down_mw


@_inlined
def _take_up(tile: Floats, count: int, shortfall_mw: float, room_mw: float) -> None:
    """Share the shortfall among the buildings in proportion to their room."""
    share = abs(shortfall_mw) / max(room_mw, abs(shortfall_mw))
    for lane in range(count):
        target = tile[TARGET + lane]
        edge = max(tile[MOST + lane], target) if shortfall_mw > 0 else min(tile[LEAST + lane], target)
        tile[TARGET + lane] = target + share * (edge - target)


@_inlined
def _thermostat(tile: Floats, count: int) -> float:
    """Move the baselines of the buildings that have a STIFFNESS. Returns how far they are from the planned ones."""
    added_mw = 0.0
    for lane in range(count):
        correction = tile[STIFFNESS + lane] * (tile[REFERENCE + lane] - tile[TEMP + lane])
        wanted = tile[PLANNED + lane] + tile[TRIM + lane] + correction
        power = min(max(wanted, tile[POWER_MIN + lane]), tile[POWER_MAX + lane])
        # A plant at its limit learns nothing from an error that it cannot mend.
        tile[TRIM + lane] += tile[RESET + lane] * correction if (wanted - power) * correction <= 0 else 0.0
        tile[REFERENCE + lane] += tile[REFERENCE_STEP + lane]
        if tile[STIFFNESS + lane] != 0:
            tile[BASELINE + lane] = power
            added_mw += power - tile[PLANNED + lane]
    return added_mw


@_inlined
def _bound_targets(tile: Floats, count: int) -> None:
    """A plant cannot follow the signal below its least load, and holds back as its window's SPARE energy runs out."""
    for lane in range(count):
        allowed = tile[BASELINE + lane] + tile[SPENDING + lane] * tile[SPARE + lane]
        tile[TARGET + lane] = max(min(tile[TARGET + lane], allowed), tile[FLOOR + lane])


@_inlined
def _renew_spare(tile: Floats, count: int, sample: int) -> None:
    for lane in range(count):
        if sample % int(tile[WINDOW + lane]) == 0:
            tile[SPARE + lane] = tile[HEADROOM + lane]
