from collections import Counter

import numpy as np
import pandas as pd
import pytest

from mpchoice.errors import InputError
from mpchoice.sales import (
    ReadOptions,
    Selection,
    count_baskets,
    limits,
    read_footfall,
    read_sales,
    split_baskets,
)
from mpchoice.sales.counting.availability import infer_availability
from tests.sales.tills import HEADER, plain, simulated

FRAME = simulated(days=6, daily=30)


@pytest.fixture(scope="module")
def sales():
    return read_sales(FRAME)


def tally(counts):
    """(day, basket) -> tickets."""
    names = [frozenset(np.array(counts.products)[row > 0]) for row in counts.baskets.toarray()]
    table = counts.counts.tocoo()
    cells = zip(table.row, table.col, table.data, strict=True)
    return Counter({(counts.days[day], names[basket]): n for day, basket, n in cells})


@pytest.mark.parametrize(
    ("selection", "query"),
    [
        ({}, "quantity > 0"),
        ({"top_products": 2}, "quantity > 0"),
        ({"start": "2026-03-14", "end": "2026-03-16"}, "14 <= timestamp.dt.day <= 16"),
        ({"after": "10:00", "before": "12:00"}, "10 <= timestamp.dt.hour < 12"),
        ({"after": "18:00", "before": "09:00"}, "not 9 <= timestamp.dt.hour < 18"),
        ({"exclude": "LOAF 1", "top_products": 3}, "product != 'Loaf 1'"),
    ],
)
def test_counts_equal_a_plain_tally(sales, selection, query):
    lines = FRAME.query(query)
    units = lines.groupby("product")["quantity"].sum().sort_values(ascending=False, kind="stable")
    top = units.index[: selection.get("top_products")]
    expected = Counter(
        (str(at.date()), frozenset(ticket["product"]) & set(top))
        for at, ticket in lines.groupby("timestamp")
    )
    counts = count_baskets(sales, Selection(**selection))
    assert counts.products == tuple(top)
    assert tally(counts) == expected
    assert counts.baskets[[0]].nnz == 0


def test_ranking_and_fractions(read):
    rows = ["1,Roll,9,0.1", "2,Tea,1,1", "3,Tea,1,1", "4,Cake,1,9", "5,Jam,1,1"]
    sales = read("ticket,product,quantity,unit price", *rows)
    for rank_by, best in {"units": "Roll", "tickets": "Tea", "revenue": "Cake"}.items():
        assert count_baskets(sales, Selection(top_products=0.25, rank_by=rank_by)).products == (
            best,
        )


def test_fees_are_left_out_unless_included(read):
    sales = read("ticket,product", "1,Tea", "1,Postage")
    counts = count_baskets(sales)
    assert counts.products == ("Tea",)
    assert "Postage" in counts.notes[0]
    assert count_baskets(sales, Selection(include="postage")).products == ("Postage", "Tea")


def test_without_dates_tickets_fall_into_seeded_groups():
    undated = read_sales(
        FRAME.assign(ticket=FRAME["timestamp"].factorize()[0])[["ticket", "product"]]
    )
    counts = count_baskets(undated)
    assert not counts.dated
    assert counts.tickets_per_day.tolist() == [6] * 30
    assert np.isnan(counts.facts.price).all()
    assert tally(counts) == tally(count_baskets(undated))
    assert tally(counts) != tally(count_baskets(undated, Selection(seed=1)))
    for selection in ({"start": "2026-03-14"}, {"before": "12:00"}, {"rank_by": "revenue"}):
        with pytest.raises(InputError, match="The sales have no"):
            count_baskets(undated, Selection(**selection))


def test_a_wholesalers_basket_stays_one_sparse_row():
    frame = pd.DataFrame({"ticket": [1] * 1000 + [2], "product": [f"P{n}" for n in range(1001)]})
    assert count_baskets(read_sales(frame), Selection(top_products=1.0)).baskets.nnz == 1001


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"start": "2027-01-01"}, "from 2026-03-13 to 2026-03-18"),
        ({"before": "05:00"}, "change after and before"),
        ({"exclude": "Laof 1"}, "Did you mean 'Loaf 1'"),
        ({"store": "Quay"}, "has no sales"),
        ({"start": "2026-03-15", "end": "2026-03-14"}, "Swap"),
        ({"end": "14/03/2026"}, "must be a date"),
        ({"before": "noon"}, "time of day"),
        ({"top_products": 0}, "top_products"),
        ({"top_products": 1.5}, "top_products"),
        ({"top_products": 6}, "limit of 5"),
    ],
)
def test_bad_selections(sales, selection, message, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PRODUCTS_COUNTED", 5)
    with pytest.raises(InputError, match=message):
        count_baskets(sales, Selection(**selection))


@pytest.mark.parametrize(
    ("by", "first", "query"),
    [
        ("weekend", "weekday", "timestamp.dt.day_of_week < 5"),
        ("time_of_day", "morning", "timestamp.dt.hour < 12"),
        ("channel", "counter", "ticket % 2 == 0"),
    ],
)
def test_segments_add_up_to_the_whole(by, first, query):
    frame = FRAME.assign(Channel=np.where(FRAME["ticket"] % 2, "web", "counter"))
    sales = read_sales(frame, ReadOptions(extra_columns=["Channel"]))
    parts = split_baskets(sales, None, by)
    assert sum(map(tally, parts.values()), Counter()) == tally(count_baskets(sales))
    assert parts[first].tickets == FRAME.query(query)["timestamp"].nunique()


def test_the_price_is_the_recent_one(read):
    rows = ["1,2026-01-14,Tea,1,2", "2,2026-03-14,Tea,3,3", "3,2026-03-15,Tea,2,4"]
    counts = count_baskets(read(HEADER, *rows))
    assert (counts.facts.price[0], counts.facts.units_per_purchase[0]) == (3.4, 2)
    assert counts.daily_price[:, 0].tolist() == [2, 3, 4]


def test_a_catalog_overrides_the_till(save):
    path = save("c.csv", "Produit;Catégorie;Prix;Coût", "SCONE;Food;3,20;1", "espresso;Drink;;0,4")
    counts = count_baskets(read_sales(plain()), Selection(catalog=path))
    assert counts.products == ("Scone", "Espresso", "Crème brûlée")
    assert counts.facts.category == ("Food", "Drink", "")
    np.testing.assert_equal(counts.facts.price, [3.2, 2.5, 4])
    np.testing.assert_equal(counts.facts.cost, [1, 0.4, np.nan])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["product,price", "Loaf 1,2", "LOAF 1,3"], "line 3.*listed twice"),
        (["product,cost", "Loaf 1,-2"], "line 2.*not a number"),
        (["product,price", "Tea,2"], "lists none"),
        (["product,colour", "Loaf 1,red"], "needs a column"),
    ],
)
def test_bad_catalogs(sales, save, lines, message):
    with pytest.raises(InputError, match=message):
        count_baskets(sales, Selection(catalog=save("catalog.csv", *lines)))


def test_an_availability_file_is_believed_unless_the_product_sold(save):
    rows = ["2026-03-15,Crème brûlée,no", "2026-03-15,Scone,0", "2026-03-14,Espresso,yes"]
    selection = Selection(availability=save("shelf.csv", "date,product,available", *rows))
    counts = count_baskets(read_sales(plain()), selection)
    assert counts.available.tolist() == [[True, True, True], [True, True, False]]


def test_only_an_improbable_run_of_zeros_is_an_absence():
    rates = np.r_[20, np.geomspace(0.05, 3, 400)]
    purchases = np.random.default_rng(0).poisson(rates, (90, len(rates))).astype(float)
    purchases[30:33, 0] = 0
    available = infer_availability(purchases, np.full(90, 200.0))
    assert np.flatnonzero(~available[:, 0]).tolist() == [30, 31, 32]
    assert (~available[:, 1:]).any(axis=0).mean() <= 0.02


def test_footfall_adds_up_by_day(save):
    rows = ["14.03.2026 09:00;40", "14.03.2026 10:00;2", "15.03.2026 09:00;7", "Total;49"]
    visitors = read_footfall(save("door.csv", "Datum;Besucher", *rows))
    assert visitors == {"2026-03-14": 42, "2026-03-15": 7}
