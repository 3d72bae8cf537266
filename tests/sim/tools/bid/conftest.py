import json

import pytest

STATE = {
    "time": "2024-07-15 12:50",
    "buildings": [{"name": "campus", "temp_c": 25, "baseline_mw": 0.8}],
    "energy_price": 30,
    "capability_price": 40,
    "outdoor_c": 30,
}


@pytest.fixture
def bid(regsim, tmp_path):
    def call(scenario, *flags, status=0, **changes):
        (tmp_path / "state.json").write_text(json.dumps(STATE | changes))
        return regsim("bid", scenario, "--state", tmp_path / "state.json", *flags, status=status)

    return call
