"""What counts as a building and its plant. Imports nothing, so that a scenario can be checked at once."""

TIME_CONSTANT_LIMITS_H = (0.1, 2000.0)
MAX_DELAY_S = 600
TOLERANCE_C = 1e-6  # an offer may ride a comfort limit, and rounding must not count as a violation
