"""A record of OpenEI's Utility Rate Database (URDB): the fields that bear on a bill, however the JSON spells them."""

import json
import re
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from sim.errors import InputError
from sim.scenario.tariff import MAX_PERIODS, MAX_TIERS
from sim.text.wording import listed

MAX_BYTES = 20_000_000

# The database's own download names fields differently from its API, and older versions of the API differ too.
_ENDINGS = {"strux": "structure", "sched": "schedule", "rateunits": "rateunit", "flatdemandunits": "flatdemandunit"}
_RENAMED = {
    "utilityname": "utility",
    "ratename": "name",
    "fixedmonthlycharge": "fixedchargefirstmeter",
    "minmonthlycharge": "mincharge",
    "effectivedate": "startdate",
}


def _fields(raw: dict[str, Any]) -> dict[str, Any]:
    """Those that have a value, under the API's names."""
    fields = {}
    for key, value in raw.items():
        key = key.lower()
        for ending, spelled in _ENDINGS.items():
            key = re.sub(f"{ending}$", spelled, key)
        if value not in (None, "", []):
            fields[_RENAMED.get(key, key)] = value
    return fields


def _tiers(period: Any) -> Any:
    if isinstance(period, dict):
        period = next((tiers for key, tiers in period.items() if key.lower().endswith("tiers")), [period])
    return (
        [_fields(tier) if isinstance(tier, dict) else tier for tier in period] if isinstance(period, list) else period
    )


def _day(value: Any) -> date | None:
    """The API gives seconds since 1970, and the download ISO text. No bill depends on it, so nothing is refused."""
    text = str(value.get("$date") if isinstance(value, dict) else value)
    with suppress(ValueError, OverflowError, OSError):
        return date.fromisoformat(text[:10]) if "-" in text else datetime.fromtimestamp(float(text), UTC).date()
    return None


class RecordTier(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    rate: float = 0.0
    adj: float = 0.0
    max: Annotated[float, Field(ge=0)] | None = None
    unit: str | None = None


_Twelve = Field(min_length=12, max_length=12)
_Period = Annotated[int, Field(ge=0, lt=1000)]
Structure = Annotated[
    list[Annotated[list[RecordTier], Field(max_length=MAX_TIERS), BeforeValidator(_tiers)]],
    Field(max_length=6 * MAX_PERIODS),  # one for each hour of each month
]
Schedule = Annotated[list[Annotated[list[_Period], Field(min_length=24, max_length=24)]], _Twelve] | None


class Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)

    utility: str = ""
    name: str = ""
    startdate: Annotated[date | None, BeforeValidator(_day)] = None
    enddate: Annotated[date | None, BeforeValidator(_day)] = None
    servicetype: str = ""
    energyratestructure: Structure = []
    energyweekdayschedule: Schedule = None
    energyweekendschedule: Schedule = None
    fueladjustmentsmonthly: Annotated[list[float | None], _Twelve] = [None] * 12
    flatdemandstructure: Structure = []
    flatdemandmonths: Annotated[list[_Period], _Twelve] | None = None
    flatdemandunit: str = ""
    demandratestructure: Structure = []
    demandweekdayschedule: Schedule = None
    demandweekendschedule: Schedule = None
    demandrateunit: str = ""
    demandunits: str = ""
    demandwindow: Annotated[float, Field(ge=0)] = 0.0
    lookbackpercent: Annotated[float, Field(ge=0, le=100)] = 0.0
    lookbackrange: Annotated[int, Field(ge=0, le=1200)] = 0
    lookbackmonths: Annotated[list[bool], _Twelve] = [False] * 12
    demandratchetpercentage: list[Annotated[float, Field(ge=0, le=100)] | None] = []
    fixedchargefirstmeter: float = 0.0
    fixedchargeunits: str = ""
    mincharge: float = 0.0
    minchargeunits: str = ""
    annualmincharge: float = 0.0
    coincidentratestructure: Structure = []
    demandreactivepowercharge: float = 0.0
    energyattrs: list[Any] = []
    demandattrs: list[Any] = []
    fixedattrs: list[Any] = []
    demandcomments: Any = ""

    @property
    def title(self) -> str:
        """With its dates, since the database keeps records that are years out of force."""
        dates = [f"{word} {day}" for word, day in (("from", self.startdate), ("until", self.enddate)) if day]
        names = ", ".join(filter(None, (self.utility, self.name)))[:200]
        return ", ".join(filter(None, (names, " ".join(dates))))


def parse_record(text: str, name: str) -> Record:
    """The one record in a JSON text, bare or in a list or wrapped as the API does."""
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON: {error.msg}; download it again") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: is nested too deeply, or has too long a number, to be a URDB record") from None
    if isinstance(data, dict) and "error" in data:
        raise InputError(f"{name}: holds an error from the server, not a tariff: {str(data['error'])[:200]}")
    data = data.get("items", [data]) if isinstance(data, dict) else data
    records = [_fields(item) for item in data if isinstance(item, dict)] if isinstance(data, list) else []
    if len(records) > 1:
        names = listed((str(record.get("name", "?")) for record in records), 4)
        raise InputError(f"{name}: holds {len(records):,} tariffs ({names}); download one, by its label in `getpage`")
    if not records:
        raise InputError(f"{name}: holds no tariff; download one record of the URDB as JSON, with `detail=full`")
    try:
        return Record.model_validate(records[0])
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"])
        raise InputError(f"{name}: {place[1:]}: {fault['msg']}; correct it, or download the record again") from None
