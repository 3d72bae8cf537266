"""Every building of every aggregator, in the arrays that the kernel advances."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from agents.plants import kernel
from agents.plants.coupling import STEP_SAMPLES, Coupling
from agents.plants.section import Section
from agents.plants.truth import Plants
from agents.threads import in_slices
from market.arrays import Floats, Ints
from market.timebase import PERIOD_S, SAMPLE_S
from optimizer.thermal.limits import MAX_DELAY_S

MAX_DELAY_SAMPLES = MAX_DELAY_S // SAMPLE_S
_STEPS_PER_THREAD = 2_000_000  # below this, starting a thread costs more than it saves
_HEAD_START_MINUTES = 4  # they keep an outside zone busy while the plants run the rest of a block


class Fleet:
    def __init__(self, owners: Sequence[Plants], samples: int) -> None:
        """`samples` is the length of an interval. No tile holds buildings of two aggregators."""
        tile_ends = np.cumsum([0, *(-(-len(plants) // kernel.WIDTH) for plants in owners)])
        trace_ends = np.cumsum([0, *(plants.traced.sum() for plants in owners)])
        self._tiles = _aligned_zeros(tile_ends[-1], kernel.TILE_SIZE)
        self._table = np.zeros((tile_ends[-1], kernel.COLUMNS), dtype=np.int64)
        self._sums = np.zeros((tile_ends[-1], 3, samples))
        self._readings = np.zeros((2, samples * SAMPLE_S // PERIOD_S, tile_ends[-1], kernel.WIDTH))
        self._traces = np.zeros((trace_ends[-1], 2, samples))
        self._signal = np.zeros(MAX_DELAY_SAMPLES + samples)
        self._size = sum(map(len, owners))
        self.sample = 0
        self.sections: list[Section] = []
        self._couplings: list[Coupling] = []
        self._coupled: list[Section] = []
        self._caught_up, self._zones = False, ExitStack()
        groups = [0]
        for number, plants in enumerate(owners):
            tiles, traces = slice(*tile_ends[number : number + 2]), slice(*trace_ends[number : number + 2])
            self._table[tiles] = _describe_tiles(plants, traces.start)
            outputs = self._sums[tiles], self._readings[:, :, tiles], self._traces[traces]
            self.sections.append(Section(plants, self._tiles[tiles], self._table[tiles], *outputs))
            groups += [tiles.stop] if plants.guarded.any() else range(tiles.start + 1, tiles.stop + 1)
        self._groups = np.array(groups, dtype=np.int64)
        self._traced_lanes = np.concatenate([np.flatnonzero(plants.traced) % kernel.WIDTH for plants in owners])

    def open_zones(self, owners: Sequence[str], start_s: int) -> None:
        """Put the outside zones in the place of their models, until `close`."""
        with ExitStack() as zones:
            for owner, section in zip(owners, self.sections, strict=True):
                if section.plants.outside.any():
                    self._couplings.append(Coupling(owner, section.plants, start_s, zones))
                    self._coupled.append(section)
                    section.couple(self._couplings[-1])
            self._zones = zones.pop_all()

    def close(self) -> None:
        self._zones.close()

    @property
    def signal(self) -> Floats:
        """The running interval's signal so far."""
        return self._signal[MAX_DELAY_SAMPLES : MAX_DELAY_SAMPLES + self.sample]

    def begin_interval(self) -> None:
        self._signal[:MAX_DELAY_SAMPLES] = self._signal[self.sample : self.sample + MAX_DELAY_SAMPLES]
        self.sample = 0

    def advance(self, signal: Floats) -> None:
        """Follow the next block of signal."""
        first, end = self.sample, self.sample + len(signal)
        self._signal[MAX_DELAY_SAMPLES + first : MAX_DELAY_SAMPLES + end] = signal
        if self._couplings:
            self._advance_with_zones(end)
        else:
            count = len(self._groups) - 1
            least = 1 + _STEPS_PER_THREAD * count // (self._size * (end - first))
            in_slices(lambda part: self._run(self._groups[part.start : part.stop + 1], first, end), count, least=least)
        self.sample = end

    def _run(self, groups: Ints, first: int, end: int) -> None:
        outputs = self._sums, self._readings, self._traced_lanes, self._traces
        kernel.advance(self._tiles, self._table, groups, self._signal, MAX_DELAY_SAMPLES, first, end, *outputs)

    def _advance_with_zones(self, end: int) -> None:
        """Unless some control awaits a temperature, the zones get the block's first minutes, and then all the rest."""
        self._catch_up()
        first, awaiting = self.sample, [section for section in self._coupled if section.awaits_zones]
        for minute_end in range((first // STEP_SAMPLES + 1) * STEP_SAMPLES, end + 1, STEP_SAMPLES):
            self._run(self._groups, first, minute_end)
            first = minute_end
            for section in self._coupled:
                section.end_minute(minute_end)
            if awaiting:
                self._exchange(awaiting)
            elif (minute_end - self.sample) // STEP_SAMPLES == _HEAD_START_MINUTES:
                self._exchange([])
        self._exchange(self._coupled)
        self._run(self._groups, first, end)
        for section in self._coupled:
            section.log_zones(end)

    def _exchange(self, sections: list[Section]) -> None:
        for coupling in self._couplings:
            coupling.send()
        for section in sections:
            section.read_zones()

    def _catch_up(self) -> None:
        if not self._caught_up:
            for coupling in self._couplings:
                coupling.send_past()
            for coupling in self._couplings:
                coupling.await_past()
            self._caught_up = True

    def get_state(self) -> dict[str, Any]:
        """Between intervals: the signal that delayed plants have yet to see, and the outside zones' past."""
        zones = [coupling.get_state() for coupling in self._couplings]
        return {"recent_signal": self._signal[self.sample : self.sample + MAX_DELAY_SAMPLES], "zones": zones}

    def set_state(self, state: dict[str, Any]) -> None:
        self._signal[:MAX_DELAY_SAMPLES], self.sample = state["recent_signal"], 0
        for coupling, saved in zip(self._couplings, state.get("zones", []), strict=True):
            coupling.set_state(saved)


def _aligned_zeros(rows: int, columns: int) -> Floats:
    """Zeros that begin on a cache line, so that no vector load straddles two."""
    spare = np.zeros(rows * columns + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + rows * columns].reshape(rows, columns)


def _describe_tiles(plants: Plants, first_trace: int) -> Ints:
    starts = np.arange(0, len(plants), kernel.WIDTH)
    traces = np.add.reduceat(plants.traced.astype(int), starts)
    table = np.zeros((len(starts), kernel.COLUMNS), dtype=np.int64)
    table[:, kernel.COUNT] = np.minimum(len(plants) - starts, kernel.WIDTH)
    table[:, kernel.HAS_DELAY] = np.logical_or.reduceat(plants.portfolio.buildings.delay_s > 0, starts)
    table[:, kernel.HAS_MASS] = np.logical_or.reduceat(plants.thermal.conductance_mw_per_c[:, 1:].any(axis=1), starts)
    table[:, kernel.HAS_GUARD] = plants.guarded.any()
    table[:, kernel.END_TRACE] = first_trace + traces.cumsum()
    table[:, kernel.FIRST_TRACE] = table[:, kernel.END_TRACE] - traces
    return table
