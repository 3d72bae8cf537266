"""From the tariffs and other loads of an aggregator's buildings to its meters."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from market.arrays import Ints
from market.retail.meters import Meters
from market.retail.tariff import Tariff
from market.series import Series
from sim.assembly.sources import DailyProfile, InputRecord, Sources, typed_series
from sim.inputs.formats.tariff import ReadTariff, read_tariff_file, with_keys
from sim.scenario.building import Building
from sim.scenario.tariff import TariffKeys
from sim.text.wording import listed, named

_MOST_DESCRIBED = 20  # a portfolio may have other keys in every row; past these, only a new file or remark is described


def build_meters(key: str, specs: Sequence[Building], spec_of: Ints, sources: Sources) -> Meters | None:
    """None if no building has a tariff. `spec_of` says which of `specs` each building comes from."""
    if unbilled := [spec.name for spec in specs if spec.tariff is None and spec.other_load_mw != 0]:
        remark = f"Left out: the other_load_mw of {listed(unbilled, 3)}, which only a `tariff` bills."
        sources.records.append(InputRecord(key, "given", {"other load": "not billed"}, [remark]))
    if all(spec.tariff is None for spec in specs):
        return None
    tariffs = _read_tariffs(key, specs, sources)
    loads: dict[object, Series] = {None: DailyProfile(np.ones(1))}  # all constant loads share the first
    chosen, scale = [], np.ones(len(specs))
    for at, spec in enumerate(specs):
        place, source = f"{key}.{spec.name}.other_load_mw", spec.other_load_mw if spec.tariff else 0.0
        if isinstance(source, float):
            scale[at] = source and typed_series("electric_load", source, place).values[0]
        elif source not in loads:
            loads[source] = sources.series("electric_load", source, place)
        chosen.append(None if isinstance(source, float) else source)
    return Meters(
        start_s=sources.scenario.start_s,
        end_s=sources.scenario.end_s,
        tariffs=tuple(tariffs.values()),
        other_loads=tuple(loads.values()),
        tariff_of=_places([spec.tariff for spec in specs], list(tariffs))[spec_of],
        other_load_of=_places(chosen, list(loads))[spec_of],
        other_load_scale=scale[spec_of],
    )


def _read_tariffs(key: str, specs: Sequence[Building], sources: Sources) -> dict[TariffKeys | None, Tariff]:
    read_file = cache(lambda file: read_tariff_file(Path(sources.local_path(file))))
    tariffs: dict[TariffKeys | None, Tariff] = {}
    described = set()
    for spec in specs:
        if (keys := spec.tariff) is None:
            tariffs[None] = Tariff()
        elif keys not in tariffs:
            with named(place := f"{key}.{spec.name}.tariff"):
                found = with_keys(read_file(keys.file) if keys.file else None, keys)
            tariffs[keys], kind = found.tariff, (keys.file, *found.remarks)
            if len(tariffs) <= _MOST_DESCRIBED or kind not in described:
                described.add(kind)
                _note(sources, place, keys.file, found)
    return tariffs


def _places(items: Sequence[object], distinct: Sequence[object]) -> Ints:
    place = {item: at for at, item in enumerate(distinct)}
    return np.array([place[item] for item in items], dtype=np.int64)


def _note(sources: Sources, place: str, file: str | None, found: ReadTariff) -> None:
    """Aggregators often list the same building, and its tariff is described once."""
    description, remarks = found.description, found.remarks
    same = (description.items() <= one.description.items() and remarks == one.repairs for one in sources.records)
    if (not file or file in sources.hashes) and any(same):
        return
    if file:
        sources.note_files(place, [Path(sources.local_path(file))], description, remarks)
    else:
        sources.records.append(InputRecord(place, "given", description, remarks))
