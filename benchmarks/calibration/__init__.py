"""The built-in models against the real data that they were fitted to, which is not part of the repository."""

from benchmarks.measuring import SHARED

DATA = SHARED / "data"
