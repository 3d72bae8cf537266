"""The clock, the model, and the simulation that a caller steps."""
