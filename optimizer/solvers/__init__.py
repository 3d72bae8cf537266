"""The cheapest offer for one interval: directly, or by the paper's conic program."""
