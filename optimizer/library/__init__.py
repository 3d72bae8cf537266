"""The paper's method for one building, in plain arguments. Its names are public: docs/python.md describes them."""

from optimizer.library.building import Building
from optimizer.library.margins import Margins
from optimizer.library.offer import best_offer

__all__ = ["Building", "Margins", "best_offer"]
