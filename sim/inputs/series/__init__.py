"""From timed readings to a series in the scenario's time."""
