"""Random streams, each derived from the run's seed and the name of its consumer."""

import hashlib
import json


def stream_seed(seed: int, *names: str) -> int:
    """A 63-bit seed that is the same in every process, and unrelated to that of any other name."""
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1
