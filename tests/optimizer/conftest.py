import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from optimizer.margins.compression import compress
from optimizer.margins.methods import Margin, MarginSettings, fit_margin
from optimizer.margins.mixtures import Mixtures
from optimizer.margins.response import Response
from optimizer.solvers.problem import Problems
from optimizer.thermal.model import ThermalModel

PAPER_BUILDING = {
    "heat_capacity_mwh_per_c": 1.75,
    "conductance_mw_per_c": 0.2,
    "cop": 5,
    "power_min_mw": 0,
    "power_max_mw": 2,
    "low_c": 22,
    "high_c": 28,
    "end_low_c": 22,
    "end_high_c": 28,
    "outdoor_c": 33,
    "heat_load_mw": 3,
    "start_c": 25,
    "start_std_c": 0,
    "outdoor_std_c": 0,
    "committed_mw": 0,
    "regulation_max_mw": 1,
    "energy_price": 40,
    "revenue_per_mw": 60,
}


@pytest.fixture(scope="session")
def make_problems():
    """The paper's building, with more masses, and some fields replaced by numbers or arrays."""

    def make(*masses, **changes):
        fields = PAPER_BUILDING | changes
        air = fields.pop("heat_capacity_mwh_per_c"), fields.pop("conductance_mw_per_c")
        return Problems.of(ThermalModel.of(air, *masses), **fields)

    return make


@pytest.fixture(scope="session")
def random_problems(make_problems):
    """Buildings from 2 kW to 20 MW, often close to or past a limit, with certain starts and negative prices too."""

    def make(seed, count):
        random = np.random.default_rng(seed)

        def between(low, high, *, zero_share=0.0):
            return random.uniform(low, high, count) * (random.random(count) >= zero_share)

        size = 10 ** between(-3, 1)
        low_c, high_c = between(21, 23.5), between(24.5, 28)
        inside_c = random.exponential(0.6, count) - 0.02
        return make_problems(
            heat_capacity_mwh_per_c=size * between(0.8, 3),
            conductance_mw_per_c=size * between(0.1, 0.3),
            cop=between(3, 6),
            power_min_mw=size * between(0, 0.4, zero_share=0.5),
            power_max_mw=size * between(1.5, 2.5),
            low_c=low_c,
            high_c=high_c,
            end_low_c=low_c + between(0, 1, zero_share=0.8),
            end_high_c=high_c - between(0, 1, zero_share=0.8),
            outdoor_c=between(22, 38),
            heat_load_mw=size * between(1, 6),
            start_c=np.where(random.random(count) < 0.5, high_c - inside_c, low_c + inside_c),
            start_std_c=between(0, 0.1, zero_share=0.5),
            outdoor_std_c=between(0, 2, zero_share=0.6),
            committed_mw=size * between(0, 0.5, zero_share=0.4),
            regulation_max_mw=size * between(0.3, 1.5, zero_share=0.03),
            energy_price=between(-40, 100, zero_share=0.05),
            revenue_per_mw=between(0, 120, zero_share=0.05),
        )

    return make


@pytest.fixture(scope="session")
def skewed_samples():
    """300 hours of a clipped signal whose heavy tail is on the cold side."""
    random = np.random.default_rng(0)
    noise = lfilter([0.09], [1, -0.99], random.standard_normal(301 * 1800))
    drift = np.repeat(0.4 * random.exponential(size=301) * (random.random(301) < 0.25), 1800)
    return compress(np.clip(noise - drift, -1, 1), Response.single(0.2 / 1.75), interval_s=3600, lead_s=3600)


@pytest.fixture(scope="session")
def fitted_margin(skewed_samples):
    fitted = {}

    def get(method, risk=0.05):
        if method not in fitted:
            fitted[method] = fit_margin(skewed_samples, MarginSettings(method), risk=risk, seed=0)
        return replace(fitted[method], risk=risk)

    return get


@pytest.fixture(scope="session")
def reference_offers(shared, make_problems):
    """For a method, each reference case as (problems, margin, best offer or None)."""
    reference = json.loads((shared / "reference" / "offers.json").read_text())

    def mixtures(single):
        def column(key):
            return np.array([[np.atleast_1d(at[key]) for at in reference[side]] for side in ("u_max", "u_min")])

        means = column("sample_mean" if single else "means") * np.array([1, -1])[:, None, None] / (5 / 1.75)
        stds = column("sample_std" if single else "stds") / (5 / 1.75)
        warming = np.array([0.0, 1.0])
        weights = np.ones(means.shape) if single else column("weights")
        return Mixtures(weights, means[..., None] * warming, stds[..., None, None] ** 2 * np.diag(warming))

    def cases(method):
        given = mixtures(single=method in ("gaussian", "moment"))
        return [
            (
                make_problems(
                    start_c=case["start_mean_c"],
                    **{key: case[key] for key in ("start_std_c", "energy_price", "revenue_per_mw")},
                ),
                Margin(MarginSettings(method), case["risk"], given, 1.0, 0.0, Response.single(0.2 / 1.75)),
                case["best"][method],
            )
            for case in reference["cases"]
        ]

    return cases
