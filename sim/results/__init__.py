"""A run's folder: what goes into it, and how it is read back."""

FORMAT = 2
