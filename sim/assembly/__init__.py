"""From a scenario to the objects that run it."""
