"""Units that the tests build: one of FMI 2 with PythonFMU, and one of FMI 3 from C. Both are the `campus` fixture."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

fmpy = pytest.importorskip("fmpy")

SLAVE = """
import math
from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

class Campus(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.Q, self.To, self.T, self.load = 0.0, 0.0, 77.0, 0.0
        for name in "Q", "To":
            self.register_variable(Real(name, causality=Fmi2Causality.input))
        self.register_variable(Real("T", causality=Fmi2Causality.output))
        self.register_variable(Real("load", causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed))

    def do_step(self, time, seconds):
        steady = self.To + 1.8 * (self.load + self.Q) / 20
        self.T = steady + (self.T - steady) * math.exp(-seconds / 3600 / 8.75)
        return True
"""
SOURCE = """
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
static double v[4] = {0, 0, 298.15, 1e99}; /* Q, To, T, and the time at which it fails */
static void (*report)(void *, int, const char *, const char *);
void *fmi3InstantiateCoSimulation(char *name, char *token, char *resources, bool visible, bool logging, bool events,
    bool early, void *required, size_t count, void *environment, void *logger, void *update) {
  report = logger;
  return v;
}
int fmi3SetFloat64(void *unit, unsigned *at, size_t n, double *value, size_t m) { v[*at] = *value; return 0; }
int fmi3GetFloat64(void *unit, unsigned *at, size_t n, double *value, size_t m) { *value = v[*at]; return 0; }
int fmi3DoStep(void *unit, double time, double seconds) {
  double steady = v[1] + (3e6 + v[0]) / 2e5;
  v[2] = steady + (v[2] - steady) * exp(-seconds / 3600 / 8.75);
  if (time < v[3]) return 0;
  report(NULL, 3, "error", "the solver diverged");
  return 3;
}
"""
DESCRIPTION = """<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="Campus" instantiationToken="campus">
  <CoSimulation modelIdentifier="campus"/>
  <UnitDefinitions><Unit name="W"/><Unit name="K"/></UnitDefinitions>
  <ModelVariables>
    <Float64 name="Q" valueReference="0" causality="input" start="0" unit="W"/>
    <Float64 name="To" valueReference="1" causality="input" start="0" unit="K"/>
    <Float64 name="T" valueReference="2" causality="output" unit="K"/>
    <Float64 name="failure" valueReference="3" causality="parameter" variability="fixed" start="1e99"/>
  </ModelVariables>
  <ModelStructure><Output valueReference="2"/></ModelStructure>
</fmiModelDescription>
"""
NAMES = {"heat": "Q", "indoor": "T", "outdoor": "To"}


@pytest.fixture(scope="module")
def version_2(tmp_path_factory):
    """A tenth of the building, in kW and degF, which it does not declare."""
    pytest.importorskip("pythonfmu")
    folder = tmp_path_factory.mktemp("fmi2")
    (folder / "campus.py").write_text(SLAVE)
    subprocess.run([sys.executable, "-m", "pythonfmu", "build", "-f", "campus.py"], cwd=folder, check=True)
    units = {"heat_unit": "kW", "indoor_unit": "degF", "outdoor_unit": "degF"}
    return NAMES | units | {"file": str(folder / "Campus.fmu"), "scale": 10, "parameters": {"load": 300}}


@pytest.fixture(scope="module")
def version_3(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    folder = tmp_path_factory.mktemp("fmi3")
    # FMPy wants every function of the standard to be there, used or not.
    headers = (Path(fmpy.__file__).parent / "c-code" / "fmi3Functions.h").read_text()
    unused = set(re.findall(r"fmi3FullName\((fmi3\w+)\)", headers)) - set(re.findall(r"fmi3\w+", SOURCE))
    (folder / "campus.c").write_text(SOURCE + "".join(f"int {name}(void) {{ return 0; }}\n" for name in unused))
    subprocess.run(["cc", "-shared", "-fPIC", "campus.c", "-o", "library", "-lm"], cwd=folder, check=True)
    with ZipFile(folder / "campus.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", DESCRIPTION)
        archive.write(folder / "library", f"binaries/{fmpy.platform_tuple}/campus{fmpy.sharedLibraryExtension}")
    return NAMES | {"file": str(folder / "campus.fmu")}


@pytest.fixture
def with_unit(scenario_file, campus):
    return lambda keys: scenario_file({"strategy": "fixed", "buildings": [campus | {"actual": {"fmu": keys}}]})


@pytest.mark.parametrize("version", ["version_2", "version_3"])
def test_a_unit_with_the_kernels_equation_gives_the_kernels_results(simulate, campus, request, version):
    coupled = campus | {"actual": {"fmu": request.getfixturevalue(version)}}
    ledger = simulate("fixed", {"strategy": "fixed", "buildings": [coupled]}, weather=30).ledger
    compiled, unit = (ledger.loc[ledger["aggregator"] == name, ["temp_min_c", "temp_max_c"]] for name in "ab")
    np.testing.assert_allclose(unit, compiled, atol=0.005)


def test_a_unit_that_fails_is_quoted_and_counts_time_from_new_year(with_unit, version_3, regsim, tmp_path):
    path = with_unit(version_3 | {"parameters": {"failure": (196 * 24 + 2) * 3600}})
    message = regsim("run", path, "--out", tmp_path / "out", "--no-report", status=2)
    assert "failed after 2024-07-15 02:00" in message
    assert "the solver diverged" in message


def test_what_a_unit_lacks_is_named(with_unit, version_2, version_3, regsim, tmp_path, monkeypatch):
    with ZipFile(tmp_path / "foreign.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", DESCRIPTION)
        archive.writestr("binaries/x86-windows/campus.dll", "")
    (tmp_path / "text.fmu").write_text("hello")
    for keys, cause in (
        (NAMES | {"file": "foreign.fmu"}, "has no binary for this machine"),
        (NAMES | {"file": "text.fmu"}, "it is no zip archive"),
        (version_3 | {"heat": "T"}, "has no variable 'T' that can serve; it has To, Q"),
        (version_3 | {"parameters": {"load": 1}}, "has no variable 'load'"),
        (version_3 | {"indoor_unit": "degC"}, "has T in K"),
        (version_2 | {"heat_unit": None}, "set heat_unit to one of W, kW, MW"),
    ):
        assert cause in regsim("check", with_unit(keys), status=2)
    monkeypatch.setitem(sys.modules, "fmpy", None)
    assert "hvac-regsim[fmu]" in regsim("check", with_unit(version_3), status=2)
