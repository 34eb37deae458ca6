"""Columns, numbers and dates: read rightly, or refused with the setting to give."""

import pandas as pd
import pytest

from mpchoice.errors import InputError
from mpchoice.sales import ReadOptions, read_sales
from tests.sales.tills import HEADER, SOLD, baskets, notes, plain, simulated, tickets


@pytest.fixture
def prices(read):
    def prices(*cells, **options):
        rows = (f"{number};Tea;1;{cell}" for number, cell in enumerate(cells))
        return read("ticket;product;quantity;unit price", *rows, **options).lines["price"].tolist()

    return prices


@pytest.fixture
def times(read):
    def times(*cells, header="date", **options):
        rows = (f"{number};Tea;{cell}" for number, cell in enumerate(cells))
        return [at for at, _ in tickets(read(f"ticket;product;{header}", *rows, **options))]

    return times


def test_spellings_of_a_number(prices):
    cells = ["1,234.50", "1.234,50 €", "1\u202f234,5", "CHF 1'234.50", "1.2345E+03", "１２３４.５"]
    assert prices(*cells) == [1234.5] * 6


def test_a_thousands_mark_is_told_by_its_neighbours_or_asked_for(prices):
    assert prices("1,234", "2.50") == [1234, 2.5]
    assert prices("1,234", "2,50") == [1.234, 2.5]
    with pytest.raises(InputError, match=r"line 2: '1,234'.*\[read\] decimal"):
        prices("1,234", "800")
    assert prices("1,234", "800", decimal=".") == [1234, 800]


@pytest.mark.parametrize("cell", ["about 2", "#DIV/0!", "inf", "1.2.3", "10%", "2-3"])
def test_a_bad_number_is_named_with_its_line(prices, cell):
    with pytest.raises(InputError, match=r"line 3: .* in column 'unit price' is not a number"):
        prices("2.50", cell)
    assert prices("2.50", cell, skip_bad_lines=True) == [2.5]


@pytest.mark.parametrize("minus", ["-1", "−1", "(1)", "1-"])
def test_spellings_of_a_void(read, minus):
    assert baskets(read("ticket,product,qty", "1,Tea,3", f"1,Tea,{minus}")) == [{"tea": 2}]


def test_dates_that_could_be_either_way_round(times):
    with pytest.raises(InputError, match=r"2026-04-03 or 2026-03-04.*\[read\] day_first"):
        times("03/04/2026", "05/04/2026")
    assert times("03/04/2026", day_first=False) == ["2026-03-04 00:00"]
    assert times("03/04/2026", "13/04/2026")[0] == "2026-04-03 00:00"
    assert times("26-03-14", date_format="%y-%m-%d") == ["2026-03-14 00:00"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["13/04/2026", "04/14/2026"], "mixes day-first"),
        (["26-03-14", "26-03-15"], "may start with the year"),
        (["2026-03-14", "2026-02-30"], "line 3: '2026-02-30'.* is not a date"),
        (["2026-03-14 25:10"], "line 2.* is not a date"),
        (["2026-11-03", "2026-12-03", "3/13/2026"], "swapped days and months"),
        (["2026-03-14", "", "", ""], "fill_down"),
    ],
)
def test_doubtful_dates_are_refused(times, cells, message):
    with pytest.raises(InputError, match=message):
        times(*cells)


def test_dots_mean_day_first_with_a_note(read):
    sales = read("ticket,date,product", "1,03.04.2026,Tea")
    assert sales.inspection.first_date == "2026-04-03"
    assert "read day first" in notes(sales)


def test_one_file_of_a_folder_settles_the_order_for_the_others(save, tmp_path):
    save("a.csv", "ticket,date,product", "1,03/04/2026,Tea")
    save("b.csv", "ticket,date,product", "2,13/04/2026,Tea")
    assert read_sales(tmp_path).inspection.first_date == "2026-04-03"


@pytest.mark.parametrize(
    "clock", ["1899-12-30 06:00:00", "6:00", "6 AM", "6h00", "06.00", "600", "060000", "6", "0.25"]
)
def test_a_column_of_times(times, clock):
    assert times(f"46095;{clock}", header="date;time") == ["2026-03-14 06:00"]


def test_times_are_the_wall_clock(times):
    cells = ["2026-03-14 23:30:00 -0500", "2026-07-14T23:30:00Z"]
    assert times(*cells) == ["2026-03-14 23:30", "2026-07-14 23:30"]
    assert times(*cells, time_zone="Europe/Paris") == ["2026-03-15 05:30", "2026-07-15 01:30"]


def test_weekdays_are_not_dates(read, times):
    assert times("Thursday 1 OCT 2026") == ["2026-10-01 00:00"]
    sales = read("ticket,day,product", "1,Monday,Tea", "2,Tuesday,Bun")
    assert (sales.inspection.tickets, sales.inspection.first_date) == (2, None)


def test_fill_down(read):
    lines = ["ticket,date,product", "1,2026-03-14,Tea", ",,Bun", ",,Jam", "2,,Tea", ",,Bun"]
    with pytest.raises(InputError, match=r"line 3.*fill_down"):
        read(*lines)
    assert [len(basket) for basket in baskets(read(*lines, fill_down=True))] == [3, 2]


def test_ids_stay_text(read):
    ids = ["007", "7", "1E5", "9007199254740993", "9007199254740992"]
    sales = read("ticket,product", *(f"{one},007" for one in ids))
    assert sorted(sales.lines["ticket"]) == sorted(ids)
    assert set(sales.lines["product"]) == {"007"}


def test_ids_in_exponent_form_are_read_only_if_whole(read):
    sales = read("ticket,product", "1.5004E+05,Tea", "1.50041E+05,Tea")
    assert sales.lines["ticket"].tolist() == ["150040", "150041"]
    for cut in ("1.50E+05", "1.3E+18"):
        with pytest.raises(InputError, match="lost digits"):
            read("ticket,product", f"{cut},Tea")


@pytest.mark.parametrize("name", ["price", "amount"])
@pytest.mark.parametrize("is_total", [False, True])
def test_the_values_tell_a_unit_price_from_a_line_total(name, is_total):
    frame = simulated()
    revenue = (frame["price"] * frame["quantity"]).sum()
    frame[name] = frame.pop("price") * (frame["quantity"] if is_total else 1)
    about = read_sales(frame).inspection
    assert about.revenue == revenue
    assert about.columns["total" if is_total else "price"] == name


def test_a_line_total_beside_the_price_settles_it_and_fills_its_gaps(read):
    header = "ticket,product,quantity,price,total"
    assert read(header, "1,Tea,2,4,4", "2,Bun,3,9,9").inspection.revenue == 13
    assert read(header, "1,Tea,2,2,4", "2,Bun,3,,9").inspection.revenue == 13


def test_a_unit_price_that_behaves_as_a_total_is_read_as_one():
    frame = simulated()
    frame["unit price"] = frame.pop("price") * frame["quantity"]
    sales = read_sales(frame)
    assert sales.inspection.revenue == frame["unit price"].sum()
    assert "behaves as a line total" in notes(sales)


def test_a_tickets_total_is_not_a_lines():
    frame = simulated()
    frame["total"] = frame.groupby("timestamp")["price"].transform("sum")
    sales = read_sales(frame.drop(columns="price"))
    assert sales.inspection.revenue is None
    assert "total of a whole ticket" in notes(sales)


def test_quantity_follows_from_price_and_total():
    frame = plain()
    frame["total"] = frame["price"] * frame.pop("quantity")
    assert tickets(read_sales(frame)) == SOLD


@pytest.mark.parametrize(
    ("lines", "setting", "column"),
    [
        (["receipt,order,product", "1,1,Tea", "2,1,Bun"], "ticket", "order"),
        (["ticket,item,product", "1,A,Tea", "1,B,Bun"], "product", "item"),
        (["ticket,product,amount", "1,Tea,1", "1,Bun,2"], "quantity", "amount"),
        (["ticket,product,Price A,Price B", "1,Tea,1.5,2.5"], "price", "Price B"),
        (["who,product", "1,Tea"], "ticket", "who"),
    ],
)
def test_a_doubtful_column_is_asked_for(read, lines, setting, column):
    with pytest.raises(InputError, match=rf"\[read\.columns\] {setting} ="):
        read(*lines)
    assert read(*lines, columns={setting: column}).inspection.columns[setting] == column


def test_unusual_names_are_taken_with_a_note_and_unrelated_ones_are_not():
    frame = plain().rename(columns={"quantity": "transaction_qty", "price": "Menu Price"})
    frame = frame.assign(**{"Stock Qty": 40, "Price Level": "Retail", "Cost Price": 1, "Items": 2})
    sales = read_sales(frame)
    assert tickets(sales) == SOLD
    assert "quantity is taken to be in 'transaction_qty'" in notes(sales)


def test_many_blank_quantities_are_not_dropped_quietly(read):
    with pytest.raises(InputError, match=r"line 2.*without a quantity"):
        read(
            HEADER,
            *(f"{number},2026-03-14,Tea,,2.5" for number in range(4)),
            "5,2026-03-14,Tea,2,2.5",
        )


def test_a_column_that_numbers_lines_is_pointed_out():
    frame = pd.DataFrame({"transaction": range(30), "product": "Tea"})
    assert "nothing bought together" in notes(read_sales(frame))


@pytest.mark.parametrize(
    "options",
    [
        {"columns": {"tickets": "A"}},
        {"columns": {"ticket": "Bon"}},
        {"decimal": ";"},
        {"separator": "tab"},
        {"encoding": "klingon"},
        {"time_zone": "Paris"},
        {"layout": "abacus"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=rf"\[read.*{next(iter(options))}"):
        read_sales(plain(), ReadOptions(**options))
