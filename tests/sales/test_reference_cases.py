"""Made-up exports in the shapes of real ones, against the results that come with them."""

import pandas as pd
import pytest

from mpchoice.decision import DecisionOptions, decide, measure_footfall
from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, fit
from mpchoice.sales import Selection, count_baskets, read_footfall, read_sales


def test_each_case_gives_its_tickets_products_and_revenue(reference_data):
    expected = pd.read_csv(reference_data / "cases/expected.csv", index_col="file")
    expected = expected[["tickets", "products", "revenue"]].dropna(how="all")
    wrong = {}
    for name, row in expected.iterrows():
        about = read_sales(reference_data / "cases" / name).inspection
        found = {figure: getattr(about, figure) for figure in row.dropna().index}
        if found != row.dropna().to_dict():
            wrong[name] = found
    assert len(expected) > 30
    assert not wrong


@pytest.mark.parametrize(
    ("name", "products"),
    [
        ("gift_cards.csv", {"Latte", "Scone"}),
        ("fee_like_names.csv", {"Tea", "Turbo Charge", "Baby Carriage"}),
    ],
)
def test_what_is_in_the_baskets(reference_data, name, products):
    assert set(count_baskets(read_sales(reference_data / "cases" / name)).products) == products


def test_counts_in_a_list_are_units(reference_data):
    lines = read_sales(reference_data / "cases/counts_in_list.csv").lines
    assert lines.groupby("product")["quantity"].sum().to_dict() == {"Latte": 4, "Scone": 6}


def test_margins_have_the_price_without_tax_and_the_exports_cost(reference_data):
    sumup, loyverse = (
        count_baskets(read_sales(reference_data / "cases" / name))
        for name in ("sumup_blank_refund.csv", "loyverse_es.csv")
    )
    assert sumup.facts.net_price == pytest.approx([2.52])
    assert dict(zip(loyverse.products, loyverse.facts.cost, strict=True)) == {
        "Concha": 4,
        "Café": 8,
    }


@pytest.mark.parametrize(
    ("till", "sold", "cost"), [("square", "Latte,4.60", 1.1), ("shopify", "Mug - Large,15", 6)]
)
def test_item_lists_are_catalogs(reference_data, read, till, sold, cost):
    catalog = Selection(catalog=reference_data / f"cases/catalog_{till}.csv")
    assert count_baskets(read("ticket,product,price", f"1,{sold}"), catalog).facts.cost == [cost]


def test_footfall_is_that_of_the_range_that_grew(reference_data):
    counts = count_baskets(read_sales(reference_data / "cases/footfall_range_grew.csv"))
    visitors = read_footfall(reference_data / "cases/footfall_range_grew_visitors.csv")
    options = DecisionOptions(no_purchase_share=measure_footfall(counts, visitors))
    decision = decide(fit(counts, Candidate(rank=1)), options)
    assert decision.no_purchase_share == pytest.approx(1 / 3, abs=0.001)
    assert decision.current_revenue == pytest.approx(2, abs=0.005)


def test_a_workbook_that_makes_the_reader_panic_is_refused(reference_data):
    with pytest.raises(InputError, match="far out of range"):
        read_sales(reference_data / "cases/huge_time.xlsx")
