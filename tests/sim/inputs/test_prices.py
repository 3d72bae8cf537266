import pytest

from sim.errors import InputError

START = "2020-07-16T00:00-04:00"
DATA_MINER = "datetime_beginning_utc,datetime_beginning_ept,"
HOURS = [f"7/16/2020 {4 + hour}:00:00 AM,7/16/2020 {hour or 12}:00:00 AM" for hour in range(2)]
GRIDSTATUS = "Interval Start,Interval End,"
INTERVALS = [f"2020-07-16 0{hour}:00:00-04:00,2020-07-16 0{hour + 1}:00:00-04:00" for hour in range(2)]


def table(header, *rows):
    """Each of the rows for two hours. In the second, {} is one higher."""
    times = HOURS if header.startswith(DATA_MINER) else INTERVALS
    return "\n".join([header, *(f"{times[hour]},{row.format(30 + hour)}" for hour in range(2) for row in rows)])


@pytest.mark.parametrize(
    "text",
    [
        table(DATA_MINER + "locale,service,mcp,reg_ccp,reg_pcp", "MAD,SR,9,,", "PJM_RTO,REG,9,{},2", "PJM_RTO,PR,9,,"),
        table(DATA_MINER + "rmccp,rmpcp,total_pjm_rt_load_mwh", "{},2,70000"),
        table(DATA_MINER + "area,capability_clearing_price,performance_clearing_price", "PJM_RTO,{},2"),
        table(
            GRIDSTATUS + "Ancillary Service,Regulation Capability Clearing Price,Regulation Performance Clearing Price",
            "PJM_RTO-Regulation,{},2",
            "MAD-Synchronized Reserve,,",
        ),
        table(GRIDSTATUS + "Performance Clearing Price,Capability Clearing Price", "2,{}"),
    ],
)
def test_regulation_feeds(read, save, at, text):
    both = read("regulation_price", save(text))
    assert (at(both, START, 2), at(both, START, 2, quantity=1)) == ([30, 31], [2, 2])
    assert at(read("capability_price", save(text)), START, 2) == [30, 31]
    assert at(read("mileage_price", save(text)), START, 2) == [2, 2]


def test_gridstatus_with_two_markets_and_two_nodes(read, save, at):
    rows = ["REAL_TIME_HOURLY,7,EAST,{},1", "DAY_AHEAD_HOURLY,7,EAST,55,1", "REAL_TIME_HOURLY,8,WEST,99,1"]
    path = save(table(GRIDSTATUS + "Market,Location Id,Location Name,LMP,Energy", *rows))
    with pytest.raises(InputError, match=r"holds 2 nodes: 'EAST', 'WEST'; set `node` to one$"):
        read("energy_price", path)
    assert at(read("energy_price", path, node="east"), START, 2) == [30, 31]
    assert at(read("energy_price", path, node=8), START) == [99]
    assert at(read("day_ahead_price", path), START) == [55]
    with pytest.raises(InputError, match="has no node 'NORTH'"):
        read("energy_price", path, node="NORTH")


@pytest.mark.parametrize(
    ("column", "old", "new"), [("row_is_current", "FALSE", "TRUE"), ("row_is_current", "0", "1"), ("version_nbr", 1, 2)]
)
def test_a_corrected_price_wins(read, save, at, column, old, new):
    path = save(table(f"{DATA_MINER}total_lmp_rt,{column}", f"{{}},{new}", f"99,{old}"))
    assert at(read("energy_price", path), START, 2) == [30, 31]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("regulation_price", table(DATA_MINER + "rega_mileage,rega_hourly", "6,{}"), "mileage and no prices"),
        ("energy_price", table(DATA_MINER + "reg_ccp,reg_pcp,ircmwt2", "{},2,50"), "download rt_hrl_lmps"),
        ("energy_price", table(DATA_MINER + "east,west", "{},2"), "'east', 'west'; set `column` to the one"),
        ("energy_price", table(DATA_MINER + "price", "0.0{}"), r"looks like \$/kWh; set `unit"),
        ("energy_price", table(DATA_MINER + "price (EUR/MWh)", "{}"), "unit 'EUR/MWh' is unknown"),
        ("energy_price", table(DATA_MINER + "load_mw", "{}"), "no column holds the energy price"),
        ("energy_price", table(DATA_MINER + "price", "-9999"), "row 2, column 'price': -9999 .* is implausible"),
        ("regulation_price", table(DATA_MINER + "a,b", "{},2"), "name them apart"),
    ],
)
def test_what_is_doubtful_is_refused(read, save, kind, text, message):
    with pytest.raises(InputError, match=message):
        read(kind, save(text))


@pytest.mark.parametrize(
    ("column", "cell"), [("price_kwh", "0.0{}"), ("Price (cents/kWh)", "3.0"), ("usd_per_mwh", "{}"), ("LMP", "${}.00")]
)
def test_units_of_price(read, save, at, column, cell):
    assert at(read("energy_price", save(table(DATA_MINER + column, cell))), START) == [30]


def test_mileage_is_the_hour_s_and_not_the_slow_average(read, save, at):
    path = save(table(GRIDSTATUS + "RegA Mileage,RegA Hourly,RegD Hourly", "6,{},99"))
    assert at(read("rega_mileage", path), START, 2) == [30, 31]


def test_a_feed_with_a_row_for_each_service(read, save, at):
    prices = {"RTO Regulation Capability": 30, "RTO Regulation Mileage": 1, "RTO Mileage Ratio": 5}
    text = "datetime_beginning_utc,ancillary_service,unit,value,row_is_current\n" + "".join(
        f"7/16/2020 {hour}:00:00 AM,{service},{'Ratio' if 'Ratio' in service else 'Price'},{price + hour},True\n"
        for hour in (4, 5, 6)
        for service, price in prices.items()
    )
    recording = read("regulation_price", save(text))
    assert [at(recording, "2020-07-16T04:00Z", 2, quantity=quantity) for quantity in (0, 1)] == [[34, 35], [5, 6]]


def test_gridstatus_says_which_market_a_price_is_from(read, save, hourly, at):
    day_ahead = save(hourly("Interval Start,Market,LMP", ["DAY_AHEAD_HOURLY,30"] * 3), "da.csv")
    assert "These are day-ahead prices, and stand in" in " ".join(read("energy_price", day_ahead).repairs)
    assert "stand in" not in " ".join(read("day_ahead_price", day_ahead).repairs)
    both = save(hourly("Interval Start,LMP DA,Energy RT,LMP RT", ["30,35,40"] * 3))
    assert [at(read(kind, both), "2020-07-16T04:00Z") for kind in ("day_ahead_price", "energy_price")] == [[30], [40]]
