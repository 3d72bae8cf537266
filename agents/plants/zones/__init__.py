"""Zones that regsim did not write. Each runs in a process of its own, takes heat and returns temperatures."""
