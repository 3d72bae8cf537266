"""From a scenario's built-in models to their series."""

from dataclasses import replace

from market.emulators import prices, prices_2016, prices_2025, signal, weather
from market.rules import RuleName
from market.series import Series
from sim.scenario.models import EnergyPriceModel, RegulationPriceModel, SignalModel, WeatherModel

SIGNAL_MODELS: dict[RuleName, signal.SignalParameters] = {"regd": signal.REGD, "single-signal": signal.SINGLE_SIGNAL}


def signal_parameters(spec: SignalModel) -> signal.SignalParameters:
    """The named model's parameters, with those that the scenario gives in their place."""
    given = spec.model_dump(include=set(vars(signal.REGD)), exclude_none=True)
    return replace(SIGNAL_MODELS[spec.model], **given)


def signal_series(spec: SignalModel, seed: int) -> Series:
    return signal.emulate(signal_parameters(spec), seed)


def energy_price_series(spec: EnergyPriceModel, seed: int) -> Series:
    return prices.emulate(prices_2016.ENERGY, spec.mean_usd_per_mwh, spec.spikiness, seed)


def regulation_price_series(spec: RegulationPriceModel, seed: int) -> tuple[Series, Series]:
    """The capability price and the mileage price. Given the energy price's seed, they tend to spike when it does."""
    fitted = prices_2025 if spec.model == "single-signal" else prices_2016
    return (
        prices.emulate(fitted.CAPABILITY, spec.capability_usd_per_mw, spec.spikiness, seed),
        prices.emulate(fitted.MILEAGE, spec.mileage_usd_per_mw, spec.spikiness, seed),
    )


def weather_series(spec: WeatherModel, seed: int) -> Series:
    return weather.emulate(spec.offset_c, spec.variability, seed)
