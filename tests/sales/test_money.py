"""Revenue is what was paid, however a file spreads that over its columns and rows."""

import numpy as np
import pytest

from mpchoice.errors import InputError
from mpchoice.sales import count_baskets
from tests.sales.tills import baskets, notes

PAID_11 = {
    "gross and discount": ["qty,gross sales,discount", "2,8.00,-2.00", "1,4.00,0", "1,1.00,0"],
    "net beside gross": ["qty,gross sales,net sales", "2,8.00,6.00", "1,4.00,4.00", "1,1,1"],
    "total already net": ["qty,total,discount", "2,6.00,2.00", "1,4.00,0", "1,1.00,0"],
    "total not yet net": ["qty,total,discount", "2,8.00,2.00", "1,4.00,0", "1,1.00,0"],
    "price and amount off": ["Menge,Einzelpreis,Rabatt", "2,4,2", "1,4,", "1,1,"],
    "percent in the name": ["Qté,PU,Remise %", "2,4,25", "1,4,0", "1,1,0"],
    "percent in the cell": ["cantidad,precio unitario,dto", "2,4,25%", "1,4,", "1,1,"],
    "fraction": ["qty,unit price,discount rate", "2,4,0.25", "1,4,0", "1,1,0"],
    "total below the price": ["qty,unit price,line total", "2,4,6", "1,4,4", "1,1,1"],
    "all three": ["qty,unit price,discount,amount", "2,4,2,6", "1,4,0,4", "1,1,0,1"],
    "unusual total": ["qty,unit price,Ext Value", "2,3,6", "1,4,4", "1,0,1"],
    "price after discount": ["qty,price,price after discount", "2,4,3", "1,4,4", "1,1,1"],
    "amount paid": ["qty,unit price,amount paid", "2,4,6", "1,4,4", "1,1,1"],
    "with and without tax": ["qty,Total incl. VAT,Total excl. VAT", "2,6,5", "1,3,2.5", "1,2,2"],
    "open price": ["qty,price,total", "2,0,6", "1,4,4", "1,,1"],
    "spanish net": [
        "cantidad,ventas brutas,descuentos,ventas netas",
        "2,8,2,6",
        "1,4,0,4",
        "1,1,0,1",
    ],
    "a code is no discount": ["qty,unit price,discount", "2,3,SPRING", "1,4,", "1,1,"],
    "a former price": ["qty,unit price,compare at price", "2,3,5", "1,4,5", "1,1,2"],
}


def lines(header, *rows):
    starts = ["1,2026-03-14,Tea", "2,2026-03-14,Tea", "3,2026-03-14,Bun"]
    return [f"ticket,date,product,{header}", *map(",".join, zip(starts, rows, strict=True))]


@pytest.mark.parametrize("kind", PAID_11)
def test_revenue_is_what_was_paid(read, kind):
    assert read(*lines(*PAID_11[kind])).inspection.revenue == 11


def test_a_product_that_a_discount_makes_free_stays_in_its_basket(read):
    sales = read("ticket,product,qty,price,discount", "1,Tea,1,2,2", "1,Bun,1,3,0", "1,Tap,1,0,0")
    assert (baskets(sales), sales.inspection.revenue) == ([{"bun": 1, "tea": 1}], 3)


@pytest.mark.parametrize(
    "rows",
    [
        ["qty,unit price,total", "250,20.00,5.00"],
        ["Menge,Einheit,Einzelpreis", "250,g,20.00"],
        ["qty,unit price", "250 g,20.00"],
        ["qty,unit,amount", "250,grams,5.00"],
        ["qty,unit,unit price", "0.25,kg,20.00"],
    ],
)
def test_weighed_goods_count_in_kilos(read, rows):
    sales = read(f"ticket,product,{rows[0]}", f"1,Brie,{rows[1]}")
    assert (baskets(sales), sales.inspection.revenue) == ([{"brie": 0.25}], 5)


def test_a_price_for_one_gram_stays_one(read):
    sales = read("ticket,product,qty,unit,unit price", "1,Saffron,2,g,6.00", "1,Bun,1,each,3.00")
    assert sales.inspection.revenue == 15


@pytest.mark.parametrize(
    "rows",
    [
        ["order discount", "2", "2", "0"],
        ["order discount", "2", "", ""],
        ["discount,order total", "2,8", "2,8", "0,3"],
        ["Remise ticket,Total ticket", "2,8", "2,8", "0,3"],
    ],
)
def test_a_discount_on_a_ticket_is_shared_by_its_lines(read, rows):
    starts = ["ticket,product,qty,unit price", "1,Tea,2,2", "1,Pie,1,6", "2,Bun,1,3"]
    sales = read(*map(",".join, zip(starts, rows, strict=True)))
    assert sales.lines["price"].tolist() == [4.8, 1.6, 3]
    assert "do not match" not in notes(sales)


@pytest.mark.parametrize(
    "row", ["Discount,Spring,1,2", "Discount,,,-2", "Item,Staff discount,1,-2"]
)
def test_a_discount_on_a_row_of_its_own(read, row):
    sales = read("ticket,type,product,qty,amount", "1,Item,Tea,1,4", "1,Item,Pie,1,6", f"1,{row}")
    assert sales.lines["price"].tolist() == [4.8, 3.2]


def test_shopify_takes_each_discount_off_once(read):
    sales = read(
        "Name,Subtotal,Shipping,Taxes,Total,Discount Amount,Lineitem quantity,Lineitem name,"
        "Lineitem price,Lineitem discount",
        "#1,18.00,5.00,3.83,23.00,2.00,1,Mug,12.00,0",
        "#1,,,,,,1,Candle,8.00,0",
        "#2,9.00,0,1.50,9.00,3.00,1,Mug,12.00,3.00",
    )
    assert sales.inspection.revenue == 27
    assert "do not match" not in notes(sales)
    assert count_baskets(sales).facts.tax_share == pytest.approx(1 / 6, abs=0.001)


def test_a_ticket_total_is_not_a_line_total_and_is_checked(read):
    header = "ticket,product,qty,unit price,total"
    rows = ["1,Tea,1,2,5", "1,Bun,1,3,5", "2,Tea,2,2,4"]
    assert (read(header, *rows).inspection.revenue, notes(read(header, *rows)).count("match")) == (
        9,
        0,
    )
    short = read(header, *rows, "3,Tea,1,2,9", "3,Bun,1,3,9")
    assert short.inspection.revenue == 14
    assert "1 of 3 tickets" in notes(short)
    assert "5.00, against 9.00" in notes(short)


def test_a_ticket_total_tells_a_price_from_a_line_total(read):
    sales = read("ticket,product,qty,item price,order total", "1,Tea,2,4,7", "1,Bun,1,3,7")
    assert sales.inspection.revenue == 7


def test_a_total_that_is_nothing_like_its_lines_is_refused(read):
    rows = ["ticket,product,qty,price,total", *(f"{n},Tea,1,2,{100 + 2 * n}" for n in range(12))]
    with pytest.raises(InputError, match='price = "price"'):
        read(*rows)
    assert read(*rows, columns={"price": "price"}).inspection.revenue == 24


@pytest.mark.parametrize(
    ("header", "cells", "net"),
    [
        ("total,tax,subtotal", "12.00,2.00,10.00", 5),
        ("unit price,tax,total", "5.00,2.00,12.00", 5),
        ("Montant TTC,Montant HT", "12.00,10.00", 5),
        ("Gesamtpreis,MwSt-Satz", "12.00,20%", 5),
        ("total,VAT", "12.00,2.00", 5),
        ("total,sales tax", "12.00,0.96", 6),
        ("Total HT,TVA", "10.00,2.00", 5),
        ("unit price,VAT,order total", "5.00,2.00,12.00", 5),
    ],
)
def test_the_price_without_tax(read, header, cells, net):
    sales = read(f"ticket,product,qty,{header}", f"1,Tea,2,{cells}")
    assert count_baskets(sales).facts.net_price == pytest.approx([net])


@pytest.mark.parametrize(
    ("name", "cells"), [("unit cost", "111"), ("cost", "211"), ("COGS", "211"), ("EK", "111")]
)
def test_an_exports_own_costs(read, name, cells):
    rows = (f"{units},4,{cost}" for units, cost in zip("211", cells, strict=True))
    sales = read(*lines(f"qty,unit price,{name}", *rows))
    assert count_baskets(sales).facts.cost.tolist() == [1, 1]


def test_a_cost_is_the_price_only_if_nothing_denies_it(read):
    assert read("ticket,item,qty,item cost", "1,Mug,3,12").inspection.revenue == 36
    assert read("ticket,item,qty,cost price", "1,Mug,3,12").inspection.revenue is None
    denied = read("ticket,item,qty,item cost,order total", "1,Mug,3,4,36")
    assert (denied.inspection.revenue, denied.lines["cost"].tolist()) == (36, [4])


@pytest.mark.parametrize("shown", [True, False])
def test_the_daily_price_is_the_shelf_price(read, shown):
    sold = [(13, 4, 0), (14, 4, 1), (15, 4, 0), (15, 4, 2), (16, 5, 0), (17, 5, 0)]
    rows = (
        f"{n},2026-03-{day},Tea,1,{f'{price},{off}' if shown else f'{price - off},0'}"
        for n, (day, price, off) in enumerate(sold)
    )
    counts = count_baskets(read("ticket,date,product,qty,unit price,discount", *rows))
    assert counts.daily_price.ravel().tolist() == [4, 4, 4, 5, 5]
    assert counts.facts.price == pytest.approx(np.array([23 / 6]))


@pytest.mark.parametrize("name", ["Qty Shipped", "List Price", "Device", "Return status"])
def test_a_likely_column_is_never_passed_over_in_silence(read, name):
    assert repr(name) in notes(read(f"ticket,product,qty,unit price,{name}", "1,Tea,1,2,3"))
