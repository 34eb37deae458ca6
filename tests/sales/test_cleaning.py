"""Tickets, product names and voids."""

import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.sales import read_sales
from tests.sales.tills import HEADER, baskets, notes, simulated, tickets


def test_numbers_that_restart_each_day_stay_apart():
    assert read_sales(simulated(days=6, daily=12)).inspection.tickets == 72


@pytest.mark.parametrize("column", ["store", "register", "Store ID", "store_location", "Filiale"])
def test_numbers_that_repeat_across_tills_stay_apart(read, column):
    rows = ["1,2026-03-14,A,Tea", "1,2026-03-14,B,Bun"]
    assert baskets(read(f"ticket,date,{column},product", *rows)) == [{"tea": 1}, {"bun": 1}]


def test_branches_of_one_name_are_told_by_their_codes(read):
    sales = read("ticket,store name,store id,product", "1,Quay,7,Tea", "1,Quay,8,Bun")
    assert sales.inspection.tickets == 2


def test_numbers_that_restart_without_dates_stay_apart():
    frame = simulated(days=3)
    undated = read_sales(frame.drop(columns="timestamp"))
    assert baskets(undated) == baskets(read_sales(frame))
    assert "start over" in notes(undated)


def test_two_tills_in_one_file_with_no_column_for_them_stay_apart():
    both = pd.concat([simulated(days=2, seed=0), simulated(days=2, seed=1)])
    assert read_sales(both).inspection.tickets == 48
    assert read_sales(both[::-1]).inspection.tickets == 48


def test_tabs_that_are_taken_up_again_stay_whole():
    frame = simulated(days=1, daily=60)
    later = frame["timestamp"] + pd.to_timedelta(25 * (frame.index % 3), "min")
    sales = read_sales(frame.assign(timestamp=later).sort_values("timestamp"))
    assert sales.inspection.tickets == 60
    assert "come back later" in notes(sales)


def test_undated_lines_in_order_of_product_keep_their_tickets():
    frame = simulated(days=1, daily=40)
    undated = read_sales(frame.sort_values(["product", "ticket"]).drop(columns="timestamp"))
    assert baskets(undated) == baskets(read_sales(frame))


def test_a_ticket_may_run_past_midnight(read):
    sales = read(HEADER, "1,2026-03-14 23:50,Tea,1,2", "1,2026-03-15 00:10,Bun,1,3")
    assert tickets(sales) == [("2026-03-14 23:50", {"tea": (1, 2), "bun": (1, 3)})]


def test_the_order_of_lines_does_not_matter():
    frame = simulated()
    assert tickets(read_sales(frame.sample(frac=1, random_state=0))) == tickets(read_sales(frame))


def test_spellings_of_a_name_are_one_product_and_add_up(read):
    names = ["Café noir", "Café noir", " CAFÉ  NOIR", "Cafe\u0301\xa0noir", "Café noir\u200b"]
    sales = read("ticket,product,price", *(f"1,{name},{n + 1}" for n, name in enumerate(names)))
    assert sales.lines[["product", "quantity", "price"]].to_numpy().tolist() == [
        ["Café noir", 5, 3]
    ]


def test_curly_and_straight_apostrophes_are_one_product(read):
    assert read("ticket,product", "1,Ella’s", "2,Ella's").inspection.products == 1


def test_names_that_differ_in_accents_stay_apart_with_a_note(read):
    sales = read("ticket,product", "1,Pâte", "2,Pâté")
    assert sales.inspection.products == 2
    assert "'Pâte' and 'Pâté'" in notes(sales)


def test_a_code_joins_a_renamed_product_but_not_two_on_one_ticket(read):
    others = ["1,B,Bun", "1,J,Jam", "1,P,Pie", "2,0,Pen", "2,0,Ink"]
    sales = read("ticket,sku,product", *others, "3,T,Tea", "4,T,Tea", "5,T,Black tea")
    assert set(sales.lines["product"]) == {"Bun", "Jam", "Pie", "Pen", "Ink", "Tea"}
    assert "'Tea' and 'Black tea'" in notes(sales)


@pytest.mark.parametrize(
    ("lines", "left"),
    [
        (["1,14,Tea,200,2", "2,14,Tea,1,2", "3,14,Tea,-200,2"], [{"tea": 1}]),
        (["1,14,Tea,1,2", "2,14,Tea,3,2", "2,14,Tea,-1,2"], [{"tea": 1}, {"tea": 2}]),
        (["1,14,Tea,3,2", "2,20,Tea,-1,2"], [{"tea": 2}]),
        (["1,14,Tea,1,2", "2,14,Tea,1,2", "3,14,Tea,-2,2"], []),
        (["1,14,Tea,2,2", "2,14,Tea,1,2", "3,14,Tea,1,-2"], [{"tea": 2}]),
        (["1,14,Tea,-1,2", "2,15,Tea,1,2"], [{"tea": 1}]),
        (["1,14,Tea,1,2", "2,14,Tea,-1,0.5"], [{"tea": 1}]),
        (
            ["1,14,Tea,1,2", "1,14,Bun,1,3", "2,14,Tea,1,2", "3,14,Tea,-1,2", "3,14,Bun,-1,3"],
            [{"tea": 1}],
        ),
    ],
    ids=["exact", "own", "part", "several", "price", "too early", "discount", "whole ticket"],
)
def test_a_void_cancels_the_line_that_it_voids(read, lines, left):
    assert baskets(read(HEADER, *(line.replace(",", ",2026-03-", 1) for line in lines))) == left


def test_a_refund_stays_in_its_store_and_month(read):
    rows = ["1,2026-01-14,Tea,1,2,A", "2,2026-03-14,Tea,1,2,B", "3,2026-03-14,Tea,-1,2,A"]
    about = read(f"{HEADER},store", *rows).inspection
    assert (about.tickets, about.dropped) == (2, {"refund with no matching sale": 1})


@pytest.mark.parametrize(
    "lines",
    [
        ["2,Tea,1,cancelled"],
        ["2,Tea,1,refunded"],
        ["2,Tea,1,Cancelled by customer"],
        ["2,Tea,1,paid", "3,Tea,1,Item return"],
        ["2,Tea,1,refunded", "3,Tea,-1,paid"],
        ["2,Tea,1,void", "3,Tea,-1,void"],
        ["2,Tea,1,void", "2,Tea,-1,paid"],
        ["2,Tea,1,paid", "3,Tea,-1,void"],
        ["2,Tea,1,paid", "3,Tea,1,refund"],
        ["2,Tea,1,cancelled", "3,Tea,1,paid", "4,Tea,-1,refunded"],
        ["2,Tea,1,cancelled", "2,Bun,1,"],
    ],
)
def test_a_sale_that_is_called_off_is_taken_off_once(read, lines):
    sales = read("ticket,product,quantity,status", "1,Tea,1,paid", *lines)
    assert sales.lines["ticket"].tolist() == ["1"]
    assert sum(sales.inspection.dropped.values()) == len(lines)


def test_what_may_be_a_refund_but_need_not_be_is_kept(read):
    sales = read(
        "ticket,product,status,Refund Amount", "1,Tea,partially_refunded,1", "2,Tea,paid,0"
    )
    assert sales.inspection.tickets == 2
    assert "'Refund Amount' is not read" in notes(sales)


@settings(max_examples=12)
@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 5), st.integers(1, 3)), max_size=6))
def test_a_slip_and_its_void_change_nothing(slips):
    frame = simulated(days=1).assign(ticket=lambda lines: lines["ticket"] * 100)
    opened = frame["timestamp"].unique()
    extra = [
        (100 * after + 101 + 2 * n + void, opened[after], f"Loaf {loaf}", sign * units, 1.5 + loaf)
        for n, (after, loaf, units) in enumerate(slips)
        for void, sign in enumerate([1, -1])
    ]
    slipped = pd.DataFrame([*frame.itertuples(index=False), *extra], columns=frame.columns)
    sales = read_sales(slipped)
    assert tickets(sales) == tickets(read_sales(frame))
    assert sum(sales.inspection.dropped.values()) == len(extra)


def test_inspection_accounts_for_every_line_and_names_non_products(read):
    names = ["Tea", "NONE", ".", "Postage", "Service charge", "VAT", "Custom Amount", "Coffee", ""]
    rows = [f"1,2026-03-14,{name},1,2" for name in names]
    about = read(HEADER, *rows, "1,2026-03-14,Water,1,0", "1,2026-03-14,Bun,0,2", "").inspection
    reasons = {"placeholder": 2, "no product": 1, "zero price": 1, "zero quantity": 1}
    assert about.dropped == reasons | {"empty row": 1}
    assert about.dropped_share == 5 / 11
    assert {one.name: (one.kind, one.left_out) for one in about.non_products} == {
        "NONE": ("placeholder", True),
        ".": ("placeholder", True),
        "Postage": ("postage", True),
        "Service charge": ("fee", True),
        "VAT": ("tax", True),
        "Custom Amount": ("open item", False),
    }
    assert json.loads(json.dumps(about.to_dict()))["lines_read"] == 12


def test_names_stay_text_in_a_notebook(read):
    page = read("ticket,product,store", "1,Tea,<b>Quay</b>")._repr_html_()
    assert "&lt;b&gt;Quay" in page
