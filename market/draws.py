"""Random draws that are pure functions of a key and a counter, so there is no generator state to save."""

import hashlib
import json

import numpy as np
from numpy.typing import ArrayLike, NDArray

from market.arrays import Floats

Keys = NDArray[np.uint64]


def stream_seed(seed: int, *names: str) -> int:
    """A 63-bit key that is the same in every process, and unrelated to that of any other consumer's name."""
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1


def _mix(bits: Keys) -> Keys:
    """SplitMix64's finaliser."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def subkeys(keys: ArrayLike, counters: ArrayLike) -> Keys:
    """Independent keys, one for each key and counter; the two broadcast."""
    steps = np.atleast_1d(counters).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return _mix(_mix(np.atleast_1d(np.asarray(keys, dtype=np.uint64))) + steps)


def uniform(keys: ArrayLike, counters: ArrayLike) -> Floats:
    """Strictly between 0 and 1."""
    return ((subkeys(keys, counters) >> 12) + 0.5) / 2.0**52


def normal(keys: ArrayLike, counters: ArrayLike) -> Floats:
    from scipy.special import ndtri  # slow to import, and the command line's help needs no draw

    return ndtri(uniform(keys, counters))
