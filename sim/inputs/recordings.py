"""A scenario's `{file: ...}` as a series in the scenario's time."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from market.arrays import Floats
from market.calendar import grid_s
from market.series import Series
from market.timebase import DAY_S, HOUR_S, SAMPLE_S, local_midnight_s, local_text, to_local
from sim.errors import InputError
from sim.inputs.formats.choice import Kind, read_files
from sim.inputs.formats.signal import clip_signal
from sim.inputs.formats.weather.temperature import doubt_about_clock
from sim.inputs.series.grid import GapRule, Grid, fill_edge_days, to_grid
from sim.inputs.series.means import Averaged
from sim.inputs.series.readings import Readings, put_in_order
from sim.inputs.series.repairs import Repair, told
from sim.inputs.series.replay import file_times_s, shift_days
from sim.inputs.series.typical import LEAP_YEAR, LEAP_YEAR_S, in_leap_year_s, lay_out_year, origin_s
from sim.inputs.times.dates import EPOCH, YEARS
from sim.inputs.times.timeline import UNDATED
from sim.scenario.files import FileSource
from sim.text.wording import duration, named

_HOURLY_RULE = GapRule(longest_s=3 * HOUR_S, coarsest_s=HOUR_S)
_RULES = {
    "signal": GapRule(longest_s=300, coarsest_s=10, edge_s=10),
    "weather": GapRule(longest_s=6 * HOUR_S, coarsest_s=6 * HOUR_S, interpolate=True, edge_s=6 * HOUR_S),
}
_AVERAGED = ("heat_load", "electric_load")
_UNITS = {"signal": "", "rega_mileage": "", "weather": "degC", "power": "MW"} | dict.fromkeys(_AVERAGED, "MW")
_FOREVER_S = 2**33
_UNDATED_START = date(2001, 1, 1)


@dataclass(frozen=True)
class Recording:
    """What one source's files hold, in the scenario's time."""

    series: tuple[Series, ...]
    """One quantity, or the capability and the mileage price."""
    first_s: int
    end_s: int
    shift_s: int
    """The file's time minus the scenario's, at the scenario's start."""
    paths: tuple[Path, ...]
    description: dict[str, str]
    notes: list[str]
    """What was assumed of the whole file."""
    dated_repairs: list[Repair]
    """In the file's time."""
    place: str
    """The key and the file, as messages begin."""
    longest_bridged_s: int
    typical_offset_s: int | None
    """See `Readings`."""

    @property
    def repairs(self) -> list[str]:
        """All that was assumed, left out or bridged, anywhere in the file."""
        return self._told(self.dated_repairs)

    def repairs_within(self, start_s: int, end_s: int) -> list[str]:
        """Those that touch a span of the scenario's time."""
        hours_s = grid_s(start_s, HOUR_S, -((start_s - end_s) // HOUR_S))
        if (offset_s := self.typical_offset_s) is None:
            hours_s = file_times_s(hours_s, round(self.shift_s / DAY_S))
        else:
            hours_s = in_leap_year_s(hours_s + offset_s + self.shift_s) + origin_s(offset_s)
        return self._told([repair.within(np.sort(hours_s)) for repair in self.dated_repairs])

    def _told(self, repairs: list[Repair]) -> list[str]:
        year = "" if self.typical_offset_s is None else f"{LEAP_YEAR}-"
        return [*dict.fromkeys(self.notes), *(text.replace(year, "") for text in told(repairs))]

    def require(self, start_s: int, end_s: int) -> None:
        """Refuse a run that needs values where there are none."""
        if start_s < self.first_s or end_s > self.end_s:
            needs = f"{self._file_time(start_s)} to {self._file_time(end_s)}"
            cause = "starts too late" if start_s < self.first_s else "ends too early"
            raise InputError(
                f"{self.place}: the data {cause}. It covers {self.description['span']}, and the run needs {needs}; "
                f"{self._mend_span(start_s, end_s)}"
            )
        for series in self.series:
            first_s = start_s // series.step_s * series.step_s
            missing = np.isnan(series.sample(first_s, series.step_s, -((first_s - end_s) // series.step_s)))
            if missing.any():
                gap_s = first_s + int(missing.argmax()) * series.step_s
                ahead = (min(self.end_s, max(end_s, gap_s + LEAP_YEAR_S)) - gap_s) // series.step_s
                count = int(np.r_[np.isnan(series.sample(gap_s, series.step_s, ahead)), False].argmin())
                raise InputError(
                    f"{self.place}: has a gap in the run, with no values from {self._file_time(gap_s)} to "
                    f"{self._file_time(gap_s + count * series.step_s)}, and only gaps of up to "
                    f"{duration(self.longest_bridged_s)} are bridged (the data covers {self.description['span']}); "
                    "fill it, or avoid it with `start` or `days`"
                )

    def _mend_span(self, start_s: int, end_s: int) -> str:
        first_day = to_local(self._file_time_s(self.first_s) - 1).date() + timedelta(1)
        end_day = to_local(self._file_time_s(self.end_s)).date()
        start, end = (to_local(self._file_time_s(time_s)).date() for time_s in (start_s, end_s))
        if end_day <= first_day:
            return "add data, since it has no whole day"
        if first_day <= start < end_day:
            return f"add data, or lower `days` to {(end_day - start).days}"
        years = range(first_day.year, end_day.year + 1)
        same_season = (date(year, start.month, 1) + timedelta(start.day - 1) for year in years)
        example = next((day for day in same_season if first_day <= day <= end_day - (end - start)), first_day)
        fewer = f", and lower `days` to {(end_day - first_day).days}" if end - start > end_day - first_day else ""
        return f"set `start` beside `file` to the file's day that plays the run's first, such as {example}{fewer}"

    def _file_time_s(self, time_s: int) -> int:
        return int(file_times_s(np.array([time_s]), round(self.shift_s / DAY_S))[0])

    def _file_time(self, time_s: int) -> str:
        return local_text(self._file_time_s(time_s))


def read_recording(
    kind: Kind, source: FileSource, *, key: str, start: date, flags: tuple[str, ...] | None = None
) -> Recording:
    """Read a source for a scenario whose first local day is `start`.

    `key` names the source in messages. See `Options` for `flags`.
    """
    with named(key):
        if any(day and day.year not in YEARS for day in (start, source.start)):
            raise InputError(f"`start` must lie between {YEARS[0]} and {YEARS[-1]}")
        paths, readings = read_files(kind, source, flags)
        return _record(kind, readings, paths, key, start, source.start or start)


def read_signal(source: FileSource, *, key: str, flags: tuple[str, ...] | None = None) -> Recording:
    """A signal in its own time. One without dates begins on `source.start`, or else on 1 January 2001."""
    start = source.start or _UNDATED_START
    return read_recording("signal", source, key=key, start=start, flags=flags)


def read_load(source: FileSource, *, key: str, year: int, flags: tuple[str, ...] | None = None) -> Recording:
    """An electric load in its own time. One that names no year is laid on `year`. See `Options` for `flags`."""
    with named(key):
        paths, readings = read_files("electric_load", source, flags)
        new_year = date(readings.year or year, 1, 1)
        recording = _record("electric_load", readings, paths, key, new_year, new_year)
    if readings.typical_offset_s is None:
        return recording
    step_s, first_s = recording.series[0].step_s, (new_year - EPOCH).days * DAY_S - readings.typical_offset_s
    days = (new_year.replace(year=new_year.year + 1) - new_year).days
    known = np.flatnonzero(~np.isnan(recording.series[0].sample(first_s, step_s, days * DAY_S // step_s)))
    if len(known) == 0:
        raise InputError(f"{recording.place}: has no day that {new_year.year} has; name a leap year")
    return replace(recording, first_s=first_s + int(known[0]) * step_s, end_s=first_s + int(known[-1] + 1) * step_s)


def read_wave(source: FileSource, *, key: str) -> Floats:
    """A qualification wave: a value each 2 s from its first row on, whatever its times."""
    recording = read_signal(source, key=key)
    recording.require(recording.first_s, recording.end_s)
    return recording.series[0].sample(recording.first_s, SAMPLE_S, (recording.end_s - recording.first_s) // SAMPLE_S)


def _record(kind: Kind, readings: Readings, paths: list[Path], key: str, start: date, file_start: date) -> Recording:
    rule = _RULES.get(kind, _HOURLY_RULE)
    if kind == "signal":
        readings = clip_signal(readings)
    if readings.description["zone"] == UNDATED:
        note = f"The file has no dates, so it starts at local midnight of {file_start}."
        readings = replace(readings.shifted(local_midnight_s(file_start)), notes=[*readings.notes, note])
    shift_s = local_midnight_s(file_start) - local_midnight_s(start)
    own: tuple[Grid, ...]
    series: tuple[Series, ...]
    if readings.typical_offset_s is None:
        own, readings = _lay_out(put_in_order(readings), rule)
        span = f"{local_text(max(grid.first_s for grid in own))} to {local_text(min(grid.end_s for grid in own))}"
        series = grids = tuple(shift_days(grid, (file_start - start).days) for grid in own)
        first_s, end_s = max(grid.first_s for grid in grids), min(grid.end_s for grid in grids)
    else:
        year, span, readings = lay_out_year(readings, rule)
        own = (Grid(origin_s(year.offset_s), year.step_s, year.values),)
        series = (replace(year, offset_s=year.offset_s + shift_s),)
        first_s, end_s = -_FOREVER_S, _FOREVER_S
    notes = readings.notes + (doubt_about_clock(own[0], own[0].first_s, own[0].end_s) if kind == "weather" else [])
    if kind in _AVERAGED:
        series = tuple(map(Averaged, series))
    description = readings.description | {"step": duration(series[0].step_s), "span": span}
    labels = ("capability price", "mileage price") if len(own) > 1 else ("values",)
    description |= {
        label: _summary(grid.values, _UNITS.get(kind, "$/MWh")) for label, grid in zip(labels, own, strict=True)
    }
    if file_start != start:
        description["shift"] = f"{file_start} plays {start}, hour for hour by the local clock"
    place = f"{key}: {readings.name}" if key else readings.name
    return Recording(
        *(series, first_s, end_s, shift_s, tuple(paths), description, notes, readings.repairs),
        *(place, rule.longest_s, readings.typical_offset_s),
    )


def _summary(values: Floats, unit: str) -> str:
    """Figures that a person can hold against the file, and against common sense."""
    known = values[~np.isnan(values)] if np.isnan(values).any() else values
    if len(known) == 0:
        return "none"
    return f"{known.min():.5g} to {f'{known.max():.5g} {unit}'.strip()}, mean {known.mean():.4g}, first {known[0]:.5g}"


def _lay_out(readings: Readings, rule: GapRule) -> tuple[tuple[Grid, ...], Readings]:
    """A grid for each quantity, and the readings with all their repairs."""
    grids, notes, repairs = [], list(readings.notes), []
    for values in readings.values:
        grid, how, gaps = to_grid(readings.times_s, values, rule, readings.name)
        grid, edges = fill_edge_days(grid, rule.edge_s)
        grids.append(grid)
        notes += how
        repairs += gaps + edges
    return tuple(grids), replace(readings, notes=notes, repairs=readings.repairs + repairs)
