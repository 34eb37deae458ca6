"""What is a product."""

import openpyxl
import pytest

from mpchoice.errors import InputError
from mpchoice.sales import ReadOptions, count_baskets, read_sales
from tests.sales.tills import baskets, notes

THREE = [{"tea": 2, "bun": 1}, {"bun": 1}, {"jam": 1, "tea": 1}]


@pytest.mark.parametrize(
    "lines",
    [
        ["Bon;Artikel", "1;2x Tea, 1x Bun", "2;1x Bun", "3;1x Jam, 1x Tea"],
        ["order,items", "1,Tea x2 | Bun", "2,Bun", "3,Jam | Tea x1"],
        ["order,items", "1,2 X Tea + 1 X Bun", "2,1 X Bun", "3,1 X Jam + 1 X Tea"],
        ["order,items", "1,Tea (2);Bun (1)", "2,Bun (1)", "3,Jam (1);Tea (1)"],
        ["order,items,qty", "1,2 Tea;Bun,3", "2,Bun,1", "3,Jam;Tea,2"],
        ["order,items,qty", "1,Tea|Bun,2|1", "2,Bun,1", "3,Jam|Tea,1|1"],
        ["Tea,Tea,Bun", "Bun,NaN,NaN", "Jam,Tea,NaN"],
        ['"","V1","V2","V3"', '"1",Tea,Tea,Bun', '"2",Bun,NA,NA', '"3",Jam,Tea,NA'],
        ["order,items", "1,2 x Tea;Bun", "2,Bun", "3,Jam;Tea", ",", ",", ","],
        ["sep=;", "Tea;Tea;Bun", "Bun", "Jam;Tea"],
        ["p1,p2,p3", "Tea,Tea,Bun", "Bun,0,0", "Jam,Tea,0"],
        ["Item A,Item B,Item C", "Tea,Tea,Bun", "Bun,,", "Jam,Tea,"],
        ["0,1,2", "Tea,Tea,Bun", "Bun,,", "Jam,Tea,"],
        ["Column1;Column2;Column3", "Tea;Tea;Bun", "Bun;;", "Jam;Tea;"],
        ['"Tea;Tea;Bun"', '"Bun"', '"Jam;Tea"'],
        [",Tea,Bun,Jam", "0,2,1,0", "1,0,1,0", "2,1,0,1"],
        ["first,second,third", "Tea,Tea,Bun", "Bun,,", "Jam,Tea,"],
        ["Tea,Bun,Jam", "2,1,0", "0,1,0", "1,0,1"],
        [
            "Datum;Bon;Tea;Bun;Jam;Table",
            *(f"14.03.2026;{row}" for row in ("1;2;x;;4", "2;;x;;7", "3;1;;x;2")),
        ],
    ],
)
def test_other_shapes_of_the_same_baskets(read, lines):
    assert baskets(read(*lines)) == THREE


def test_the_advised_layout_skips_a_heading(read):
    lines = ["Item", "Tea,Tea,Bun", "Bun", "Jam,Tea"]
    with pytest.raises(InputError, match='layout = "baskets"'):
        read(*lines)
    assert baskets(read(*lines, layout="baskets")) == THREE


def test_numbers_in_names_are_no_counts(read):
    sales = read("order,items", "1,7 Up;Tea", "2,Tea;6 x 330ml Cola", "3,7 Up;Tea", "4,Tea;7 Up")
    assert set(sales.lines["product"]) == {"7 Up", "Tea", "6 x 330ml Cola"}
    assert read("ticket,product", "1,NA", "1,Tea").inspection.products == 2


def test_prices_of_listed_products_follow_from_the_totals(read):
    rows = ["1,2 x Tea;Bun,7", "2,Bun,3", "3,Jam;Tea,6"]
    assert read("order,items,total", *rows).lines["price"].tolist() == pytest.approx(
        [3, 2, 3, 4, 2]
    )


@pytest.mark.parametrize(
    ("names", "products"),
    [
        (["Tea", "Pie", "Tea", "Pie"], 2),
        (["Green tea", "Black tea"] * 4, 2),
        (["Tea", "Tea", "Infusion", "Infusion"], 1),
        (["Green tea"] * 6 + ["Sencha tea", "Green tea"] + ["Sencha tea"] * 6, 1),
        (["Doily bag", "Doiley bag"] * 3, 1),
    ],
)
def test_names_that_share_a_code(read, names, products):
    rows = (f"{number},7,{name}" for number, name in enumerate(names, start=1))
    assert (
        read("ticket,sku,product", "0,1,Bun", "0,2,Jam", *rows).inspection.products == products + 2
    )


def test_any_things_name_is_the_product_if_it_varies_within_tickets(read):
    rows = ["1,Ann,Rose", "1,Ann,Tulip", "2,Bo,Rose"]
    assert (
        read("order_id,florist_name,flower_name", *rows).inspection.columns["product"]
        == "flower_name"
    )
    with pytest.raises(InputError, match="no product column"):
        read("order_id,florist_name,what", *rows)


def test_fees_and_stored_value_by_their_whole_names(read):
    kept = ["Turbo Charge", "Horse Carriage", "La Fée", "Gift card holder", "Adjustment wrench"]
    left_out = [
        "Card charge",
        "Booking fee",
        "E-Gift Card $25",
        "Geschenkkarte",
        "Gutschein 20 EUR",
        "Service charge (12.5%)",
        "Gift card reload",
    ]
    rows = [f"1,{name}," for name in kept + left_out]
    sales = read("ticket,product,category", *rows, "1,Fifty,Gift Cards")
    assert set(count_baskets(sales).products) == set(kept)


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for sheet, product in ((book.active, "Tea"), (book.create_sheet("old"), "Pie")):
        sheet.append(["ticket", "product", "note"])
        sheet.append([product, product])
    return book


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_named(book, tmp_path, state):
    book["old"].sheet_state = state
    book.save(path := tmp_path / "sales.xlsx")
    assert baskets(read_sales(path)) == [{"tea": 1}]
    assert "'old'" in notes(read_sales(path))
    assert baskets(read_sales(path, ReadOptions(sheet="old"))) == [{"pie": 1}]


@pytest.mark.parametrize(
    ("cell", "message"), [("C2", "far out of range"), ("XFD1000000", "stray cells")]
)
def test_a_cell_that_would_end_the_reader_is_refused(book, tmp_path, cell, message):
    book.active[cell] = -1e15
    book.active[cell].number_format = "[h]:mm:ss"
    book.save(tmp_path / "sales.xlsx")
    with pytest.raises(InputError, match=message):
        read_sales(tmp_path / "sales.xlsx")
