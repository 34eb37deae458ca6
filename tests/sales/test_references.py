"""Catalogs and availability files."""

import numpy as np
import pytest

from mpchoice.errors import InputError
from mpchoice.sales import Selection, count_baskets
from mpchoice.sales.reading.references import read_availability, read_availability_rows


def rows(path):
    table = read_availability_rows(path)
    hours = [None if np.isnan(seconds) else seconds / 3600 for seconds in table["seconds"]]
    return list(zip(table["product"], table["available"], hours, strict=True))


@pytest.mark.parametrize("column", ["time", "From", "Uhrzeit"])
def test_a_time_says_from_when_a_product_is_missing_or_back(save, column):
    path = save(
        "shelf.csv",
        f"date,product,available,{column},price",
        "2026-03-14,Tea,no,,2",
        "2026-03-14,Bun,no,11:30,3",
        "2026-03-14,Jam,no,,4",
        "2026-03-14,Jam,yes,2 PM,4",
    )
    expected = [("tea", False, None), ("bun", False, 11.5), ("jam", False, None), ("jam", True, 14)]
    assert rows(path) == expected
    assert read_availability(path).to_numpy().tolist() == [["2026-03-14", "tea"]]


def test_the_time_may_stand_in_the_date(save):
    lines = ["2026-03-14 00:00,Tea,no", "2026-03-14 09:15,Bun,no"]
    path = save("shelf.csv", "date,product,available", *lines)
    assert rows(path) == [("tea", False, None), ("bun", False, 9.25)]


def test_a_time_of_selling_out_needs_no_other_column(save):
    path = save("shelf.csv", "date,product,sold out at", "2026-03-14,Tea,", "2026-03-14,Bun,10:00")
    assert rows(path) == [("tea", True, None), ("bun", False, 10)]


def test_a_bad_time_is_named(save):
    path = save("shelf.csv", "date,product,available,time", "2026-03-14,Tea,no,lunch")
    with pytest.raises(InputError, match="line 2: the time 'lunch' is not a time"):
        read_availability_rows(path)


@pytest.fixture
def facts(read, save):
    """Price, cost, daily cost and category by name, from lines of product, price and cost."""

    def facts(sold, *catalog):
        sales = read(
            "ticket,product,price,unit cost", *(f"{n},{one}" for n, one in enumerate(sold))
        )
        counts = count_baskets(sales, Selection(catalog=save("catalog.csv", *catalog)))
        known = counts.facts
        figures = np.nan_to_num([known.price, known.cost, known.daily_cost], nan=-1).round(6)
        return dict(zip(counts.products, zip(*figures, known.category, strict=True), strict=True))

    return facts


def test_a_catalog_overrides_the_exports_cost_and_gives_daily_costs(facts):
    found = facts(["Tea,2,0.5", "Bun,3,1"], "product,cost,daily_cost", "Tea,0.7,", "Bun,,15")
    assert found == {"Tea": (2, 0.7, -1, ""), "Bun": (3, 1, 15, "")}


def test_squares_item_list(facts):
    assert facts(
        ["Latte,4,", "Latte,5,", "Latte,4,", "Latte,4,", "Cake,30,"],
        "Token,Item Name,Variation Name,Description,Categories,Reporting Category,Price,"
        "Default Unit Cost",
        'A,Latte,Regular,Milky,"Hot, Coffee",Coffee,4.00,1.00',
        'B,Latte,Large,Milky,"Hot, Coffee",Coffee,5.00,1.40',
        "C,Cake,Regular,,Bakery,Bakery,variable,",
    ) == {"Latte": (4.25, 1.1, -1, "Coffee"), "Cake": (30, -1, -1, "Bakery")}


def test_an_item_lists_archived_items_and_costs_never_entered(facts):
    assert facts(
        ["Scone,3,", "Tea,2,0.5"],
        "Nom de l'article,Nom de la variante,Prix,Coût unitaire par défaut,Archivé",
        "Scone,Normal,3,0.8,N",
        "Scone,Normal,2,0.2,Y",
        "Tea,Normal,2,0,Y",
    ) == {"Scone": (3, 0.8, -1, ""), "Tea": (2, 0.5, -1, "")}


@pytest.mark.parametrize("name", ["Wholesale price", "EK-Preis", "Prix de revient"])
def test_a_cost_by_another_name(facts, name):
    assert facts(["Tea,2,"], f"product,{name}", "Tea,0.7") == {"Tea": (2, 0.7, -1, "")}


@pytest.mark.parametrize(
    "names", ["Handle,Variant Price,Body (HTML)", "URL handle,Price,Description"]
)
def test_shopifys_product_list(facts, names):
    assert facts(
        ["Mug - Small / Red,12,", "Mug - Large / Red,14,", "Candle,10,"],
        f"{names},Title,Product Category,Type,Option1 Value,Option2 Value,Cost per item,Image Src",
        "mug,12,A mug,Mug,Home > Cups,Kitchen,Small,Red,5,a.png",
        "mug,15,,,,,Large,Red,6,",
        "mug,,,,,,,,,b.png",
        "candle,10,Wax,Candle,Home > Decor,Home,Default Title,,3,",
    ) == {
        "Mug - Small / Red": (12, 5, -1, "Kitchen"),
        "Mug - Large / Red": (15, 6, -1, "Kitchen"),
        "Candle": (10, 3, -1, "Home"),
    }
