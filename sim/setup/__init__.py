"""From a scenario to the objects that a run needs. Whatever can be refused is refused here, before the run starts."""
