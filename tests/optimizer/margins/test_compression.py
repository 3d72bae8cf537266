import numpy as np
import pandas as pd
import pytest

from optimizer.margins.compression import compress
from optimizer.margins.response import Response


def test_reproduces_the_authors_samples(shared):
    signal = pd.read_csv(shared / "data/signal/regd_2020-07-16_to_29.csv.gz", usecols=[1]).to_numpy().ravel()
    samples = compress(signal, Response.single(0.2 / 1.75), interval_s=3600, lead_s=0)
    for ours, name in [(samples.high, "u_max"), (samples.low, "u_min")]:
        # The published samples are 1.4 times those of the building in the paper's Table I.
        published = pd.read_csv(shared / f"data/paper/{name}.csv", index_col=0).to_numpy()[4728 : 4728 + 336] / 1.4
        errors_c = abs(ours * 5 / 1.75 - published)
        assert np.median(errors_c) < 3e-7
        assert np.quantile(errors_c, 0.99) < 1e-4
        assert errors_c.max() < 0.006


@pytest.mark.parametrize(("interval_s", "lead_s", "windows"), [(3600, 3600, 10), (1800, 2100, 7), (1800, 0, 900)])
def test_matches_the_thermal_model_stepped_sample_by_sample(interval_s, lead_s, windows):
    signal = np.random.default_rng(0).uniform(-1, 1, 4321)
    samples = compress(signal, Response.single(0.5), interval_s=interval_s, lead_s=lead_s, windows=windows)

    def warming(values):
        path = [0.0]
        for value in values:
            path.append(value / 0.5 + (path[-1] - value / 0.5) * np.exp(-0.5 / 1800))
        return np.array(path)

    steps = interval_s // 2
    assert len(samples.lead) == (4321 - lead_s // 2) // steps
    assert samples.lead[-1] == pytest.approx(warming(signal[-steps - lead_s // 2 : -steps])[-1])
    path = warming(signal[-steps:])[1:]
    window = np.array([-(-step * windows // steps) - 1 for step in range(1, steps + 1)])
    np.testing.assert_allclose(samples.high[-1], [path[window == at].max() for at in range(windows)], atol=1e-12)
    np.testing.assert_allclose(samples.low[-1], [path[window == at].min() for at in range(windows)], atol=1e-12)


def test_leaves_out_intervals_whose_signal_or_lead_has_a_gap():
    signal = np.random.default_rng(0).uniform(-1, 1, 6 * 1800)
    whole = compress(signal, Response.single(0.1), interval_s=3600, lead_s=3600)
    signal[2 * 1800 + 5] = np.nan
    gapped = compress(signal, Response.single(0.1), interval_s=3600, lead_s=3600)
    np.testing.assert_array_equal(gapped.high, whole.high[[0, 3, 4]])
    np.testing.assert_array_equal(gapped.lead, whole.lead[[0, 3, 4]])


def test_a_short_signal_gives_no_samples():
    assert compress(np.zeros(2000), Response.single(0.1), interval_s=3600, lead_s=3600).high.shape == (0, 10)


def test_more_windows_than_samples_are_refused():
    with pytest.raises(ValueError, match="1 to 900 windows"):
        compress(np.zeros(2000), Response.single(0.1), interval_s=1800, lead_s=0, windows=901)
