import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.sales import Selection, count_baskets, count_hours, read_sales

DAYS = pd.date_range("2026-03-02", periods=21)


def steady(days=DAYS):
    """A bun and a loaf, each on a ticket of its own, every five minutes from 08:00 to 16:00."""
    rows = [
        (day + pd.Timedelta(hours=8, minutes=minute + late), product)
        for day in days
        for minute in range(0, 480, 5)
        for late, product in enumerate(["Bun", "Loaf"], start=1)
    ]
    lines = pd.DataFrame(rows, columns=["timestamp", "product"])
    return lines.assign(ticket=lines.index, price=2.0)


def without(lines, day, product=None, start=0, end=24):
    at = lines["timestamp"]
    gone = at.dt.normalize().isin(np.atleast_1d(DAYS[day])) & at.dt.hour.between(start, end - 1)
    return lines[~(gone & (lines["product"] == product if product else True))]


def count(lines, **selection):
    counts = count_hours(read_sales(lines.reset_index(drop=True)), Selection(**selection))
    return counts, counts.products.index("Bun")


@settings(max_examples=8)
@given(st.integers(0, 2**16), st.sampled_from([None, "10:30"]))
def test_the_hours_add_up_to_the_baskets_in_any_order_of_lines(seed, after):
    lines = steady(DAYS[:4]).sample(frac=0.3, random_state=seed)
    sales, selection = read_sales(lines.reset_index(drop=True)), Selection(after=after)
    counts, baskets = count_hours(sales, selection), count_baskets(sales, selection)
    assert (counts.products, counts.days) == (baskets.products, baskets.days)
    assert (counts.purchases.sum(axis=1) == baskets.purchases).all()
    for share in (counts.open, counts.absent, counts.silent):
        assert share.min() >= 0 and share.max() <= 1 + 1e-9


def test_a_silence_runs_from_the_last_sale():
    counts, bun = count(without(steady(), 3, "Bun", start=13))
    assert counts.hours == tuple(range(8, 16))
    assert counts.silent[3, :, bun] == pytest.approx([0] * 5 + [1] * 3, abs=0.05)
    assert counts.last_sale[3, bun] == 12 * 3600 + 56 * 60
    assert not counts.absent.any()


@pytest.mark.parametrize(("start", "end"), [(13, 16), (8, 10), (12, 13)])
def test_hours_without_a_ticket_are_closed(start, end):
    counts, _ = count(without(steady(), 3, start=start, end=end))
    assert counts.open[3] == pytest.approx([1 - (start <= h < end) for h in counts.hours])
    assert counts.open[4] == pytest.approx(1)


def test_a_week_without_a_sale_is_an_absence_and_the_time_before_a_launch_is_not():
    counts, bun = count(without(steady(), slice(7, 14), "Bun"))
    assert counts.absent[:, 0, bun].tolist() == [0] * 7 + [1] * 7 + [0] * 7
    counts, bun = count(without(steady(), slice(0, 7), "Bun"))
    assert not counts.absent.any()
    assert counts.in_range[:, bun].tolist() == [False] * 7 + [True] * 14


@pytest.mark.parametrize(
    "record",
    [
        ["date,product,sold_out_at", "2026-03-05,Bun,13:00"],
        ["date,product,available", "2026-03-05 13:00,Bun,no"],
        ["date,time,product,available", "2026-03-05,13:00,bun,0"],
        # Staff wrote it down early, and the till knows better.
        ["date,product,sold_out_at", "2026-03-05,Bun,12:10"],
    ],
)
def test_an_availability_file_gives_the_time(record, save):
    lines = without(without(steady(), 3, "Bun", start=13), 5, "Bun", start=11)
    counts, bun = count(lines, availability=save("stock.csv", *record))
    assert counts.absent[3, :, bun] == pytest.approx([0] * 5 + [1] * 3, abs=0.05)
    assert counts.absent.sum() == pytest.approx(3, abs=0.1)
    assert not counts.silent.any()


def test_a_product_can_come_back_within_the_day(save):
    rows = ["2026-03-05,10:00,Bun,no", "2026-03-05,12:00,Bun,yes"]
    record = save("stock.csv", "date,time,product,available", *rows)
    counts, bun = count(without(steady(), 3, "Bun", start=10, end=12), availability=record)
    assert counts.absent[3, :, bun] == pytest.approx([0, 0, 1, 1, 0, 0, 0, 0], abs=0.05)


def test_a_planned_absence_counts_only_where_it_was_kept():
    plan = pd.DataFrame(
        {"date": ["2026-03-05", "2026-03-06"], "product": "Bun", "available": False}
    )
    sales = read_sales(without(steady(), 3, "Bun").reset_index(drop=True))
    counts = count_hours(sales, planned=plan)
    bun = counts.products.index("Bun")
    assert np.argwhere(counts.planned).tolist() == [[3, bun]]
    assert counts.absent.sum() == counts.absent[3, :, bun].sum() == 8


def test_without_times_only_whole_days_are_in_doubt_and_without_dates_nothing_is():
    lines = without(without(steady(), 3, "Bun"), 5, "Bun", start=11)
    counts, bun = count(lines.assign(timestamp=lines["timestamp"].dt.date))
    assert counts.hours == () and np.argwhere(counts.silent).tolist() == [[3, 0, bun]]
    counts, _ = count(lines.drop(columns="timestamp"))
    assert not counts.dated and not counts.silent.any() and not counts.absent.any()
