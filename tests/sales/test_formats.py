"""The same sales, saved in other ways."""

import gzip
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.errors import InputError
from mpchoice.sales import ReadOptions, limits, read_sales
from mpchoice.sales.formats import delimited
from tests.sales.tills import EXPORTS, HEADER, SOLD, baskets, notes, plain, simulated, tickets

TEXT = (EXPORTS / "plain.csv").read_text(encoding="utf-8")
LINES = TEXT.splitlines()
DATES = [
    *("%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S.000+01:00", "%Y/%m/%d %H:%M", "%Y%m%d%H%M%S"),
    *("%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y, %H:%M", "%d-%b-%y %Hh%M"),
    *("%A, %B %d, %Y at %I:%M%p", "%d mars %Y à %H:%M", "%d de marzo de %Y %H:%M"),
    *("%d. März %Y %H.%M Uhr", "%H:%M %d/%m/%Y", "%a %b %d %H:%M:%S CET %Y"),
]
HEADERS = [
    HEADER,
    "N° ticket,Date,Désignation,Qté,Prix unitaire (€)",
    "BON-NR.,DATUM,ARTIKEL,MENGE,EINZELPREIS",
    "Número de ticket,Fecha y hora,Artículo,Cantidad,Precio",
    "SalesOrderNumber,BillDate,ProductDetail,QtyOrdered,Price incl. VAT",
]


@settings(max_examples=24)
@given(
    header=st.sampled_from(HEADERS),
    order=st.permutations(range(5)),
    date=st.sampled_from(DATES),
    money=st.sampled_from(["{}", "{} €", "£{}", "EUR {}", " {}\xa0€ "]),
    decimal=st.sampled_from(".,"),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from([[], ["Sales report", "Date: 16/03/2026", ""]]),
    below=st.sampled_from([[], ["", "Total"], ["Printed on 16/03/2026 by the till"]]),
    quoting=st.sampled_from([0, 1]),
)
def test_resavings_give_the_same_sales(tmp_path_factory, **way):
    frame = plain()
    frame["timestamp"] = frame["timestamp"].dt.strftime(way["date"])
    frame["price"] = [
        way["money"].format(f"{price:.2f}".replace(".", way["decimal"])) for price in frame["price"]
    ]
    frame = frame.set_axis(way["header"].split(","), axis=1).iloc[:, way["order"]]
    rows = frame.to_csv(index=False, sep=way["separator"], quoting=way["quoting"]).splitlines()
    path = tmp_path_factory.getbasetemp() / "resaved.csv"
    text = way["line_end"].join([*way["above"], *rows, *way["below"]])
    path.write_bytes(text.encode(way["encoding"]))
    assert tickets(read_sales(path)) == SOLD


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def workbook(path, sheets):
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        for title, frame in sheets.items():
            frame.to_excel(writer, sheet_name=title, index=False)
    return path


CONTAINERS = {
    "gzip": lambda path: path.write_bytes(gzip.compress(TEXT.encode())),
    "zip": lambda path: zipped(path, {"a/s.csv": TEXT, "__MACOSX/._s.csv": "", "README.txt": "Hi"}),
    "parquet": lambda path: plain().astype({"price": "float32"}).to_parquet(path),
    "excel": lambda path: workbook(path, {"About": pd.DataFrame({"Date": [1]}), "Sales": plain()}),
    "sheets": lambda path: workbook(path, {"1": plain()[:5], "2": plain()[5:], "3": plain()[:0]}),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers_are_told_by_content(kind, tmp_path):
    CONTAINERS[kind](tmp_path / "export.xlsx")
    assert tickets(read_sales(tmp_path / "export.xlsx")) == SOLD


def test_a_dataframe_is_read_and_left_unchanged():
    frame = plain().convert_dtypes().set_index("ticket")
    frame["timestamp"] = frame["timestamp"].dt.tz_localize("Europe/Paris")
    before = frame.copy()
    assert tickets(read_sales(frame)) == SOLD
    pd.testing.assert_frame_equal(frame, before)


def test_unlike_sheets_need_a_choice(tmp_path):
    other = plain().rename(columns={"price": "total"})
    path = workbook(tmp_path / "sales.xlsx", {"A": plain(), "B": other})
    with pytest.raises(InputError, match=r"\[read\] sheet"):
        read_sales(path)
    assert tickets(read_sales(path, ReadOptions(sheet="A"))) == SOLD


def test_sub_folders_are_stores_in_a_folder_and_in_an_archive(save, tmp_path):
    members = {f"chain/{store}/sales.csv": TEXT for store in ("North", "South")}
    for name in members:
        save(name, TEXT)
    for source in (tmp_path / "chain", zipped(tmp_path / "chain.zip", members)):
        about = read_sales(source).inspection
        assert (about.stores, about.tickets) == (("North", "South"), 6)


@pytest.mark.parametrize(
    "lines",
    [
        ["sep=;", *(line.replace(",", ";") for line in LINES)],
        [line.replace(",", ", ") for line in LINES],
        [line + "," for line in LINES],
        [HEADER, *(line + "," for line in LINES[1:])],
        [*LINES[:4], "", ",,,,", HEADER, *LINES[4:], ",,Total,8,"],
        [HEADER, "no.,date,name,pcs,EUR", *LINES[1:]],
        [HEADER, *(f'="{line[:4]}"{line[4:]}' for line in LINES[1:])],
        [*LINES, *(f"{n},2026-03-14 08:05,Total,3,9.00" for n in ("0101", "0102", "0105"))],
    ],
)
def test_untidy_text(read, lines):
    assert tickets(read(*lines)) == SOLD


def test_both_text_parsers_agree_and_count_lines(save, monkeypatch):
    frame = simulated()
    frame.loc[90, "product"] = 'Loaf, "big"\nand round'
    lines = frame.to_csv(index=False).splitlines()
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 500)
    assert tickets(read_sales(save("good.csv", *lines))) == tickets(read_sales(frame))
    with pytest.raises(InputError, match=f"line {len(lines) + 1}: 'two' in column 'quantity'"):
        read_sales(save("bad.csv", *lines, "9,2026-03-14 08:05,Bun,two,1"))


def test_an_encoding_that_cannot_be_told_is_asked_for(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_bytes("ticket,product\n1,Хлеб\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*\[read\] encoding"):
        read_sales(path)
    assert baskets(read_sales(path, ReadOptions(encoding="cp1251"))) == [{"хлеб": 1}]


@pytest.mark.parametrize(
    "lines",
    [
        ["tea,bun", "bun", "jam,tea,bun,bun"],
        ["tea;bun;;", "bun;;;", "", "jam;tea;bun;bun"],
        ["Item(s),Item 1,Item 2,Item 3,Item 4", "2,tea,bun,,", "1,bun,,,", "4,jam,tea,bun,bun"],
        ["T1,tea,bun", "T2,bun", "T3,jam,tea,bun,bun"],
        ["TID,Items", '1,"tea, bun"', "2,bun", '3,"jam, tea, bun, bun"'],
        ["Order,Products,Total", "1,tea|bun,5.5", "2,bun,3.0", "3,jam|tea|bun|bun,9.5"],
        ["ticket;product", "1;['tea', 'bun']", "2;['bun']", "3;['jam', 'tea', 'bun', 'bun']"],
    ],
)
def test_a_basket_on_one_line(read, lines):
    sales = read(*lines)
    assert baskets(sales) == [{"tea": 1, "bun": 1}, {"bun": 1}, {"jam": 1, "tea": 1, "bun": 2}]
    assert sales.inspection.revenue == (18 if "Total" in lines[0] else None)
    assert "is read as" in notes(sales)


def test_numbered_products_between_spaces(read):
    assert baskets(read("1 2 3", "2", "1 3")) == [
        dict.fromkeys(one, 1) for one in ("123", "2", "13")
    ]


def test_a_comma_in_a_name_is_no_list(read):
    names = ["Latte, large", "Latte, small", "Tea, large", "Tea"]
    sales = read("ticket;product", *(f"{n};{name}" for n, name in enumerate(names)))
    assert sales.inspection.products == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (HEADER.encode(), "no sales below its header"),
        (gzip.compress(TEXT.encode())[:-30], "cannot be opened"),
        (b"PK\x03\x04 cut short", "cannot be opened"),
        (b"PAR1 cut short", "cannot be opened"),
        (b"%PDF-1.7\n\xe2\xe3", "does not read"),
        (b"<!DOCTYPE html><p>Please sign in", "does not read"),
        (b'[{"ticket": 1, "product": "Tea"}]', "does not read"),
        (f'{TEXT}7,2026-03-15,"Tea,1,2\n8,2026-03-15,Bun,1,2'.encode(), "line 9 opens a quot"),
        (f"{TEXT}7,2026-03-15,Tea,1,2,50".encode(), "line 9 has more cells"),
        (f"{TEXT}ticket,timestamp,product,price,quantity".encode(), "line 9 is a second header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files_are_refused(tmp_path, content, message):
    (tmp_path / "sales.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_sales(tmp_path / "sales.csv")


def test_a_missing_file_gets_a_suggestion():
    with pytest.raises(InputError, match=r"Did you mean 'plain\.csv'"):
        read_sales(EXPORTS / "plane.csv")


@pytest.mark.parametrize(
    ("limit", "value", "kind"),
    [
        ("MAX_FILE_BYTES", 100, "gzip"),
        *(("MAX_UNPACKED_BYTES", 100, kind) for kind in ("gzip", "zip", "parquet", "excel")),
        *(("MAX_LINES", 6, kind) for kind in ("gzip", "parquet", "sheets")),
        ("MAX_PRODUCTS_READ", 2, "gzip"),
        ("MAX_BASKET_LINES", 1, "gzip"),
    ],
)
def test_limits(limit, value, kind, tmp_path, monkeypatch):
    CONTAINERS[kind](tmp_path / "export.xlsx")
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read_sales(tmp_path / "export.xlsx")
