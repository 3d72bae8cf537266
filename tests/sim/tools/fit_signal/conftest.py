import pytest

from sim import load_scenario
from sim.assembly.setup import assemble

SCENARIO = """
start: 2024-03-09
days: 3
seed: 7
aggregators:
  - name: idle
    strategy: thermostat
    buildings:
      - {name: b, heat_capacity_mwh_per_c: 1.75, conductance_mw_per_c: 0.2, cop: 5, power_max_mw: 2,
         comfort_c: [22, 28], initial_c: 25, heat_load_mw: 5}
"""


@pytest.fixture
def setup_with(tmp_path):
    """Assemble three days across the spring clock change, with some YAML appended."""

    def build(text):
        (tmp_path / "scenario.yaml").write_text(SCENARIO + text)
        return assemble(load_scenario(tmp_path / "scenario.yaml"))

    return build
