"""Which lines are one ticket, in any order of the file."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.errors import InputError
from mpchoice.sales import ReadOptions, read_sales
from tests.sales.tills import notes, simulated, tickets


def two_tills(column):
    tills = [simulated(days=2, seed=seed) for seed in (2, 3)]
    tills[1]["timestamp"] += pd.Timedelta(seconds=20)
    both = pd.concat(tills, keys=["Front", "Back"], names=[column or "none", None])
    return both.reset_index(level=0, drop=column is None).reset_index(drop=True)


def wrapping():
    frame = simulated(days=1, daily=48)
    frame["timestamp"] = frame["timestamp"].min() + pd.to_timedelta(frame["ticket"], "min")
    return frame.assign(ticket=frame["ticket"] % 16)


def buzzers():
    frame = simulated(days=2, daily=24)
    frame["timestamp"] = frame["timestamp"].dt.normalize() + pd.to_timedelta(
        20 * frame["ticket"], "min"
    )
    return frame.assign(ticket=(frame["ticket"] * 5 % 7).map("B{}".format))


def walk_ins():
    frame = simulated(days=4)
    return frame.assign(ticket=frame["ticket"].where(frame["ticket"] % 3 > 0, "Sin número"))


def line_ids():
    frame = simulated(days=4)
    frame["timestamp"] += pd.Timedelta(seconds=7)
    return frame.assign(ticket=np.arange(len(frame)))


def first_line_status():
    frame = simulated(days=1, daily=49)
    status = frame["ticket"].map(lambda number: "void" if number == 9 else "paid")
    return frame.assign(status=status.mask(frame["ticket"].duplicated()))


def members():
    frame = simulated(days=4)
    return frame.assign(Kundennummer=frame.pop("ticket") + 90_000)


SHOPS = {
    **{f"tills in {name}": two_tills(name) for name in ("TPV", "Workstation", "Bar", None)},
    **{make.__name__: make() for make in (wrapping, buzzers, walk_ins, line_ids)},
    **{make.__name__: make() for make in (first_line_status, members)},
}


@pytest.mark.parametrize("shop", SHOPS)
@settings(max_examples=3)
@given(data=st.data())
def test_sorting_never_changes_the_48_tickets(shop, data):
    frame = SHOPS[shop]
    shuffled = frame.sample(frac=1, random_state=data.draw(st.integers(0, 99)))
    by = data.draw(st.lists(st.sampled_from(list(frame)), max_size=2, unique=True))
    again = read_sales(shuffled.astype("str").sort_values(by, ascending=data.draw(st.booleans())))
    assert again.inspection.tickets == 48
    assert tickets(again) == tickets(read_sales(frame))


@pytest.mark.parametrize("delay", [1, 25])
def test_a_second_round_after_a_like_delay_is_the_same_ticket(delay):
    frame = simulated(days=1, daily=60)
    second = frame.assign(timestamp=frame["timestamp"] + pd.Timedelta(minutes=delay))
    assert read_sales(pd.concat([frame, second])).inspection.tickets == 60


def test_a_table_stays_open_by_a_setting_or_a_long_id(read):
    rows = ["ticket,date,product", "7,2026-03-14 12:00,Soup", "7,2026-03-14 14:30,Tea"]
    assert "table_service = true" in notes(read(*rows))
    assert read(*rows).inspection.tickets == 2
    assert read(*rows, table_service=True).inspection.tickets == 1
    assert read(*(row.replace("7,", "8204417,") for row in rows)).inspection.tickets == 1


@pytest.mark.parametrize(
    ("column", "cells"), [("Pos", "121"), ("Station", ["Bar", "Grill", "Bar"])]
)
def test_what_only_looks_like_a_till(read, column, cells):
    sold = ["1,2026-03-14 08:00,Tea", "1,2026-03-14 08:00,Pie", "2,2026-03-14 08:05,Tea"]
    rows = map(",".join, zip(sold, cells, strict=True))
    assert read(f"ticket,date,product,{column}", *rows).inspection.tickets == 2


@pytest.mark.parametrize("ids", [("1", "N/A", "N/A"), ("1", "0", "0"), ("Counter",) * 3])
def test_a_stand_in_for_a_number_is_none(read, ids):
    rows = (f"{one},2026-03-14 08:0{n},Tea" for n, one in enumerate(ids))
    assert read("ticket,date,product", *rows).inspection.tickets == 3


def test_an_id_that_has_no_digit_by_chance_is_an_id(read):
    ids = ["x7Kq2p", "9bTz4w", "aZkqTp", "aZkqTp"]
    sales = read("ticket,product", *(f"{one},Loaf {n}" for n, one in enumerate(ids)))
    assert sales.inspection.tickets == 3


def test_a_busy_shops_single_items_are_not_joined():
    seconds = np.random.default_rng(0).integers(0, 3600, 600)
    stamps = pd.Timestamp("2026-03-14 08:00") + pd.to_timedelta(seconds, "s")
    frame = pd.DataFrame({"ticket": range(600), "timestamp": stamps, "product": "Tea"})
    assert read_sales(frame).inspection.tickets == 600


def test_the_advised_settings_for_tickets_work():
    frame = simulated().drop(columns="ticket")
    with pytest.raises(InputError, match='ticket = ""'):
        read_sales(frame)
    assert read_sales(frame, ReadOptions(columns={"ticket": ""})).inspection.tickets == 72
    each_line = read_sales(line_ids(), ReadOptions(columns={"ticket": "ticket"}))
    assert each_line.inspection.tickets == len(line_ids())


def test_a_members_number_is_not_kept():
    sales = read_sales(members())
    assert "9000" not in sales.journal.to_csv() + sales.inspection.summary()


@pytest.mark.parametrize("names", ["transaction_id,order_id", "transaction_id,sale_ref"])
def test_the_values_tell_a_lines_id_from_a_tickets(read, names):
    rows = ["1,1,08:00,Tea", "2,1,08:00,Bun", "3,2,08:10,Tea"]
    sales = read(f"{names},time,product,date", *(f"{row},2026-03-14" for row in rows))
    assert sales.inspection.tickets == 2


def test_two_date_columns_are_asked_about_only_if_their_days_differ(read):
    header = "ticket,product,order date,invoice date"
    assert read(header, "1,Tea,14/03/2026,2026-03-14 08:05").inspection.timed
    with pytest.raises(InputError, match="could be the date column"):
        read(header, "1,Tea,2026-03-14,2026-03-15")
