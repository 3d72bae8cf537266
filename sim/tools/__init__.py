"""What the commands other than `run` and `study` do."""
