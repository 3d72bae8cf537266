"""A portfolio: a table with a row for each building."""

from sim.inputs.formats.portfolio.rows import read_portfolio

__all__ = ["read_portfolio"]
