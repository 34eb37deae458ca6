"""Made-up exports in the shapes of real ones, against the results that come with them."""

import pandas as pd
import pytest

from mpchoice.errors import InputError
from mpchoice.sales import count_baskets, read_sales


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


def test_a_workbook_that_makes_the_reader_panic_is_refused(reference_data):
    with pytest.raises(InputError, match="far out of range"):
        read_sales(reference_data / "cases/huge_time.xlsx")
