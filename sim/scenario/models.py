"""The built-in models as sources in a scenario."""

from typing import Annotated, Any, Literal

from pydantic import Field

from sim.scenario.base import ANY_CASE, Number, Section, Share, Whole

PriceLevel = Annotated[Number, Field(ge=0, le=10_000)]
Spikiness = Annotated[Number, Field(ge=0, le=10)]

# What a scenario may give, and `regsim fit signal` may choose.
SIGNAL_RANGES = {
    "ripple": (0.0, 5.0),
    "ripple_s": (2.0, 3600.0),
    "smoothing_s": (2.0, 600.0),
    "volatility": (0.0, 1.0),
    "imbalance": (0.0, 5.0),
    "imbalance_s": (60.0, 7200.0),
    "absorb_lag_s": (20.0, 7200.0),
    "absorb_limit": (0.0, 10.0),
    "absorb_asymmetry": (-0.9, 0.9),
    "neutrality_per_h": (0.0, 30.0),
    "bias": (-2.0, 2.0),
    "hour_tilt": (-2.0, 2.0),
    "hour_shock": (0.0, 5.0),
}


def _in_range(name: str) -> Any:
    return Field(ge=SIGNAL_RANGES[name][0], le=SIGNAL_RANGES[name][1])


class SignalModel(Section):
    """An emulated regulation signal. What is left out keeps the model's value. Sizes are in units of the signal."""

    model: Annotated[Literal["regd", "single-signal"], ANY_CASE]
    """`regd` is calibrated to 2020. `single-signal` is uncalibrated until `regsim fit signal` has fitted it."""
    ripple: Annotated[Number, _in_range("ripple")] | None = None
    """Standard deviation of the grid's fast need."""
    ripple_s: Annotated[Number, _in_range("ripple_s")] | None = None
    """Its time constant."""
    smoothing_s: Annotated[Number, _in_range("smoothing_s")] | None = None
    """Time constant of the filter that smooths the signal. A longer one lowers the mileage."""
    volatility: Annotated[Number, _in_range("volatility")] | None = None
    """Standard deviation of the logarithm of the ripple's size, which drifts over hours."""
    imbalance: Annotated[Number, _in_range("imbalance")] | None = None
    """Standard deviation of the grid's slow need."""
    imbalance_s: Annotated[Number, _in_range("imbalance_s")] | None = None
    """Its time constant."""
    absorb_lag_s: Annotated[Number, _in_range("absorb_lag_s")] | None = None
    """How late slower resources take the imbalance over."""
    absorb_limit: Annotated[Number, _in_range("absorb_limit")] | None = None
    """The most that they take. Beyond it the signal stays pegged."""
    absorb_asymmetry: Annotated[Number, _in_range("absorb_asymmetry")] | None = None
    """The share by which that limit is larger upwards, and smaller downwards."""
    neutrality_per_h: Annotated[Number, _in_range("neutrality_per_h")] | None = None
    """How hard they pay back the signal's energy."""
    bias: Annotated[Number, _in_range("bias")] | None = None
    """A constant need."""
    hour_tilt: Annotated[Number, _in_range("hour_tilt")] | None = None
    """How far the need falls during each clock hour."""
    hour_shock: Annotated[Number, _in_range("hour_shock")] | None = None
    """Standard deviation of a pulse at the top of each hour."""
    seasonality: Share | None = None
    """1 for RegD's swing of mileage through the year, 0 for none."""
    fitted_hours: Annotated[Whole, Field(ge=1)] | None = None
    """The hours of recording behind these values, as `regsim fit signal` prints it. It lifts the label uncalibrated."""

    @property
    def uncalibrated(self) -> bool:
        """Whether no recording stands behind this signal."""
        return self.model == "single-signal" and self.fitted_hours is None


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

    model: Literal["seasonal", "single-signal"]
    """`seasonal` is fitted to PJM's prices of 2016. `single-signal` is today's market, and has other means."""
    capability_usd_per_mw: PriceLevel = 13.9
    """The mean capability price over a year, per hour."""
    mileage_usd_per_mw: PriceLevel = 1.6
    """The mean mileage price over a year, per hour."""
    spikiness: Spikiness = 1.0
    """Scales what the dearest tenth of hours pay above the rest; 0 removes spikes. The means stay as they are."""


class SingleSignalPriceModel(RegulationPriceModel):
    """Emulated hourly capability and mileage prices of the market since October 2025."""

    model: Literal["single-signal"]
    """Shaped on one week of October 2025, at the mean level of four months."""
    capability_usd_per_mw: PriceLevel = 128.0
    """The mean capability price over a year, per hour."""
    mileage_usd_per_mw: PriceLevel = 3.9
    """The mean mileage price over a year, per hour."""


class WeatherModel(Section):
    """Emulated hourly outdoor temperature."""

    model: Literal["seasonal"]
    """Fitted to Philadelphia in 2020."""
    offset_c: Annotated[Number, Field(ge=-30, le=30)] = 0.0
    """Added to every temperature."""
    variability: Annotated[Number, Field(ge=0, le=3)] = 1.0
    """Scales warm and cold spells; 0 leaves the seasonal and daily cycles alone."""
