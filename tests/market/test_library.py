import numpy as np
import pandas as pd
import pytest

from market import performance_score

SIGNAL = np.sin(np.arange(3900) * 2 * np.pi / 150)


def test_gives_a_reference_score(shared):
    real = pd.read_csv(shared / "data/signal/regd_2020-07-16_to_29.csv.gz", index_col=0)["regd"]
    signal = real["2020-07-16 10:00:00":].to_numpy()[:2100]
    late = np.concatenate([np.full(30, signal[0]), signal[:-30]])
    assert performance_score(signal, late, scored_s=3600) == pytest.approx((0.8214, 0.6053, 0.985, 0.8739), abs=0.005)


def test_half_the_response_over_several_intervals():
    assert performance_score(SIGNAL, SIGNAL / 2) == pytest.approx((2.5 / 3, 0.5, 1, 1), abs=0.02)
    assert performance_score(list(SIGNAL), SIGNAL, "single-signal") == (1, 1, None, None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((SIGNAL, SIGNAL[1:]), "one length"),
        ((SIGNAL, SIGNAL * np.nan), "a number every 2 seconds"),
        ((SIGNAL * 5, SIGNAL), "awarded MW"),
        ((SIGNAL[:9], SIGNAL[:9]), "300 s or more"),
        ((SIGNAL, SIGNAL, "rega"), "'regd' or 'single-signal'"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        performance_score(*arguments)
