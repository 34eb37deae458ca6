"""One simulated shop, written as many tills would write it. Each must read as that shop."""

import numpy as np
import pandas as pd
import pytest

from mpchoice.sales import count_baskets, read_sales
from tests.sales.tills import baskets, notes, simulated

SHOP = simulated(days=3, daily=10).rename(columns={"quantity": "qty"})
SHOP["ticket"] = SHOP.groupby(["timestamp", "ticket"]).ngroup() + 1
PRICE, UNITS, TICKET = SHOP.pop("price"), SHOP["qty"], SHOP["ticket"]
GROSS = PRICE * UNITS
PERCENT = pd.Series(np.resize([0, 10, 0, 0, 50], len(SHOP)))
OFF = GROSS * PERCENT / 100
PAID = GROSS - OFF
MARKED = TICKET % 5 == 2


def written(columns, frame=SHOP):
    """Read the shop with these further columns, in a shuffled order."""
    return read_sales(frame.assign(**columns).sample(frac=1, random_state=0))


def of_ticket(values):
    return values.groupby(TICKET).transform("sum").round(2)


def same_sales(sales, frame=SHOP, price=PRICE):
    expected = read_sales(frame.assign(price=price))
    assert baskets(sales) == baskets(expected)
    assert sales.inspection.revenue == expected.inspection.revenue


DISCOUNTED = {
    "two discounts": {
        "price": PRICE,
        "Item discount": OFF * (PERCENT == 10),
        "Comps": OFF * (PERCENT == 50),
    },
    "one discount twice": {"price": PRICE, "Discount": PERCENT, "Discount amount": OFF},
    "coupon": {"price": PRICE, "Coupon": OFF},
    "per cent off": {"price": PRICE, "% off": PERCENT},
    "shares among amounts": {
        "price": PRICE,
        "Rabais": OFF.astype("str").mask(PERCENT == 50, "50%"),
    },
    "a type for each": {
        "price": PRICE,
        "Discount type": np.where(PERCENT == 50, "percent", "fixed"),
        "Discount value": OFF.mask(PERCENT == 50, 50),
    },
    "an order's, shared out": {"price": PRICE, "Order discount": OFF},
    "offer price": {"Prix unitaire": PRICE, "Prix remisé": (PAID / UNITS).where(PERCENT > 0, 0)},
    "sale price": {"Unit price": PRICE, "Sale price": PAID / UNITS},
    "list price": {"List price": PRICE, "Sold price": PAID / UNITS},
    "charged": {"price": PRICE, "Charged": PAID},
    "turnover": {"Turnover": PAID, "Cost": GROSS / 3},
    "a fee is no discount": {"Amount": PAID, "Fee": PAID / 50, "Net amount": PAID * 0.98},
    "an offer not taken": {"price": PRICE, "Promo price": PRICE / 4, "Total": PAID},
    "gross and net": {"Gross": GROSS, "Net": PAID},
    "cents": {"price_cents": 100 * PRICE, "total_cents": 100 * PAID},
}


@pytest.mark.parametrize("kind", DISCOUNTED)
def test_discounts_on_lines(kind):
    assert written(DISCOUNTED[kind]).inspection.revenue == pytest.approx(PAID.sum())


@pytest.mark.parametrize(
    "columns",
    [
        {"Order discount %": 50 * MARKED},
        {"Order subtotal": of_ticket(GROSS), "Order discount": of_ticket(GROSS / 2 * MARKED)},
    ],
)
def test_discounts_on_tickets(columns):
    sales = written({"price": PRICE} | columns)
    assert sales.inspection.revenue == pytest.approx(GROSS.sum() - GROSS[MARKED].sum() / 2)
    assert "do not match" not in notes(sales)


TAXED = {
    "a rate without a sign": {"Prix TTC": PRICE, "TVA": 20},
    "a fraction": {"Precio": PRICE, "IVA": 0.2},
    "a rate in the name": {"price": PRICE, "VAT 20%": GROSS / 6},
    "for each unit": {"price": PRICE, "Unit VAT": PRICE / 6},
    "for the ticket": {"price": PRICE, "Tax": of_ticket(GROSS / 6), "Total": of_ticket(GROSS)},
    "two equal taxes": {"Total": GROSS, "CGST": GROSS / 12, "SGST": GROSS / 12, "Net": GROSS / 1.2},
    "a price without": {"PU HT": PRICE / 1.2, "Total TTC": GROSS},
    "both prices": {"Price ex VAT": PRICE / 1.2, "Price inc VAT": PRICE},
    "net, tax and gross": {"Netto": GROSS / 1.2, "MwSt": GROSS / 6, "Brutto": GROSS},
}


@pytest.mark.parametrize("kind", TAXED)
def test_a_fifth_of_tax_on_top_of_the_net_price(kind):
    counts = count_baskets(written(TAXED[kind]))
    assert counts.facts.net_price == pytest.approx(counts.facts.price / 1.2, abs=0.01)
    assert sorted(counts.daily_price[-1]) == pytest.approx(sorted(set(PRICE)))


@pytest.mark.parametrize("blank", [0, None])
def test_a_weight_stands_in_for_a_missing_quantity(blank):
    columns = {"qty": UNITS.mask(MARKED, blank), "Gewicht": UNITS.where(MARKED), "price": PRICE}
    same_sales(written(columns))


@pytest.mark.parametrize(
    ("column", "sale", "other"),
    [
        ("Status", "Done", "Reversed"),
        ("Result", "Successful", "Failed"),
        ("Type", "Sale", "Return to vendor"),
        ("Type", "Sale", "Paid out"),
        ("Type", "Retail", "Quote"),
        ("Storniert", "N", "J"),
        ("Void reason", "", "Wrong item"),
        ("Refund date", "", "2026-03-20"),
        ("Return status", "Not returned", "Returned"),
        ("is_valid", 1, 0),
        ("Qty returned", 0, UNITS),
        ("Refunded amount", 0, GROSS),
    ],
)
def test_lines_that_are_marked_as_no_sale(column, sale, other):
    same_sales(written({"price": PRICE, column: np.where(MARKED, other, sale)}), SHOP[~MARKED])


def test_part_of_a_line_comes_back():
    sales = written({"price": PRICE, "Qty returned": 1 * (UNITS > 1)})
    same_sales(sales, SHOP.assign(qty=UNITS - (UNITS > 1)))


@pytest.mark.parametrize(
    ("column", "usual", "other"),
    [
        ("Promo", 0, 1),
        ("Coupon", 0, 2041),
        ("Wholesale price", 1, 1),
        ("Topping", "no", "yes"),
        ("Voucher", "no", "yes"),
        ("Loyalty status", "Active", "Expired"),
        ("Visit type", "First", "Return"),
        ("Type", "Cash", "Gift card"),
        ("Transaction type", "Sale", "Payment"),
        ("Transaction type", "Purchase", "Online order"),
        ("Cancel by", "", "2026-04-01"),
        ("Item type", "Drink", "Float"),
        ("Shipping discount", 0, 2.5),
        ("Cash amount", 0, GROSS),
        ("Deleted at", "", "0000-00-00 00:00:00"),
    ],
)
def test_columns_that_change_nothing(column, usual, other):
    same_sales(written({"price": PRICE, column: np.where(MARKED, other, usual)}))


@pytest.mark.parametrize(
    ("column", "sale", "other"),
    [
        ("Statut", "Validé", "En litige"),
        ("Reason", "", "Wastage"),
        ("Type", "Retail", "Purchase"),
        ("Is test", 0, 1),
    ],
)
def test_a_doubtful_mark_is_named(column, sale, other):
    assert repr(column) in notes(written({column: np.where(MARKED, other, sale)}))


@pytest.mark.parametrize(
    "mark",
    [
        lambda f, back: {"Type": np.where(back, "Returns", "Sales")},
        lambda f, back: {"Sale or refund": np.where(back, "Refund", "Sale")},
        lambda f, back: {"ticket": np.where(back, "CN-", "INV-") + f["ticket"].astype("str")},
        lambda f, back: {"product": np.where(back, "Refund: ", "") + f["product"]},
        lambda f, back: {"Refund of": (f["ticket"] - 100).where(back)},
        lambda f, back: {"price": f["price"].astype("str") + np.where(back, " CR", "")},
    ],
)
def test_refunds_with_positive_amounts(mark):
    sold = SHOP.assign(price=PRICE)
    both = pd.concat([sold, sold[MARKED].assign(ticket=TICKET + 100)], ignore_index=True)
    same_sales(written(mark(both, both["ticket"] > 100), both), SHOP[~MARKED])


@pytest.mark.parametrize("names", [["Cash", "Card"], ["Till 1", "Account"]])
def test_payments_without_a_type(names):
    sold = SHOP.assign(price=PRICE)
    paid = sold.assign(price=of_ticket(GROSS), qty=1).drop_duplicates("ticket")
    same_sales(written({}, pd.concat([sold, paid.assign(product=np.resize(names, len(paid)))])))


@pytest.mark.parametrize("included", [False, True])
def test_modifiers_that_name_their_item(included):
    sold = SHOP.assign(price=PRICE + included * MARKED, total=of_ticket(GROSS + UNITS * MARKED))
    sold["Line ID"] = sold.index + 1
    extras = sold[MARKED].assign(product="Butter", price=1, **{"Parent ID": sold["Line ID"]})
    extras["Line ID"] += 1000
    both = pd.concat([sold, extras]).astype({"Parent ID": "Int64"})
    same_sales(written({}, both.rename(columns={"total": "Order total"})), price=PRICE + MARKED)


SCANNED = SHOP["timestamp"] + pd.to_timedelta(9 * SHOP.groupby("ticket").cumcount(), "s")
TICKETS = {
    "a shelf as location": {"Location": "Aisle " + SHOP["product"].str[-1]},
    "a bill on two terminals": {"Terminal": np.random.default_rng(0).integers(1, 3, len(SHOP))},
    "scans in sequence": {"timestamp": SCANNED, "Seq": SHOP.groupby("ticket").cumcount()},
    "numbered tills": {"ticket": (TICKET + 1) // 2, "WS": 11 + TICKET % 2},
    "a stand-in number": {"ticket": TICKET.where(TICKET % 3 > 0, 99999)},
    "a number that wraps beside an id": {"Order number": TICKET % 4},
    "items by position": {
        "product": SHOP.groupby("ticket").cumcount(),
        "Description": SHOP["product"],
    },
}


@pytest.mark.parametrize("kind", TICKETS)
def test_the_same_tickets(kind):
    same_sales(written({"price": PRICE} | TICKETS[kind]))


def test_buzzers_that_come_back_within_the_hour():
    buzzer = np.resize([3, 9, 1, 7, 12, 4, 10, 2, 8, 5, 11, 6], 60)
    stamps = pd.date_range("2026-03-14 12:00", periods=60, freq="2min")
    frame = pd.DataFrame({"ticket": buzzer, "timestamp": stamps, "product": "Soup"})
    assert read_sales(frame).inspection.tickets == 60


def test_sizes_that_share_a_code_stay_apart():
    names = SHOP["product"].replace(
        {"Loaf 0": "Sliced white loaf S", "Loaf 1": "Sliced white loaf M"}
    )
    frame = SHOP.assign(product=names, sku=SHOP["product"].replace("Loaf 1", "Loaf 0"))
    assert read_sales(frame.drop_duplicates("ticket")).inspection.products == 6


@pytest.mark.parametrize(
    ("form", "mark"),
    [
        ("{qty} x {product}", "\n"),
        ("{qty} x {product}", " & "),
        ("{product}:{qty}", "|"),
        ("({qty}) {product}", ", "),
        ("{product} (Qty: {qty})", ", "),
        ("{qty} x {product} @ 2.50", ", "),
    ],
)
def test_lists_in_a_cell(form, mark):
    parts = pd.Series([form.format(**line) for line in SHOP.to_dict("records")])
    frame = SHOP[["ticket", "timestamp"]].assign(items=parts.groupby(TICKET).transform(mark.join))
    same_sales(written({"total": of_ticket(GROSS)}, frame.drop_duplicates("ticket")))


def test_numbered_slots():
    frame = SHOP.assign(price=PRICE, slot=SHOP.groupby("ticket").cumcount() + 1)
    wide = frame.pivot(index=["ticket", "timestamp"], columns="slot")
    wide.columns = [f"{name} {slot}" for name, slot in wide.columns]
    same_sales(read_sales(wide.reset_index()))
