from dataclasses import replace

import pandas as pd
import pytest

from mpchoice.errors import InputError
from mpchoice.sales import ReadOptions, SalesStore, read_sales
from mpchoice.sales.inspection import detail
from tests.sales.tills import EXPORTS, SOLD, notes, tickets

FILES = sorted(EXPORTS.iterdir())
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
DISCOUNTS = {"square": 0.5, "toast": 1.0}


def at_shelf_prices(sales):
    return tickets(
        replace(sales, lines=sales.lines.assign(price=detail(sales.lines, "shelf_price")))
    )


@each_file
def test_each_till_gives_the_same_sales(path):
    sales = read_sales(path)
    assert at_shelf_prices(sales) == SOLD
    assert sales.inspection.layout.startswith(path.stem)
    assert sales.inspection.revenue == 23.5 - DISCOUNTS.get(path.stem, 0)
    assert sales.inspection.lines_read - sum(sales.inspection.dropped.values()) == 5


@each_file
def test_personal_fields_are_neither_kept_nor_stored(path, tmp_path):
    sales = read_sales(path)
    SalesStore(tmp_path).add(sales)
    frames = [sales.lines, sales.journal, *map(pd.read_parquet, tmp_path.rglob("*.parquet"))]
    text = [frame[name].astype("category") for frame in frames for name in frame]
    kept = [sales.inspection.summary(), *(str(column.cat.categories.tolist()) for column in text)]
    assert len(frames) == 3
    assert "PRIVATE" not in " ".join(kept)


@pytest.mark.parametrize(
    "path", [one for one in FILES if one.suffix == ".csv"], ids=lambda one: one.stem
)
def test_a_layout_survives_reordering_and_capitals(path):
    frame = pd.read_csv(path, dtype=str).iloc[:, ::-1].rename(columns=str.upper)
    assert at_shelf_prices(read_sales(frame)) == SOLD


@pytest.mark.parametrize(
    "header",
    [
        "Date,Time,Receipt number,Staff,Name,Variant,Unit,Quantity,Price (GBP),Off,Final price",
        "Date,Heure,Numéro de reçu,Vendeur,Nom,Variante,Unité,Quantité,Prix,Remise,Prix final",
        "Fecha,Hora,Número de recibo,Por,Nombre,Variante,Unidad,Cantidad,Precio,Dto,Precio final",
        "Datum,Tid,Kvittonummer,Av,Namn,Variant,Enhet,Antal,Pris（SEK）,Rabatt,Slutpris (SEK)",
    ],
)
def test_zettle_in_other_languages(header):
    frame = pd.read_excel(EXPORTS / "zettle.xlsx", header=5, engine="calamine").iloc[:, :-1]
    assert tickets(read_sales(frame.set_axis(header.split(","), axis=1))) == SOLD


def test_sumup_in_english():
    english = {
        "Transaktionsnummer": "Transaction ID",
        "Beschreibung": "Description",
        "Preis (brutto)": "Price (Gross)",
    }
    sales = read_sales(pd.read_csv(EXPORTS / "sumup.csv").rename(columns=english))
    assert (sales.inspection.layout, tickets(sales)) == ("sumup-en", SOLD)


def test_a_tills_date_order_only_settles_what_the_dates_leave_open(read):
    text = (EXPORTS / "toast.csv").read_text(encoding="utf-8")
    assert at_shelf_prices(read(text.replace("3/14/", "14/3/").replace("3/15/", "15/3/"))) == SOLD
    either = read(text.replace("3/14/", "3/4/").replace("3/15/", "3/5/"))
    assert either.inspection.first_date == "2026-03-04"
    assert "month first" in notes(either)


def test_settings_override_a_layout():
    options = ReadOptions(columns={"ticket": "check id", "total": "Net Price"})
    about = read_sales(EXPORTS / "toast.csv", options).inspection
    assert (about.tickets, about.revenue) == (4, 22.5)


@pytest.mark.parametrize(
    "options",
    [{"extra_columns": ["Email"]}, {"columns": {"store": "Billing Name"}}],
)
def test_a_personal_column_cannot_be_asked_for(options):
    with pytest.raises(InputError, match="customer or card data"):
        read_sales(EXPORTS / "shopify.csv", ReadOptions(**options))


def test_a_message_does_not_repeat_a_file_without_a_header(read):
    with pytest.raises(InputError, match="no product column") as refusal:
        read(*(f"{n},PRIVATE,PRIVATE@example.com,Scone,3.00" for n in range(5)))
    assert "PRIVATE" not in str(refusal.value)
