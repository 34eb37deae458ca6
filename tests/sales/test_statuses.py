"""Words that mark a refund in one file, and something else in another."""

import pytest

from tests.sales.tills import baskets, notes, simulated

HEADER = "ticket,timestamp,product,qty,price"
SOLD = ["1,2026-03-14 08:00,Tea,1,2", "2,2026-03-14 09:00,Pie,1,5"]


def marked(read, column, usual, *others, **options):
    return read(f"{HEADER},{column}", *(f"{row},{usual}" for row in SOLD), *others, **options)


@pytest.mark.parametrize(
    ("column", "usual", "word"),
    [
        ("Status", "Bezahlt", "Storno"),
        ("Bonstatus", "", "Stornierung"),
        ("Statut", "Payé", "Remboursement"),
        ("Estado", "Cobrado", "Devolución"),
        ("Status", "Paid", "Refunded"),
    ],
)
def test_a_status_on_the_sale_itself_spares_earlier_sales(read, column, usual, word):
    row = f"3,2026-03-14 10:00,Pie,1,5,{word}"
    sales = marked(read, column, usual, row)
    assert sales.inspection.revenue == 7 and "separate_refunds = true" in notes(sales)
    assert marked(read, column, usual, row, separate_refunds=True).inspection.revenue == 2
    reversal = f"4,2026-03-14 10:05,Pie,-1,5,{word}"
    assert marked(read, column, usual, row, reversal).inspection.revenue == 7
    assert marked(read, column, usual, reversal).inspection.revenue == 2


@pytest.mark.parametrize("word", ["Refund", "Avoir", "Gutschrift"])
def test_a_status_that_names_a_refund_is_one_with_a_note(read, word):
    row = f"3,2026-03-14 10:00,Pie,1,5,{word}"
    sales = marked(read, "Status", "Paid", row)
    assert sales.inspection.revenue == 2 and "separate_refunds = false" in notes(sales)
    assert marked(read, "Status", "Paid", row, separate_refunds=False).inspection.revenue == 7


@pytest.mark.parametrize(
    ("column", "no", "yes"), [("Remboursement", "Non", "Oui"), ("Is Refund", "false", "true")]
)
def test_a_flag_that_names_a_refund_is_one_with_a_note(read, column, no, yes):
    row = f"3,2026-03-14 10:00,Pie,1,5,{yes}"
    sales = marked(read, column, no, row)
    assert sales.inspection.revenue == 2 and "separate_refunds = false" in notes(sales)
    assert marked(read, column, no, row, separate_refunds=False).inspection.revenue == 7
    signed = marked(read, column, no, f"3,2026-03-14 10:00,Pie,-1,5,{yes}")
    assert signed.inspection.revenue == 2 and "separate_refunds" not in notes(signed)


def test_a_status_column_that_holds_types(read):
    row = "3,2026-03-14 10:00,Pie,1,5,Remboursement"
    assert marked(read, "Statut", "Vente", row).inspection.revenue == 2


@pytest.mark.parametrize("word", ["Refunded", "Remboursé", "Erstattet", "Storno"])
@pytest.mark.parametrize("when", ["14 09:00", "14 09:20", "14 15:00", "17 11:00"])
def test_a_marked_copy_takes_its_sale_back(read, word, when):
    rows = ["3,2026-03-14 09:10,Pie,1,5,Paid", f"2,2026-03-{when},Pie,1,5,{word}"]
    sales = marked(read, "Status", "Paid", *rows)
    assert sales.lines["ticket"].tolist() == ["1", "3"]
    assert ("separate_refunds = false" in notes(sales)) == (when in ("14 09:00", "14 09:20"))
    assert marked(read, "Status", "Paid", *rows, separate_refunds=False).inspection.revenue == 12


def test_a_number_that_restarts_does_not_make_a_copy(read):
    lines = simulated(days=12).assign(status="Paid")
    lines.loc[lines.index[100::9], "status"] = "Refunded"
    paid = lines.query("status == 'Paid'")
    sales = read(*lines.to_csv(index=False).splitlines())
    assert sales.inspection.revenue == paid["quantity"] @ paid["price"]


@pytest.mark.parametrize(
    ("column", "single", "both"),
    [
        ("Ticket type", "Single", "Return"),
        ("Type", "One-way ticket", "Return ticket"),
        ("Type de billet", "Aller simple", "Aller-retour"),
    ],
)
def test_a_return_fare_is_a_sale(read, column, single, both):
    rows = [f"{HEADER},{column}", f"1,2026-03-14,Ferry,1,5,{single}"]
    rows += [f"2,2026-03-14,Ferry,1,5,{both}"]
    sales = read(*rows)
    assert baskets(sales) == [{"ferry": 1}] * 2 and "read as a fare" in notes(sales)
    assert read(*rows, f"3,2026-03-14,Ferry,-1,5,{both}").inspection.units == 1
    assert read(*rows, columns={"line_type": column}).inspection.units == 0


def test_a_return_that_could_be_either_is_named(read):
    row = "3,2026-03-14 10:00,Pie,1,5,Return"
    sales = marked(read, "Ticket type", "Adult", row)
    assert sales.inspection.revenue == 2 and 'line_type = ""' in notes(sales)
    as_fare = marked(read, "Ticket type", "Adult", row, columns={"line_type": ""})
    assert as_fare.inspection.revenue == 12
    assert not notes(marked(read, "Ticket type", "Sale", row))
    assert "return fare" in notes(read(HEADER, *SOLD, "3,2026-03-14 10:00,Pie (Return),1,5"))


@pytest.mark.parametrize(
    ("column", "word", "revenue"),
    [
        ("Delivery status", "Failed", 12),
        ("Order shipping status", "Failed", 12),
        ("Lieferstatus", "Fehlgeschlagen", 12),
        ("Statut de livraison", "Échec", 12),
        ("Estado del envío", "Fallido", 12),
        ("Webhook status", "Rejected", 12),
        ("Payment status", "Failed", 7),
        ("Zahlungsstatus", "Fehlgeschlagen", 7),
        ("Estado", "Rechazado", 7),
    ],
)
def test_only_a_failure_of_the_sale_drops_it(read, column, word, revenue):
    row = f"3,2026-03-14 10:00,Pie,1,5,{word}"
    sales = marked(read, column, "OK", row)
    assert sales.inspection.revenue == revenue
    assert (f'not_sales = ["{word}"]' in notes(sales)) == (revenue == 12)
    assert marked(read, column, "OK", row, not_sales=[word]).inspection.revenue == 7
