"""The Mesa agent for a building."""

from typing import TYPE_CHECKING

import mesa

from agents.plants import kernel

if TYPE_CHECKING:
    from agents.aggregator import AggregatorAgent


class BuildingAgent(mesa.Agent):
    """A view on one row of the fleet's arrays. The fleet's kernel steps it, and its aggregator keeps its log."""

    def __init__(self, aggregator: "AggregatorAgent", row: int) -> None:
        super().__init__(aggregator.model)
        self.aggregator = aggregator
        self.row = row

    @property
    def name(self) -> str:
        return self.aggregator.portfolio.buildings.names[self.row]

    @property
    def temp_c(self) -> float:
        return float(self.aggregator.section.read(kernel.TEMP, self.row))

    @property
    def power_mw(self) -> float:
        return float(self.aggregator.section.read(kernel.POWER, self.row))

    @property
    def net_cost_usd(self) -> float:
        """Its energy cost less its share of the credits, over the intervals settled so far."""
        return float(self.aggregator.net_cost_usd[self.row])
