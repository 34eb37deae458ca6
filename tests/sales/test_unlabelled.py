"""Modifiers, grams and pasted days that no column names."""

import numpy as np
import pandas as pd
import pytest

from mpchoice.sales import read_sales
from tests.sales.tills import baskets, notes, simulated, tickets

ORDERS = ["1,Latte,3", "1,{}Oat milk,0.5", "1,Pie,4", "2,Latte,3", "2,{}Syrup,0.25", "3,Pie,4"]
MODIFIED = [{"latte": (1, 3.5), "pie": (1, 4)}, {"latte": (1, 3.25)}, {"pie": (1, 4)}]


@pytest.mark.parametrize("mark", [" ", "    ", "\t", "\xa0\xa0", "*", "* ", "** ", "• ", "  * "])
@pytest.mark.parametrize("last", [[], ["Total"]])
def test_a_modifier_by_its_indent_or_bullet(read, mark, last):
    rows = ["ticket,product,price", *(row.format(mark) for row in ORDERS), *last]
    sales = read(*rows)
    assert [held for _, held in tickets(sales)] == MODIFIED
    assert "modifiers = false" in notes(sales)
    assert read(*rows, modifiers=False).inspection.products == 4


def test_an_indent_in_a_table_or_after_spaced_commas(read):
    table = pd.DataFrame([row.format("  ").split(",") for row in ORDERS])
    table.columns = ["ticket", "product", "price"]
    spaced = read("ticket, product, price", *(", ".join(row) for row in table.to_numpy()))
    for sales in (read_sales(table), spaced):
        assert [held for _, held in tickets(sales)] == MODIFIED


@pytest.mark.parametrize("name", ["*Special", "  Special"])
def test_a_marked_name_that_sells_alone_or_dearly_is_a_product(read, name):
    rows = ["ticket,product,price", "1,Tea,2", f"1,{name},9"]
    assert read(*rows, f"2,{name},9").inspection.products == 2
    assert read(*rows).inspection.products == 2 and "modifiers = true" in notes(read(*rows))
    assert baskets(read(*rows, modifiers=True)) == [{"tea": 1}]


def test_a_cheap_starred_product_stands_anywhere_on_its_ticket(read):
    sales = read("ticket,product,price", "1,*Gum,1", "1,Pie,4", "2,Pie,4", "2,*Gum,1")
    assert sales.inspection.products == 2 and "modifiers = true" in notes(sales)


@pytest.mark.parametrize("header", ["qty,line total", "Menge,Betrag", "quantity,total"])
def test_grams_beside_only_a_total(read, header):
    rows = [f"ticket,product,{header}", "1,Cheese,250,5", "1,Loaf,2,6", "2,Cheese,412,8.24"]
    rows += ["2,Roll,60,30", "3,Roll,1,0.5", "4,Cheese,-250,-5"]
    sales = read(*rows)
    assert baskets(sales) == [{"loaf": 2}, {"cheese": 0.412, "roll": 60}, {"roll": 1}]
    assert sales.inspection.revenue == 44.74 and "grams = false" in notes(sales)
    assert read(*rows, grams=False).inspection.units == 475


def test_many_pieces_are_not_grams(read):
    rows = ["ticket,product,qty,line total", "1,Mug,144,288", "2,Plate,2,6"]
    assert read(*rows).inspection.units == 146 and "grams = true" in notes(read(*rows))
    assert read(*rows, grams=True).inspection.units == 2.144
    assert read("ticket,product,qty,unit,line total", "1,Nail,200,pcs,4").inspection.units == 200


WHOLE = simulated(days=6, daily=30)
DAY = WHOLE["timestamp"].dt.day


@pytest.mark.parametrize(
    "again",
    [
        [DAY.between(15, 16)],
        [DAY > 0],
        [DAY.between(14, 16), DAY == 16],
        [WHOLE["timestamp"].between("2026-03-14 14:00", "2026-03-16 14:00")],
    ],
)
@pytest.mark.parametrize("timed", [True, False])
def test_days_pasted_in_again_count_once(again, timed):
    whole = WHOLE if timed else WHOLE.assign(timestamp=WHOLE["timestamp"].dt.date)
    pasted = pd.concat([whole, *(whole[block] for block in again)])
    for lines in (pasted, pasted.sample(frac=1, random_state=0)):
        sales = read_sales(lines)
        assert tickets(sales) == tickets(read_sales(whole))
        assert sales.inspection.dropped == {"pasted in again": len(pasted) - len(whole)}
        assert "keep_repeats = true" in notes(sales) and sales.inspection.dropped_share == 0


def test_repeats_can_be_kept_and_a_few_are_only_named(read):
    twice = pd.concat([WHOLE, WHOLE]).to_csv(index=False).splitlines()
    assert read(*twice, keep_repeats=True).inspection.units == 2 * WHOLE["quantity"].sum()
    rows = [f"{n},2026-03-14,Tea" for n in range(3)] * 2 + ["4,2026-03-15,Tea"]
    sales = read("ticket,date,product", *rows)
    assert sales.inspection.units == 7 and "may be chance" in notes(sales)


@pytest.mark.parametrize("share", [0.05, 0.3, 0.6, 0.8])
def test_customers_who_buy_two_of_everything_are_no_paste(share):
    lines = simulated(days=40, daily=12)
    ticket = lines["timestamp"].factorize()[0]
    pairs = np.random.default_rng(1).random(ticket.max() + 1) < share
    lines = pd.concat([lines, lines[pairs[ticket]]])
    assert read_sales(lines).inspection.units == lines["quantity"].sum()
