"""Catalogs and availability files."""

import numpy as np
import pytest

from mpchoice.errors import InputError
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
