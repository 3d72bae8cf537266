"""`regsim check`."""

from sim.cli.options import ScenarioArgument, SetOption
from sim.text.terminal import say


def command(scenario: ScenarioArgument, settings: SetOption = None) -> None:
    """Validate a scenario, and show how each file was read."""
    from sim.scenario.loading import load_scenario
    from sim.scenario.settings import parse_settings

    loaded = load_scenario(scenario, parse_settings(settings or []))

    from market.timebase import local_text
    from sim.assembly.notes import notes_on
    from sim.assembly.setup import assemble
    from sim.text.wording import counted

    setup = assemble(loaded)
    world = setup.world
    intervals = (world.end_s - world.start_s) // world.rules.interval_s
    say(f"{loaded.name}: {local_text(world.start_s)} to {local_text(world.end_s)}, seed {loaded.seed}")
    say(f"{intervals} intervals of {world.rules.interval_s // 60} minutes under the {world.rules.name} rules")
    for record in setup.sources.records:
        say(f"\n{record.key} ({record.origin})")
        for label, text in record.description.items():
            say(f"  {label}: {text}")
        for repair in setup.sources.whole_file_repairs.get(record.key, record.repairs):
            say(f"  repair: {repair}")
    say()
    for participant in setup.participants:
        buildings = participant.portfolio.buildings
        size = f"{counted(len(buildings), 'building')}, {buildings.power_max_mw.sum():,.4g} MW"
        say(f"{participant.spec.name}: {participant.strategy_name}, {size}")
    for note in notes_on(setup):
        say(note)
    say("\nThe scenario is valid.")
