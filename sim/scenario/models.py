"""The built-in models as sources in a scenario."""

from typing import Annotated, Literal

from pydantic import Field

from sim.scenario.base import Number, Section

PriceLevel = Annotated[Number, Field(ge=0, le=10_000)]
Spikiness = Annotated[Number, Field(ge=0, le=10)]


class SignalModel(Section):
    """An emulated regulation signal."""

    model: Literal["regd", "single-signal"]
    """`regd` is calibrated to 2020. `single-signal` is uncalibrated until `regsim fit signal` has fitted it."""

    @property
    def uncalibrated(self) -> bool:
        """Whether no recording stands behind this signal."""
        return self.model == "single-signal"


class EnergyPriceModel(Section):
    """Emulated hourly real-time energy prices."""

    model: Literal["seasonal"]
    """Fitted to PJM's prices of 2016."""
    mean_usd_per_mwh: PriceLevel = 27.6
    """The mean over a year."""
    spikiness: Spikiness = 1.0
    """Scales what the dearest tenth of hours cost above the rest; 0 removes spikes. The mean stays as it is."""


class RegulationPriceModel(Section):
    """Emulated hourly capability and mileage prices."""

    model: Literal["seasonal"]
    """Fitted to PJM's prices of 2016."""
    capability_usd_per_mw: PriceLevel = 13.9
    """The mean capability price over a year, per hour."""
    mileage_usd_per_mw: PriceLevel = 1.6
    """The mean mileage price over a year, per hour."""
    spikiness: Spikiness = 1.0
    """Scales what the dearest tenth of hours pay above the rest; 0 removes spikes. The means stay as they are."""


class WeatherModel(Section):
    """Emulated hourly outdoor temperature."""

    model: Literal["seasonal"]
    """Fitted to Philadelphia in 2020."""
    offset_c: Annotated[Number, Field(ge=-30, le=30)] = 0.0
    """Added to every temperature."""
    variability: Annotated[Number, Field(ge=0, le=3)] = 1.0
    """Scales warm and cold spells; 0 leaves the seasonal and daily cycles alone."""
