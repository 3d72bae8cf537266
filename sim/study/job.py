"""One run of a study, as a worker is given it."""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from agents.errors import StrategyError
from sim.errors import InputError
from sim.scenario.schema import Scenario
from sim.study.inputs import changed_meanwhile


@dataclass(frozen=True)
class Job:
    """Paths are text, since a `Path` that was made on Windows cannot be unpickled elsewhere."""

    scenario: Scenario
    hashes: dict[str, str]  # of its input files when the study began
    name: str  # of its folder
    home: str  # the folder that holds that one
    mirror: str | None = None  # holds copies of the input files, on a machine that lacks them

    @property
    def folder(self) -> Path:
        return Path(self.home, self.name)


def perform(job: Job, zones: ExitStack | None = None) -> str | None:
    """Do the run, or what is left of it. Returns why it failed, if it did.

    `zones` holds on to the last outside zones, so that a later job with the same ones need not commission them again.
    """
    from agents.user_code import describe_exception
    from sim.assembly.setup import assemble
    from sim.engine.runner import execute

    try:
        setup = assemble(job.scenario, mirror=Path(job.mirror) if job.mirror else None)
        with closing(setup.zones):
            for path, digest in setup.sources.hashes.items():
                if job.hashes.get(path) != digest:
                    raise changed_meanwhile(path)
            setup.sources.hashes |= job.hashes  # run.json then lists what a restart compares, read or not
            if zones is not None and setup.zones.prepared:
                zones.close()
                zones.enter_context(setup.zones.kept())
            execute(setup, job.folder, resume=True, report=False)
    except (InputError, StrategyError) as error:
        message = str(error)
    except Exception as error:
        message = describe_exception(error)
    else:
        return None
    # The same words on any machine.
    message = message.replace(str(job.folder), job.name)
    return message.replace(job.mirror, "") if job.mirror else message
