"""The real exports, against counts made with pandas alone."""

import numpy as np
import pandas as pd
import pytest

from mpchoice.sales import SalesStore, Selection, count_baskets, inspect, read_sales


@pytest.fixture(scope="module")
def french(reference_data):
    return pd.read_csv(reference_data / "data/french_bakery.zip", index_col=0)


def test_french_bakery(reference_data, french):
    sales = read_sales(reference_data / "data/french_bakery.zip")
    about = sales.inspection
    price = french["unit_price"].str.removesuffix(" €").str.replace(",", ".").astype(float)
    assert (about.lines_read, about.days) == (len(french), french["date"].nunique())
    assert about.units == french["Quantity"][price > 0].sum()
    assert about.revenue == pytest.approx(price @ french["Quantity"], abs=0.01)
    assert sales.lines["quantity"].max() < 200 == french["Quantity"].max()
    assert {"COUPE", "."} <= {one.name for one in about.non_products}

    july = french.query("'2021-07' < date < '2021-08' and article != 'COUPE'")
    early = july.query("time < '12:00'")
    units = early.groupby("article")["Quantity"].sum()
    net = july.groupby(["ticket_number", "article"], as_index=False)["Quantity"].sum()
    left = {}
    for ticket, article, quantity in net.itertuples(index=False):
        if quantity > 0:
            left.setdefault(article, []).append((ticket, quantity))
        elif quantity < 0:
            left[article].remove(max(sale for sale in left[article] if sale[1] == -quantity))
    morning = Selection(
        "2021-07-01", "2021-07-31", before="12:00", exclude="COUPE", top_products=27
    )
    counts = count_baskets(sales, morning)
    standing = {ticket for sold in left.values() for ticket, _ in sold}
    assert counts.tickets == len(standing & set(early["ticket_number"]))
    assert set(counts.products) == set(units.nlargest(27).index)


def test_french_bakery_as_30_overlapping_daily_exports(french, tmp_path):
    days = sorted(set(french["date"]))[170:200]
    month = french[french["date"].isin(days)]
    store = SalesStore(tmp_path / "store")
    for last in range(30):
        path = tmp_path / f"{days[last]}.csv"
        month[month["date"].isin(days[max(last - 2, 0) : last + 1])].to_csv(path)
        store.add(read_sales(path), name=path.name)
    replayed, whole = store.read("shop"), read_sales(month)
    pd.testing.assert_frame_equal(
        replayed.lines.drop(columns="store"), whole.lines.drop(columns="store")
    )
    assert replayed.inspection.dropped == whole.inspection.dropped
    assert (count_baskets(replayed).counts != count_baskets(whole).counts).nnz == 0


def test_bread_basket(reference_data):
    path = reference_data / "data/bread_basket.csv"
    about, sold = inspect(path), pd.read_csv(path).query("Item != 'NONE'")
    assert (about.tickets, about.products) == (
        sold["Transaction"].nunique(),
        sold["Item"].nunique(),
    )
    assert (about.units, about.revenue) == (len(sold), None)


def test_online_retail(reference_data):
    path = reference_data / "data/online_retail.csv.gz"
    sales, raw = read_sales(path), pd.read_csv(path, dtype={"InvoiceNo": str})
    about, priced = sales.inspection, raw.query("UnitPrice > 0")
    sold = priced.query("Quantity > 0")
    assert about.lines_read == len(raw)
    assert set(sales.lines["ticket"].unique()) <= set(sold["InvoiceNo"].unique())
    assert about.tickets > 0.99 * sold["InvoiceNo"].nunique()
    # Some refunds are of sales from before the file starts.
    assert priced["Quantity"].sum() < about.units < 1.01 * priced["Quantity"].sum()
    assert sales.lines["quantity"].max() < 5_000 < sold["Quantity"].max()
    assert (
        "POSTAGE"
        not in count_baskets(sales, Selection(top_products=500, rank_by="tickets")).products
    )


def test_square(reference_data):
    path = reference_data / "data/square_items.csv"
    about, raw = inspect(path), pd.read_csv(path)
    assert about.revenue == pytest.approx(raw["Net Sales"].str.replace("$", "").astype(float).sum())
    assert about.units == raw["Qty"].sum()
    assert about.products == raw["Item"].str.lower().nunique()


def test_shopify(reference_data):
    path = reference_data / "data/shopify_orders.csv"
    about, raw = inspect(path), pd.read_csv(path)
    assert about.tickets == raw["Name"].nunique()
    assert about.revenue == np.dot(raw["Lineitem quantity"], raw["Lineitem price"])
