"""The simulation as an environment for learning agents, and a trained agent as a strategy."""
