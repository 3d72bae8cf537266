import numpy as np
import pandas as pd
import pytest

from sim.tools.reproduce.samples import Samples


@pytest.fixture(scope="session")
def walks():
    """Eight days of random walks, in ten windows."""
    random = np.random.default_rng(0)
    paths = random.normal(0, 0.05, (192, 50)).cumsum(axis=1).reshape(192, 10, 5)
    return Samples(paths.max(axis=2), paths.min(axis=2), random.uniform(25, 35, 192))


@pytest.fixture(scope="session")
def write_samples(walks):
    """Write `walks` as the authors wrote their samples."""

    def write(folder):
        pd.DataFrame(1.4 * walks.high_c).to_csv(folder / "u_max.csv")
        pd.DataFrame(1.4 * walks.low_c).to_csv(folder / "u_min.csv")
        pd.DataFrame({"mileage": walks.mileage, "s_max": 1, "s_min": -1}).to_csv(folder / "constructUncertainty.csv")
        return folder

    return write
