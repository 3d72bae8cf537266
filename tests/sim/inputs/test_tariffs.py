import json

import numpy as np
import pytest

from market.retail.account import Account
from sim.errors import InputError
from sim.inputs.formats.tariff import read_tariff_file, with_keys
from sim.scenario.tariff import TariffKeys

JUNE_S = 1_717_200_000  # 2024-06-01 00:00, on a clock that keeps UTC
DAY_AND_NIGHT = [[0] * 12 + [1] * 12] * 12
BUNDLED = {"servicetype": "Bundled", "energyratestructure": [[{"rate": 0.08, "adj": 0.02, "unit": "kWh"}]]}
DEMAND = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandunit": "kW", "demandwindow": 15}


@pytest.fixture
def read(tmp_path):
    def read_it(content, name="tariff.json", encoding="utf-8"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding)
        return read_tariff_file(tmp_path / name)

    return read_it


def june_usd(found):
    """Energy, demand and fixed charges of 100 kW until noon and 300 kW after it: 144,000 kWh."""
    account = Account([found.tariff], np.zeros(1, dtype=int), clock=lambda times_s: times_s)
    power_mw = np.tile(np.repeat([0.1, 0.3], 144), 30)
    return account.add(JUNE_S, power_mw[:, None], 0 * power_mw)[:, 0]


def tiers(*rows):
    return [{"rate": rate, "max": most, "unit": unit} for rate, most, unit in rows]


@pytest.mark.parametrize(
    ("fields", "usd"),
    [
        ({}, [14_400, 0, 0]),
        ({"fueladjustmentsmonthly": [0] * 5 + [0.01] + [None] * 6}, [15_840, 0, 0]),
        ({"energyratestructure": [tiers((0.2, 44_000, "kWh"), (0.1, None, "kWh"))]}, [18_800, 0, 0]),
        ({"energyratestructure": [tiers((0.2, 1000, "kWh daily"), (0.1, None, None))]}, [17_400, 0, 0]),
        ({"energyratestructure": [tiers((0.2, 100, "kWh/kW"), (0.1, None, None))], "demandwindow": 30}, [17_400, 0, 0]),
        (
            # The first 60,000 kWh are divided again, at 10,000.
            {
                "energyratestructure": [
                    tiers((0, 200, "kWh/kW"), (0.3, 10_000, "kWh"), (0.2, None, "kWh"))
                    + tiers((0.1, 400, "kWh/kW"), (0.05, None, "kWh/kW"))
                ],
                "demandwindow": 30,
            },
            [3000 + 10_000 + 6000 + 1200, 0, 0],
        ),
        (
            # The afternoon has three quarters of each tier.
            {
                "energyratestructure": [tiers((0.1, None, "kWh")), tiers((0.4, 44_000, "kWh"), (0.2, None, "kWh"))],
                "energyweekdayschedule": DAY_AND_NIGHT,
                "energyweekendschedule": DAY_AND_NIGHT,
            },
            [3600 + 0.75 * 37_600, 0, 0],
        ),
        (DEMAND | {"flatdemandstructure": [[{"rate": 0, "max": 50}, {"rate": "8"}]]}, [14_400, 2000, 0]),
        (
            DEMAND
            | {
                "demandratestructure": [[{"rate": 2}], [{"rate": 5}]],
                "demandrateunit": "kW",
                "demandweekdayschedule": DAY_AND_NIGHT,
                "demandweekendschedule": DAY_AND_NIGHT,
            },
            [14_400, 3000 + 200 + 1500, 0],
        ),
        ({"fixedchargefirstmeter": 2, "fixedchargeunits": "$/day"}, [14_400, 0, 60]),
        ({"fixedchargefirstmeter": 120, "fixedchargeunits": "$/year"}, [14_400, 0, 10]),
        ({"mincharge": 500, "minchargeunits": "$/day"}, [14_400, 0, 600]),
    ],
)  # fmt: skip
def test_each_shape_of_record_gives_the_bill_worked_out_by_hand(read, fields, usd):
    found = read(BUNDLED | fields)
    assert june_usd(found) == pytest.approx(usd)
    assert found.remarks == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_api_and_the_databases_own_download_read_alike(read, encoding):
    download = {
        "serviceType": "Bundled",
        "energyRateStrux": [{"energyRateTiers": [{"rate": 0.1}]}],
        "energyWeekdaySched": [[0] * 24] * 12,
        "flatDemandStrux": [{"flatDemandTiers": [{"rate": 10}]}],
        "minCharge": None,
    }
    for content in ({"items": [BUNDLED | DEMAND]}, [download]):
        assert june_usd(read(content, encoding=encoding)) == pytest.approx([14_400, 3000, 0])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"flatdemandunit": "kVA"}, "Left out: the flat demand charge, which is per 'kVA'"),
        ({"flatdemandunit": None, "demandunits": "hp"}, "per 'hp'"),
        ({"coincidentratestructure": [[{"rate": 4}]]}, "Left out: the coincident"),
        ({"demandreactivepowercharge": 0.2}, "Left out: the charge on reactive power"),
        ({"mincharge": 900, "minchargeunits": "$/year"}, "Left out: the minimum charge of $900.00 a year"),
        ({"demandratchetpercentage": [0.5] * 6 + [0.8] * 6}, "Left out: the ratchet"),
        ({"demandattrs": [{"Transformer rent": "$0.40/kW"}]}, "Transformer rent $0.40/kW"),
        ({"demandcomments": "Billed on 75% of the peak in the preceding eleven months"}, "not billed: Billed on 75%"),
        ({"flatdemandstructure": [[{"rate": None, "adj": 2}]]}, "no rate for some of its flat demand tiers"),
        ({"demandwindow": None}, "no demand window; 15 minutes"),
        ({"demandwindow": 0.15}, "0.15 minutes, which cannot be metered; 15 minutes"),
        ({"lookbackpercent": 0.8}, "11 months are assumed"),
        ({"servicetype": "Delivery"}, "also costs the real-time price"),
        ({"energyratestructure": None}, "no energy rates"),
        ({"energyratestructure": [tiers((0.2, 10, None), (0.1, None, None))]}, "kWh is assumed"),
        ({"energyratestructure": [tiers((0.2, 10, "kWh/hp"), (0.1, None, None))]}, "'kWh/hp'"),
    ],
)
def test_what_is_assumed_or_left_out_is_named(read, fields, words):
    assert words in " ".join(read(BUNDLED | DEMAND | fields).remarks)


@pytest.mark.parametrize(
    ("dates", "shown"),
    [
        ({"startdate": 1622534400, "enddate": "1660032000"}, "GS, from 2021-06-01 until 2022-08-09"),
        ({"effectiveDate": {"$date": "2021-06-01T08:00:00Z"}}, "GS, from 2021-06-01"),
        ({"startdate": "soon", "enddate": 1e30}, "GS"),
    ],
)
def test_a_record_is_shown_with_the_dates_in_which_it_was_in_force(read, dates, shown):
    assert read(BUNDLED | {"name": "GS"} | dates).description["tariff"] == shown


def test_keys_beside_a_record_replace_its_charges_and_the_notes_on_them(read):
    record = read(BUNDLED | {"flatdemandstructure": [[{"rate": 9}]], "flatdemandunit": "kVA"})
    found = with_keys(record, TariffKeys(demand_usd_per_kw_month=10))
    assert june_usd(record)[1] == 0
    assert june_usd(found) == pytest.approx([14_400, 3000, 0])
    assert (found.remarks, found.tariff.real_time) == ([], False)


def test_a_file_of_keys_has_periods_tiers_and_fixed_charges(read):
    keys = """
    tariff:
      energy_usd_per_kwh: 0.05
      energy_periods:
        - {usd_per_kwh: 0.1, hours: [12, 24]}
        - {usd_per_kwh: 0.2, hours: [18, 6], months: [6]}
        - {usd_per_kwh: 4, months: [7]}
      demand_usd_per_kw_month: [{usd_per_kw_month: 10, up_to_kw: 100}, {usd_per_kw_month: 5}]
      demand_periods: [{usd_per_kw_month: 3, days: [Mon], hours: [6, 12]}]
      demand_window_min: "30"
      fixed_usd_per_month: 40
    """
    found = read(keys, "tariff.yaml")
    assert june_usd(found) == pytest.approx([18_000 * (0.2 + 0.05) + 54_000 * (0.1 + 0.2), 2000 + 300, 40])
    assert not found.tariff.real_time
    assert read({"demand_usd_per_kw_month": 10}).tariff.real_time


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"items": [', "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("<html></html>", "web page"),
        ({"items": []}, "holds no tariff"),
        ({"items": [{"name": "GS-1"}, {"name": "GS-2"}]}, "holds 2 tariffs .'GS-1', 'GS-2'."),
        ({"error": {"code": "API_KEY_MISSING"}}, "API_KEY_MISSING"),
        ({"name": "GS-1"}, "detail=full"),
        ({"energyratestructure": [[{"rate": "n/a"}]]}, r"energyratestructure\[0\]\[0\].rate"),
        (BUNDLED | {"energyweekdayschedule": DAY_AND_NIGHT}, "names period 1"),
        ({"energyratestructure": [[{"rate": 0.1}], [{"rate": 0.2}]]}, "2 energy periods and no schedule"),
        ({"energy_usd_per_kwh": 12}, "energy_usd_per_kwh: must be less than or equal to 5"),
        ({"energy_usd_per_kwh": [{"usd_per_kwh": 0.1, "up_to_kwh": 5}]}, "the last has none"),
        ({"ratchet_share": 0.8}, "add demand_usd_per_kw_month"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_faulty_tariff_is_refused_with_its_cause(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)
