"""Which lines are sales."""

import pytest

from mpchoice.errors import InputError
from mpchoice.sales import SalesStore, read_sales
from tests.sales.tills import baskets, notes

TEA = [{"tea": 1}]


@pytest.mark.parametrize(
    ("columns", "sale", "other"),
    [
        ("payment status,fulfilment status", "paid,sent", "paid,cancelled"),
        ("Statut,État de la commande", "Payé,Livrée", "Payé,Annulée"),
        ("Bestellstatus", "Abgeschlossen", "Entwurf"),
        ("order_state", "done", "auto-draft"),
        ("Document type", "Invoice", "Quote"),
        ("Tipo de documento", "Factura", "Presupuesto"),
        ("Belegart", "Rechnung", "Angebot"),
        ("Type de mouvement", "Vente", "Achat"),
        ("Movement", "Sale", "Transfer"),
        ("type", "POS", "Stock adjustment"),
        ("Is refunded", "no", "yes"),
        ("Remboursé", "non", "oui"),
        ("Deferred", "false", "true"),
        ("Itemization type", "Physical good", "Gift Card"),
        ("status", "ok", "Declined"),
    ],
)
def test_what_is_no_sale(read, columns, sale, other):
    rows = [f"ticket,product,qty,price,{columns}", f"1,Tea,1,2,{sale}", f"2,Pie,1,5,{other}"]
    assert baskets(read(*rows)) == TEA


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("type", "Bottle", "Draft"),
        ("type", "Payment", "Payment"),
        ("transaction type", "Purchase", "Purchase"),
        ("order type", "Dine in", "Delivery"),
        ("payment type", "Cash", "Gift card"),
        ("type", "Cash", "Transfer"),
        ("type", "Item", "Promo item"),
        ("status", "Paid", "Awaiting payment"),
        ("status", "Paid", "Not cancelled"),
        ("refund status", "", "Declined"),
        ("product status", "Active", "Draft"),
        ("notes", "", "Refund"),
        ("refunded", "0", "0.50"),
    ],
)
def test_what_only_looks_like_no_sale(read, column, first, second):
    rows = [f"ticket,product,qty,price,{column}", f"1,Tea,1,2,{first}", f"2,Ale,1,5,{second}"]
    assert read(*rows).inspection.revenue == 7


@pytest.mark.parametrize(
    ("column", "first", "second"), [("status", "Paid", "On hold"), ("doc type", "10", "90")]
)
def test_a_mark_that_is_not_understood_is_named(read, column, first, second):
    assert repr(column) in notes(
        read(f"ticket,product,{column}", f"1,Tea,{first}", f"2,Pie,{second}")
    )


def test_an_unknown_type_is_named_with_a_setting_that_drops_it(read):
    rows = ["ticket,product,type", "1,Tea,Sale", "2,Pie,Staff meal"]
    assert 'not_sales = ["Staff meal"]' in notes(read(*rows))
    assert baskets(read(*rows, not_sales=["staff meal"])) == TEA


@pytest.mark.parametrize(
    ("column", "sale", "refund"),
    [
        ("Document type", "Invoice", "Credit Note"),
        ("Belegtyp", "Rechnung", "Gutschrift"),
        ("Tipo de recibo", "Venta", "Reembolso"),
        ("Is return", "0", "1"),
        ("Nature", "Vente", "Avoir"),
    ],
)
def test_a_refund_with_a_positive_amount(read, column, sale, refund):
    rows = [f"1,Tea,2,{sale}", f"2,Pie,5,{sale}", f"3,Pie,5,{refund}"]
    assert baskets(read(f"ticket,product,price,{column}", *rows)) == TEA


@pytest.mark.parametrize(
    "refund",
    [
        "1,Refund,Voided",
        "-1,Refund,Cancelled",
        "-1,,Failed",
        "1,Refund failed,",
        "1,Return,Rejected",
    ],
)
def test_a_refund_that_did_not_happen(read, refund):
    assert (
        baskets(read("ticket,product,qty,type,status", "1,Tea,1,Sale,", f"2,Tea,{refund}")) == TEA
    )


@pytest.mark.parametrize(
    ("amount", "left", "revenue"),
    [("-8", [], None), ("-6", [{"tea": 1}], 2), ("-1", [{"pie": 1, "tea": 1}], 7)],
)
def test_a_refund_without_a_product_finds_its_ticket(read, amount, left, revenue):
    rows = ["7,2026-03-14 08:00,Tea,1,2", "7,2026-03-14 08:00,Pie,1,6"]
    sales = read("ticket,date,product,qty,total", *rows, f"7,2026-03-16 15:00,,,{amount}")
    assert (baskets(sales), sales.inspection.revenue) == (left, revenue)


def test_a_refund_without_a_product_may_come_in_a_later_export(save, tmp_path):
    header = "ticket,date,product,qty,total,original receipt"
    store = SalesStore(tmp_path / "store")
    store.add(read_sales(save("a.csv", header, "1,2026-03-14,Tea,1,2,", "2,2026-03-14,Pie,1,6,")))
    store.add(read_sales(save("b.csv", header, "3,2026-03-15,,1,-6,2", "4,2026-03-15,Tea,1,2,")))
    assert baskets(store.read("shop")) == TEA * 2


@pytest.mark.parametrize(
    ("item", "modifier", "payment"),
    [
        ("Item", "Modifier", "Tender"),
        ("Artikel", "Zusatz", "Zahlung"),
        ("Food", "Add-on", "Payment"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_modifiers_and_payments(read, item, modifier, payment, step):
    rows = [
        f"1,{item},Tea,2",
        f"1,{modifier},Honey,0.5",
        f"1,{item},Pie,4",
        f"1,{payment},Amex,6.5",
    ]
    rows += [f"2,{item},Tea,2", f"2,{modifier},Lemon,1"]
    sales = read("ticket,row type,description,amount", *rows[::step])
    assert sales.lines["price"].tolist() == [4, 2.5, 3]


def test_a_modifier_by_its_plus_sign(read):
    sales = read("ticket,product,price", "1,Tea,2", "1,+ Honey,0.5")
    assert (baskets(sales), sales.inspection.revenue) == (TEA, 2.5)


@pytest.mark.parametrize(
    ("columns", "cells", "units"),
    [
        ("line id", ["1", "2", "1", "2"], 2),
        ("line id", ["1", "2", "3", "4"], 4),
        ("Total ticket", ["5"] * 4, 2),
        ("Total ticket", ["10"] * 4, 4),
        ("tender", ["Cash", "Cash", "Card", "Card"], 2),
        ("tender", ["Cash"] * 4, 4),
        ("item id", ["1", "2", "1", "2"], 4),
    ],
)
def test_lines_repeated_for_each_payment(read, columns, cells, units):
    sold = list(zip(["Tea,2", "Bun,3"] * 2, cells, strict=True))
    rows = (f"{ticket},{line},1,{cell}" for ticket in range(3) for line, cell in sold)
    assert read(f"ticket,product,unit price,qty,{columns}", *rows).inspection.units == 3 * units


def test_sales_below_zero_are_told_from_a_list_of_refunds(read):
    rows = ["ticket,date,product,qty", *(f"{n},2026-03-1{n},Tea,-1" for n in range(3, 7))]
    assert read(*rows, "7,2026-03-17,Tea,1").inspection.units == 3
    assert read(*rows, "1,2026-03-11,Tea,5").inspection.units == 1
    with pytest.raises(InputError, match="negative_sales = true"):
        read(*rows)
    assert read(*rows, negative_sales=True).inspection.units == 4
    assert read(*rows, negative_sales=False).inspection.units == 0
