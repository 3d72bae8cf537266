import pytest

from sim import InputError
from sim.scenario.loading import BUNDLED_STUDIES
from sim.study.plan import plan_study


def plan(project, **study):
    return plan_study(project.arguments(**study)[1])


@pytest.mark.parametrize("name", [path.stem for path in BUNDLED_STUDIES.glob("*.yaml")])
def test_every_case_of_a_bundled_study_is_valid(name):
    runs = plan_study(name).runs
    assert len({run.scenario.model_dump_json() for run in runs}) == len(runs) > 10


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"grid": {"days": [1], "market.rulse": ["regd"]}}, ["trial.yaml, line 10", "market.rulse", "mean 'rules'"]),
        ({"grid": {"aggregators.mien.strategy": ["p2"]}}, ["trial.yaml, line 7", "it has plain, mine"]),
        ({"set": {"dyas": 2}, "grid": {"traces": [True, False]}}, ["set: dyas", "mean 'days'"]),
        ({"set": {"weather": {"file": "gone.csv"}}}, ["gone.csv"]),
        ({"cases": [{"name": "a", "set": {"dyas": 2}}]}, ["cases: dyas", "mean 'days'"]),
        ({"cases": [{"name": "a"}, {"name": "a"}]}, ["2 cases are named 'a'"]),
        ({"files": ["weights/*.npz"]}, ["no file matches"]),
        ({"gird": {}}, ["mean 'grid'"]),
        ({"scenario": "gone.yaml"}, ["trial.yaml, line 2", "gone.yaml: no such file", "summer"]),
        ({"seeds": []}, ["seeds", "at least 1"]),
        ({"seeds": [1, 2, 1]}, ["seeds: lists 1 2 times"]),
        ({"seeds": [-1]}, ["seeds.0"]),
        ({"grid": {"seed": [1, 2]}}, ["under `seeds`"]),
        ({"grid": {"days": 2}}, ["grid.days: must be a list"]),
        ({"grid": {"days": [1, 1]}}, ["days: lists 1 2 times"]),
        ({"grid": {"days": [1]}, "set": {"days": 2}}, ["both `set` and `grid`"]),
        ({"grid": {f"key{at}": list(range(10)) for at in range(30)}}, ["more than 1,000 cases"]),
        ({"grid": {"days": list(range(1000))}, "seeds": list(range(101))}, ["101,000 runs"]),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(project, capsys, study, words):
    assert project.study(**study) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in words), message
    assert not (project.home / "out").exists()


def test_a_scenario_is_no_study(project):
    with pytest.raises(InputError, match="regsim run"):
        plan_study(project.home / "site.yaml")


def test_a_whole_strategy_does_not_undo_one_of_its_keys(project):
    grid = {"aggregators.plain.strategy.risk": [0.1, 0.2], "aggregators.plain.strategy": ["p2", "gaussian"]}
    strategies = [run.scenario.aggregators[0].strategy for run in plan(project, grid=grid).runs]
    assert [(one.risk, one.name) for one in strategies] == [
        (risk, name) for risk in (0.1, 0.2) for name in ("p2", "gaussian")
    ]


def test_folders_are_harmless_and_distinct_and_stay_as_a_study_grows(project):
    names = ["../up", "..\\up", "A", "a", "x" * 199 + "1", "x" * 199 + "2"]
    small = [run.folder for run in plan(project, grid={"name": names}).runs]
    large = [run.folder for run in plan(project, seeds=[2, 1], grid={"name": ["new", *names]}).runs]
    assert len({name.lower() for name in large}) == 14
    assert set(small) < set(large)
    assert all(len(name) < 100 and not set(name) & set("./\\") for name in large)


def test_paths_for_a_bundled_scenario_start_from_the_study(project):
    (run,) = plan(project, scenario="summer", set={"aggregators.fixed.strategy": "mine.py:Steady"}).runs
    assert list(run.case.hashes) == [str(project.home / name) for name in ("mine.py", "rules/power.py")]


def test_named_cases_meet_the_grid_and_one_without_its_extra_is_left_out(project, monkeypatch):
    monkeypatch.setattr("sim.study.plan.find_spec", lambda name: None)
    cases = [{"name": "short"}, {"name": "long", "set": {"days": 3}}, {"name": "office", "needs": "energyplus"}]
    planned = plan(project, cases=cases, set={"days": 2}, grid={"tick_s": [60, 120]})
    found = [(run.case.settings["case"], run.scenario.days, run.scenario.tick_s) for run in planned.runs]
    assert found == [("short", 2, 60), ("short", 2, 120), ("long", 3, 60), ("long", 3, 120)]
    assert ["office is left out" in note for note in planned.notes] == [True]


def test_an_added_strategy_runs_the_first_aggregators_buildings(project, monkeypatch):
    monkeypatch.chdir(project.home / "data")
    planned = plan_study("risk", ["../mine.py:Steady", "{name: ../mine.py:Steady, share: 0.3}", "Moment"])
    first, *_, one, other, built_in = planned.runs[0].scenario.aggregators
    assert [one.name, other.name, built_in.name] == ["Steady", "Steady-2", "moment"]
    assert one.buildings == first.buildings
    assert (other.strategy.file, other.strategy.model_extra) == (str(project.home / "mine.py"), {"share": 0.3})
    assert planned.study.name != "risk"  # so that its folder is another
    with pytest.raises(InputError, match=r"--strategy.*my_file\.py:MyStrategy"):
        plan_study("risk", ["mine.py"])
