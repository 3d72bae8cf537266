"""One run of a study, as a worker is given it."""

from dataclasses import dataclass
from pathlib import Path

from agents.errors import StrategyError
from sim.errors import InputError
from sim.scenario.schema import Scenario
from sim.study.inputs import changed_meanwhile


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    hashes: dict[str, str]  # of its input files when the study began
    folder: Path
    mirror: Path | None = None  # holds copies of those files, on a machine that lacks them


def perform(job: Job) -> str | None:
    """Do the run, or what is left of it. Returns why it failed, if it did."""
    from agents.offer_checks import describe_exception
    from sim.assembly.setup import assemble
    from sim.engine.runner import execute

    try:
        setup = assemble(job.scenario, mirror=job.mirror)
        for path, digest in setup.sources.hashes.items():
            if job.hashes.get(path) != digest:
                raise changed_meanwhile(path)
        setup.sources.hashes |= job.hashes  # run.json then lists what a restart compares, read or not
        execute(setup, job.folder, resume=True, picture=False)
    except (InputError, StrategyError) as error:
        message = str(error)
    except Exception as error:
        message = describe_exception(error)
    else:
        return None
    # The same words on any machine.
    message = message.replace(str(job.folder), job.folder.name)
    return message.replace(str(job.mirror), "") if job.mirror else message
