"""Scripts for those who work on regsim."""
