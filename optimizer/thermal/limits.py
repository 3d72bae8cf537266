"""What counts as a building and its plant. Imports nothing, so that a scenario can be checked at once."""

TIME_CONSTANT_LIMITS_H = (0.1, 2000.0)
MAX_DELAY_S = 600
