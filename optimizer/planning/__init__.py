"""Offers over many intervals: from forecasts, or with the future known."""
