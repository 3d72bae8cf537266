"""All that a bidder knows: forecasts, the prices seen, and the observation that its strategy gets."""
