"""Random series with random access: values come in blocks, each a pure function of the seed and its number."""

from collections.abc import Callable

import numpy as np

from market.arrays import Floats
from market.calendar import grid_s

_KEPT_BLOCKS = 6
_NOISE_CHUNK = 10_800
_MEMORY_SPAN = 6  # time constants; what lies further back holds under 1e-5 of the variance


class BlockSeries:
    """A series whose block `n` holds the `block_size` steps from `n * block_size` on, counted from 1970."""

    def __init__(self, step_s: int, block_size: int, compute: Callable[[int, int], Floats]) -> None:
        """`compute(first, count)` gives the values of `count` steps from step number `first`."""
        self.step_s = step_s
        self._block_size = block_size
        self._compute = compute
        self._kept: dict[int, Floats] = {}

    def sample(self, start_s: int, step_s: int, count: int) -> Floats:
        stride, rest = divmod(step_s, self.step_s)
        values = np.empty(count)
        done = 0
        while done < count:
            time_s = start_s + done * step_s
            number, offset_s = divmod(time_s, self._block_size * self.step_s)
            inside = min(count - done, (self._block_size * self.step_s - 1 - offset_s) // step_s + 1)
            block = self._block(number)
            if rest:
                values[done : done + inside] = block[grid_s(offset_s, step_s, inside) // self.step_s]
            else:
                values[done : done + inside] = block[offset_s // self.step_s :: stride][:inside]
            done += inside
        return values

    def _block(self, number: int) -> Floats:
        block = self._kept.pop(number, None)
        if block is None:
            block = self._compute(number * self._block_size, self._block_size)
            if len(self._kept) >= _KEPT_BLOCKS:
                del self._kept[next(iter(self._kept))]
        self._kept[number] = block  # last in, so the first is the one unused for longest
        return block


def white_noise(seed: int, stream: int, first: int, count: int) -> Floats:
    """Items `first` to `first + count` of an endless row of standard normal draws."""
    chunks = range(first // _NOISE_CHUNK, (first + count - 1) // _NOISE_CHUNK + 1)
    draws = np.empty(first % _NOISE_CHUNK + count)
    for at, chunk in enumerate(chunks):
        key = np.random.SeedSequence(seed, spawn_key=(stream, chunk % 2**32))  # chunks before 1970 are negative
        np.random.Generator(np.random.SFC64(key)).standard_normal(out=draws[at * _NOISE_CHUNK :][:_NOISE_CHUNK])
    return draws[first % _NOISE_CHUNK :]


def red_noise(seed: int, stream: int, first: int, count: int, weights: Floats) -> Floats:
    """Standard normal noise in which a shock lasts as `weights` says, by its age in steps.

    It is a finite moving average of white noise, so any stretch can be computed without the ones before it.
    """
    lead = weights.size - 1
    noise = white_noise(seed, stream, first - lead, count + lead)
    return np.convolve(noise, weights / np.linalg.norm(weights), "valid")


def fading(memory_steps: float) -> Floats:
    """Weights that fall by e in `memory_steps`, for as long as they matter."""
    return np.exp(-np.arange(_MEMORY_SPAN * memory_steps + 1) / memory_steps)
