"""The bidding methods. Each is a margin: how far, in degC, the mean temperature must keep from a comfort limit.

A constraint's uncertain part is `carried * lead + regulation * warming + Gaussian noise`. A method says what is
believed of (lead, warming), and how much of that sum's upper tail to allow for. All else is common to them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal, get_args

import numpy as np
from scipy.special import ndtri

from optimizer.arrays import Floats
from optimizer.margins.bounds import LEAST_TAIL, bounded_quantile
from optimizer.margins.compression import STEP_S, SignalSamples, compress
from optimizer.margins.mixtures import Mixtures, fit_mixtures, single_gaussians
from optimizer.margins.response import Response

Method = Literal["p2", "mixture", "gaussian", "moment", "wasserstein", "robust"]
METHODS: tuple[Method, ...] = get_args(Method)
WASSERSTEIN_SAMPLES = 1000
_NO_DRAWS = np.empty((0, 0, 3, 0))


@dataclass(frozen=True)
class MarginSettings:
    method: Method
    components: int | Literal["bic"] = 3  # p2 and mixture
    lines: int = 10  # p2
    radius: float = 0.01  # wasserstein, in standard deviations

    def __post_init__(self) -> None:
        if self.method not in _BELIEFS:
            raise ValueError(f"the method must be one of {', '.join(_BELIEFS)}, not {self.method!r}")
        if self.lines < 2 or self.radius < 0 or (self.components != "bic" and self.components < 1):
            raise ValueError("a margin needs at least 1 component, at least 2 lines, and a radius of 0 or more")


@dataclass(frozen=True, eq=False)
class Margin:
    """A fitted method. Nothing that is fitted depends on `risk`, so `dataclasses.replace` may change it."""

    settings: MarginSettings
    risk: float
    mixtures: Mixtures
    interval_h: float
    lead_h: float
    response: Response  # of the building that the samples were taken for
    # wasserstein's samples, (2, windows, 3, samples): lead, warming and standard normal noise
    draws: Floats = field(default_factory=_NO_DRAWS.copy)

    def __post_init__(self) -> None:
        if not 0 < self.risk <= 0.5:
            raise ValueError(f"the risk must be above 0 and at most 0.5, not {self.risk}")

    @property
    def decay_per_h(self) -> float:
        return float(self.response.rates_per_h @ self.response.shares)

    @property
    def windows(self) -> int:
        return self.mixtures.weights.shape[1]

    @cached_property
    def hours(self) -> Floats:
        """The windows' boundaries."""
        return np.linspace(0, self.interval_h, self.windows + 1)

    def factors(self, responses: Response) -> tuple[Floats, Floats]:
        """What multiplies the lead and the warming, by (building, boundary), for members of the thermal class."""
        carried = responses.swing_left(self.lead_h, self.hours)
        if self.response.is_single:  # such a class is narrow
            return carried, np.ones(carried.shape)
        # A window's extreme has had until the window's end to grow, so the start counts as the first window's end.
        hours = np.append(np.maximum(self.hours, self.hours[1]), max(self.lead_h, self.hours[1]))
        ratios = responses.swing(hours) / self.response.swing(hours)
        return carried * ratios[..., -1:], ratios[..., :-1]

    @property
    def deviations(self) -> float:
        """How many standard deviations above its mean one component, taken alone, is held."""
        if self.settings.method == "moment":
            return float(np.sqrt((1 - self.risk) / self.risk))  # Cantelli's inequality
        if self.settings.method == "p2" and self.risk > LEAST_TAIL:
            return bounded_quantile(1 - self.risk, self.settings.lines)
        return float(-ndtri(self.risk))


def fit_margin(samples: SignalSamples, settings: MarginSettings, *, risk: float, seed: int) -> Margin:
    """Learn a method's margin from past intervals. The same arguments give the same margin."""
    if not len(samples.lead):
        raise ValueError("a margin needs at least one whole interval of signal")
    mixtures, draws = _BELIEFS[settings.method](samples, settings, seed)
    return Margin(settings, risk, mixtures, samples.interval_h, samples.lead_h, samples.response, draws)


@lru_cache(maxsize=8)
def without_signal(settings: MarginSettings, risk: float, windows: int, interval_h: float, lead_h: float) -> Margin:
    """The margin of any building with no capacity, committed or on offer. It needs no history: only noise is left."""
    still = np.zeros((1, windows))
    samples = SignalSamples(still[:, :1], still, still, interval_h, lead_h, Response.single(0))
    return fit_margin(samples, settings, risk=risk, seed=0)


Belief = tuple[Mixtures, Floats]


def _pairs(samples: SignalSamples) -> Floats:
    """(2, windows, samples, 2), with the cold side's signs turned."""
    lead_high, lead_low = samples.lead_extremes()
    return np.array([[lead_high, samples.high], [-lead_low, -samples.low]]).transpose(0, 3, 2, 1)


def _moments(samples: SignalSamples, settings: MarginSettings, seed: int) -> Belief:
    return single_gaussians(_pairs(samples)), _NO_DRAWS


def _mixture(samples: SignalSamples, settings: MarginSettings, seed: int) -> Belief:
    pairs = _pairs(samples)
    return fit_mixtures(pairs, components=settings.components, diagonal=settings.method == "p2", seed=seed), _NO_DRAWS


def _pegged(samples: SignalSamples, settings: MarginSettings, seed: int) -> Belief:
    """The worst signal, for certain. Gaussian noise has no worst case, so the risk applies to it alone."""
    interval_s, lead_s = round(samples.interval_h * 3600), round(samples.lead_h * 3600)
    signal = np.ones((lead_s + interval_s) // STEP_S)
    pegged = compress(signal, samples.response, interval_s=interval_s, lead_s=lead_s, windows=samples.high.shape[1])
    return single_gaussians(_pairs(pegged)[[0, 0]]), _NO_DRAWS


def _empirical(samples: SignalSamples, settings: MarginSettings, seed: int) -> Belief:
    """Up to 1,000 samples, each with a draw of the noise. Few samples are repeated, to give the noise its tail."""
    random = np.random.default_rng(seed)
    chosen = random.permutation(len(samples.lead))[:WASSERSTEIN_SAMPLES]
    chosen = np.tile(chosen, WASSERSTEIN_SAMPLES // len(chosen))
    pairs = _pairs(samples)[:, :, chosen]
    noise = random.permutation(ndtri((np.arange(len(chosen)) + 0.5) / len(chosen)))
    draws = np.stack(np.broadcast_arrays(pairs[..., 0], pairs[..., 1], noise), axis=2)
    return single_gaussians(pairs), draws


_BELIEFS: dict[str, Callable[[SignalSamples, MarginSettings, int], Belief]] = {
    "p2": _mixture,
    "mixture": _mixture,
    "gaussian": _moments,
    "moment": _moments,
    "wasserstein": _empirical,
    "robust": _pegged,
}
