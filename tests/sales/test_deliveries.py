"""Sequences of exports, sound and faulty, against the sales that really took place."""

import datetime as dt
import uuid

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.errors import InputError
from mpchoice.sales import SalesStore, read_sales
from mpchoice.sales.store.strays import last_sound_day
from tests.sales.tills import simulated, tickets

WHOLE = simulated(days=5, daily=16)
DAY = WHOLE["timestamp"].dt.day
TICKET = WHOLE["timestamp"].factorize()[0]
TILLS = {
    "timed": lambda lines: lines,
    "dates only": lambda lines: lines.assign(timestamp=lines["timestamp"].dt.date),
    "no prices": lambda lines: lines.drop(columns="price"),
    "dates only, no prices": lambda lines: TILLS["dates only"](lines).drop(columns="price"),
    "newest first": lambda lines: lines.iloc[::-1],
    "ticket last": lambda lines: lines[["timestamp", "product", "quantity", "price", "ticket"]],
    "product last": lambda lines: lines[["ticket", "timestamp", "quantity", "price", "product"]],
}


def totals(sales):
    """Units and price by day, ticket and product, straight from the lines."""
    lines = sales.lines if hasattr(sales, "lines") else sales
    days = pd.to_datetime(lines["timestamp"]).dt.date
    prices = lines["price"].fillna(0) if "price" in lines else [0] * len(lines)
    columns = (days, lines["ticket"].astype(int), lines["product"], lines["quantity"], prices)
    return sorted(zip(*columns, strict=True))


class Shop:
    """A store that takes every export under one name. With `asks`, doubtful ones wait."""

    def __init__(self, asks=False):
        self.store, self.asks = SalesStore(f"memory://{uuid.uuid4().hex}"), asks

    def effect(self, export):
        return self.store.preview(read_sales(export), name="export.csv").get("shop")

    def deliver(self, *exports, **how):
        for export in exports:
            if not (self.asks and (effect := self.effect(export)) and effect.doubt):
                self.store.add(read_sales(export), name="export.csv", **how)
        return self

    @property
    def held(self):
        return totals(self.store.read("shop"))


def renamed(lines):
    return lines.assign(product=lines["product"].str.replace("Loaf", "Pain"))


FILTERS = {
    "one product": WHOLE["product"] == "Loaf 2",
    "a category": WHOLE["product"] < "Loaf 3",
    "all but one product": WHOLE["product"] != "Loaf 4",
    "a category on two days": (WHOLE["product"] < "Loaf 3") & DAY.between(14, 15),
}


@pytest.mark.parametrize("till", list(TILLS)[:5])
@pytest.mark.parametrize("kept", FILTERS)
def test_a_filtered_report_removes_nothing(till, kept):
    whole, report = TILLS[till](WHOLE), TILLS[till](WHOLE[FILTERS[kept]])
    shop = Shop().deliver(whole)
    assert "filtered" in shop.effect(report).doubt
    assert shop.deliver(report).held == totals(whole)
    assert Shop(asks=True).deliver(report, whole).held == totals(whole)


def test_a_filtered_report_still_corrects_its_own_products():
    dearer = WHOLE.assign(price=WHOLE["price"] + FILTERS["one product"])
    assert Shop().deliver(WHOLE, dearer[FILTERS["one product"]]).held == totals(dearer)


def test_a_report_of_sales_alone_keeps_the_refunds():
    sold = WHOLE.iloc[[10, 50, 90]]
    refunds = sold.assign(ticket=99, quantity=-sold["quantity"])
    whole = pd.concat([WHOLE, refunds]).sort_values("timestamp", kind="stable")
    net = WHOLE.drop(index=sold.index)
    assert "every refund" in Shop().deliver(whole).effect(WHOLE).doubt
    assert Shop().deliver(whole, WHOLE).held == totals(net)
    assert Shop(asks=True).deliver(whole).effect(net).doubt == ""


def test_leaving_out_a_rare_product_raises_a_doubt():
    month = simulated(days=30, daily=12)
    month.loc[[100, 300, 500], "product"] = "Jam"
    assert "'Jam'" in Shop().deliver(month).effect(month[month["product"] != "Jam"]).doubt


def test_a_folder_with_a_filtered_report_reads_as_the_whole(tmp_path):
    WHOLE.to_csv(tmp_path / "a.csv", index=False)
    WHOLE[FILTERS["a category"]].to_csv(tmp_path / "b.csv", index=False)
    assert totals(read_sales(tmp_path)) == totals(WHOLE)


@pytest.mark.parametrize("till", list(TILLS)[:4])
def test_renamed_products_count_once_and_raise_a_doubt(till):
    whole = TILLS[till](WHOLE)
    shop = Shop().deliver(whole)
    effect = shop.effect(renamed(whole))
    assert "other names" in effect.doubt and effect.removed == 0
    assert shop.deliver(renamed(whole)).held == totals(renamed(whole))


def test_a_report_by_category_is_no_second_department():
    lines = WHOLE.assign(price=WHOLE["price"] * WHOLE["quantity"], quantity=1, product="Bread")
    report = lines.groupby(["ticket", "timestamp", "product", "quantity"], as_index=False).sum()
    assert Shop(asks=True).deliver(WHOLE, report).held == totals(WHOLE)


@pytest.mark.parametrize("till", ["timed", "dates only, no prices"])
def test_a_second_till_or_department_raises_no_doubt(till):
    other = TILLS[till](simulated(days=5, daily=16, seed=1))
    assert len(Shop(asks=True).deliver(TILLS[till](WHOLE), other).held) == len(WHOLE) + len(other)
    food = FILTERS["a category"]
    parts = TILLS[till](WHOLE[food]), TILLS[till](WHOLE[~food])
    assert Shop(asks=True).deliver(*parts).held == totals(TILLS[till](WHOLE))


CORRECTIONS = {
    "prices": WHOLE.assign(price=WHOLE["price"] * 2),
    "a quantity": WHOLE.assign(quantity=WHOLE["quantity"] + (WHOLE.index == 50)),
    "the last quantity": WHOLE.assign(quantity=WHOLE["quantity"] + (WHOLE.index == len(WHOLE) - 1)),
    "one name": WHOLE.replace("Loaf 1", "Rye"),
    "a name and its price": WHOLE.replace({"Loaf 1": "Rye", 2.5: 2.75}),
    "a line gone": WHOLE.drop(index=50),
    "two tickets gone": WHOLE[~np.isin(TICKET, [20, 41])],
    "the first ticket gone": WHOLE[TICKET > 0],
    "a line more": pd.concat([WHOLE, WHOLE.iloc[[50]].assign(product="Jam")]),
}


@pytest.mark.parametrize("corrected", CORRECTIONS.values(), ids=CORRECTIONS)
def test_a_real_correction_replaces_without_a_question(corrected):
    assert Shop(asks=True).deliver(WHOLE, corrected).held == totals(corrected)


@pytest.mark.parametrize(
    ("export", "words"),
    [
        (WHOLE[TICKET % 3 != 1], "of the stored sales that it covers"),
        (WHOLE[FILTERS["all but one product"]], "filtered"),
        (WHOLE[TICKET.max() > TICKET], "cut off"),
        (WHOLE.iloc[:-9], "cut off"),
        (WHOLE.drop(columns="price"), "no prices"),
        (WHOLE.assign(ticket=WHOLE["ticket"] + 500), "other numbers"),
    ],
    ids=["card sales", "a product", "last ticket", "the end", "prices", "numbers"],
)
def test_a_doubtful_export_says_what_it_removes_and_does_so_once_confirmed(export, words):
    shop = Shop().deliver(WHOLE)
    effect = shop.effect(export)
    assert words in effect.doubt and effect.removed == len(WHOLE) - len(export)
    assert shop.deliver(export, confirmed=True).held == totals(export)
    assert shop.deliver(WHOLE, confirmed=True).held == totals(WHOLE)


def test_a_missing_day_raises_a_doubt_however_long_the_export():
    month = simulated(days=30, daily=5)
    assert "2026-03-20" in Shop().deliver(month).effect(month[month.timestamp.dt.day != 20]).doubt


def test_numbers_that_come_round_within_a_day_are_told_apart_by_their_times():
    buzzers = WHOLE.assign(ticket=np.array([3, 1, 8, 4, 7, 2, 9, 5, 6])[WHOLE["ticket"] % 9])

    def held(*exports):
        return tickets(Shop(asks=True).deliver(*exports).store.read("shop"))

    truth = tickets(read_sales(buzzers))
    assert len(truth) == 80
    assert held(buzzers[TICKET < 42], buzzers[TICKET >= 38]) == truth
    assert held(buzzers, buzzers.iloc[:85], buzzers[FILTERS["a category"]]) == truth
    later = buzzers.assign(timestamp=buzzers["timestamp"] + pd.Timedelta(hours=1))
    assert held(buzzers, later) == truth


def test_an_export_of_the_latest_lines_may_start_within_a_ticket():
    start = WHOLE.index[pd.Series(TICKET).duplicated()][10]
    assert Shop(asks=True).deliver(WHOLE[DAY < 16], WHOLE.loc[start:]).held == totals(WHOLE)
    assert Shop(asks=True).deliver(WHOLE, WHOLE.loc[start:]).held == totals(WHOLE)


def test_exports_that_were_pasted_together_do_not_double_their_common_days():
    pasted = pd.concat([WHOLE[DAY <= 15], WHOLE[DAY >= 15]])
    shop = Shop().deliver(WHOLE[DAY <= 16])
    assert Shop().deliver(pasted).held == totals(WHOLE)
    # Scattered tickets could be honest pairs, so only the stored sales show them to be copies.
    scattered = pd.concat([WHOLE, WHOLE[(DAY <= 16) & (TICKET % 4 == 0)]])
    assert "16 stored tickets more than once" in shop.effect(scattered).doubt
    assert shop.deliver(scattered).held == totals(WHOLE)


DISGUISES = {
    "numbers that meet": (WHOLE, WHOLE.assign(ticket=WHOLE["ticket"] + 3)),
    "filtered": (WHOLE, WHOLE.assign(ticket=TICKET + 500)[FILTERS["a category"]]),
    "filtered first": (WHOLE[FILTERS["a category"]], WHOLE.assign(ticket=TICKET + 500)),
    "renamed": (WHOLE, renamed(WHOLE).assign(ticket=TICKET + 500)),
    "dates only": (WHOLE, TILLS["dates only"](WHOLE).assign(ticket=TICKET + 500)),
}


@pytest.mark.parametrize(("stored", "export"), DISGUISES.values(), ids=DISGUISES)
def test_stored_tickets_under_other_numbers_are_known(stored, export):
    shop = Shop().deliver(stored)
    assert "other numbers" in shop.effect(export).doubt
    if len(export) == len(WHOLE):
        assert shop.deliver(export, confirmed=True).held == totals(export)


def test_quiet_days_that_are_alike_do_not_make_two_tills_one():
    quiet = simulated(days=12, daily=1, seed=2)
    quiet["timestamp"] += pd.Timedelta(days=5)
    first, second = (
        TILLS["dates only"](pd.concat([simulated(days=5, daily=16, seed=seed), quiet]))
        for seed in (0, 1)
    )
    assert Shop().deliver(first).effect(second.assign(ticket=second["ticket"] + 500)).doubt == ""


def test_a_busy_second_till_of_few_products_is_not_the_first_in_disguise():
    def till(seed, first):
        random = np.random.default_rng(seed)
        seconds = np.sort(random.integers(3600, size=600))
        times = pd.Timestamp("2026-03-13 08:00") + pd.to_timedelta(seconds, "s")
        sold = {"product": random.choice(["Tea", "Bun"], 600), "quantity": 1, "price": 2.0}
        return pd.DataFrame({"ticket": first + np.arange(600), "timestamp": times, **sold})

    assert Shop().deliver(till(0, 1000)).effect(till(1, 5000)).doubt == ""


@pytest.mark.parametrize("kind", ["prices", "one name", "a line gone", "two tickets gone"])
def test_a_repeat_that_would_undo_a_correction_raises_a_doubt(kind):
    shop = Shop().deliver(WHOLE, WHOLE[DAY == 17])
    assert shop.effect(WHOLE) is None
    assert "would undo" in shop.deliver(CORRECTIONS[kind]).effect(WHOLE).doubt
    assert shop.deliver(WHOLE, confirmed=True).held == totals(WHOLE)
    assert shop.effect(WHOLE) is None


@pytest.mark.parametrize("year", [2062, 1970, 2027])
def test_a_line_with_a_far_off_date_moves_nothing(year):
    misdated = WHOLE[DAY == 15].copy()
    misdated.loc[misdated.index[5], "timestamp"] = pd.Timestamp(year, 3, 15, 9)
    shop = Shop(asks=True).deliver(WHOLE[DAY != 15], WHOLE[DAY.between(14, 15)], misdated)
    assert shop.store.last_date("shop") == dt.date(2026, 3, 17)
    assert [line for line in shop.held if line[0].day != 15] == totals(WHOLE[DAY != 15])


def test_a_far_off_line_goes_when_the_export_is_made_again():
    misdated = WHOLE.copy()
    misdated.loc[50, "timestamp"] = pd.Timestamp(2062, 3, 15, 9)
    assert Shop(asks=True).deliver(misdated, WHOLE).held == totals(WHOLE)


@pytest.mark.parametrize(
    ("later", "end"),
    [
        ({5: 1}, 5),
        ({40: 1}, 0),
        ({40: 1, 60: 3}, 0),
        ({40: 90}, 40),
        ({40: 90, 13_000: 1}, 40),
        ({13_000: 100, 13_001: 100}, 0),
    ],
    ids=["a quiet day", "a stray", "two strays", "a holiday", "both", "a wrong clock"],
)
def test_the_last_sound_day(later, end):
    def day(number):
        return dt.date(2025, 3, 1) + dt.timedelta(number)

    lines = dict.fromkeys(range(-10, 1), 100) | later
    assert last_sound_day({day(n): count for n, count in lines.items()}, day(100)) == day(end)


DELIVERIES = st.tuples(
    st.sampled_from(["sound", "cut", "filtered", "renamed", "corrected", "pasted", "renumbered"]),
    st.sampled_from([(13, 17), (13, 17), (13, 14), (14, 16), (17, 17)]),
    st.integers(0, 10_000),
)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.sampled_from(list(TILLS)), st.lists(DELIVERIES, min_size=1, max_size=4))
def test_after_any_deliveries_the_store_holds_the_true_sales(tmp_path_factory, till, deliveries):
    path = tmp_path_factory.mktemp("till") / "export.csv"
    truth = WHOLE.copy()
    shop = Shop(asks=True).deliver(TILLS[till](truth))
    for kind, days, draw in deliveries:
        inside = DAY.between(*days)
        if kind == "corrected":
            truth.loc[np.random.default_rng(draw).choice(truth.index[inside]), "quantity"] += 1
        lines = truth[inside]
        if kind == "filtered":
            lines = lines[[(draw % 62 + 1) >> int(name[-1]) & 1 > 0 for name in lines["product"]]]
        elif kind == "pasted":
            lines = pd.concat([lines, lines[DAY[inside] == days[1]]]).sort_index(kind="stable")
        elif kind == "renumbered":
            lines = lines.assign(ticket=lines["ticket"] + 1 + draw % 30)
        text = TILLS[till](renamed(lines) if kind == "renamed" else lines).to_csv(index=False)
        path.write_text(text[: len(text) * draw // 10_000] if kind == "cut" else text)
        try:
            shop.deliver(path)
        except InputError:
            assert kind == "cut"
        assert shop.held == totals(TILLS[till](truth))
