"""The run's signal, and the one that bidders learn from."""

from collections.abc import Callable

import numpy as np

from market.arrays import Floats
from market.draws import stream_seed
from market.rules import Rules
from market.series import Series
from market.timebase import DAY_S, HOUR_S, SAMPLE_S, local_midnight_s
from sim.assembly.emulated import signal_series
from sim.assembly.sources import InputRecord, Sources
from sim.errors import InputError
from sim.inputs.recordings import read_signal
from sim.scenario.files import FileSource
from sim.scenario.market import HistoryFile, HistoryModel
from sim.scenario.models import SignalModel

_KEY = "market.signal_history"
_DEFAULT_DAYS = 90
_LEAST_HOURS = 24


def open_signal(sources: Sources, rules: Rules) -> Series:
    source = sources.scenario.market.signal
    source = SignalModel(model=rules.name) if source is None else source
    if isinstance(source, SignalModel):
        sources.note_model("market.signal", source)
        return signal_series(source, stream_seed(sources.scenario.seed, "signal"))
    return sources.series("signal", source, "market.signal")


def open_history(sources: Sources, signal: Series) -> Callable[[], Floats]:
    """A function that gives the history, which ends on the hour. It can be costly, and not every run needs it."""
    scenario, source = sources.scenario, sources.scenario.market.signal_history
    series, end_s, days = signal, scenario.start_s, getattr(source, "days", _DEFAULT_DAYS)
    if isinstance(source, HistoryModel):
        sources.note_model(_KEY, source)
        series = signal_series(source, stream_seed(scenario.seed, "signal_history"))
    elif isinstance(source, HistoryFile):
        series, end_s = _recorded_history(sources, source)
    elif source is not None:
        series = sources.series("signal", source, _KEY)
    else:
        origin = next(record.origin for record in sources.records if record.key == "market.signal")
        sources.records.append(
            InputRecord(_KEY, origin, {"from": f"up to {days} days of market.signal before the start"})
        )

    def history() -> Floats:
        hours = series.sample(end_s - days * DAY_S, SAMPLE_S, days * DAY_S // SAMPLE_S).reshape(days * 24, -1)
        present = np.flatnonzero(~np.isnan(hours).all(axis=1))
        return hours[present[0] if len(present) else len(hours) :].ravel()

    return history


def _recorded_history(sources: Sources, source: HistoryFile) -> tuple[Series, int]:
    """A recording in its own time, and where its use ends: never later than a replay begins."""
    recording = read_signal(sources.locate(source.model_copy(update={"start": None})), key=_KEY)
    sources.note_files(_KEY, recording.paths, recording.description, recording.repairs)
    ends_s = [recording.end_s - recording.end_s % HOUR_S]
    if source.start:
        ends_s.append(local_midnight_s(source.start))
    if isinstance(replayed := sources.scenario.market.signal, FileSource):
        ends_s.append(local_midnight_s(replayed.start or sources.scenario.start))
        # Dates cannot tell where a file has none, or the replay's are wrong, but the values can.
        replay = sources.recording("signal", replayed, "market.signal").series[0]
        opening = replay.sample(sources.scenario.start_s, SAMPLE_S, HOUR_S // SAMPLE_S)
        for hour_s in range(recording.first_s, min(ends_s), HOUR_S) if np.ptp(opening) else ():
            if np.array_equal(recording.series[0].sample(hour_s, SAMPLE_S, len(opening)), opening):
                ends_s.append(hour_s - hour_s % HOUR_S)
    return recording.series[0], min(ends_s)


def require_history(history: Floats, rules: Rules, learner: str) -> None:
    whole = ~np.isnan(history.reshape(-1, HOUR_S // SAMPLE_S).sum(axis=1))
    if (whole[1:] & whole[:-1]).sum() < _LEAST_HOURS - 1:
        raise InputError(
            f"{_KEY}: {learner} learns from the signal before the run, and needs {_LEAST_HOURS} hours of it, but there "
            f"are {whole.sum()}; set `signal_history: {{model: {rules.name}}}` under `market` to learn from the "
            "emulator, name an earlier recording, or start later"
        )
