"""The built-in models against the real data that they were fitted to, which is not part of the repository."""

from pathlib import Path

DATA = Path(__file__).parents[3] / "shared" / "data"
