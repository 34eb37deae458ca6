import os
import shutil
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.errors import InputError
from mpchoice.sales import SalesStore, read_sales
from tests.sales.tills import SOLD, baskets, plain, simulated, tickets

FRAME = simulated(days=4)
DAY = FRAME["timestamp"].dt.day
FIRST = FRAME[DAY == 13]
VERSION_1 = Path(__file__).parent / "store-version-1"


@pytest.fixture
def store(tmp_path):
    return SalesStore(tmp_path)


def replay(*frames, **how):
    store = SalesStore(f"memory://{uuid.uuid4().hex}")
    for frame in frames:
        store.add(read_sales(frame), store="Quay", **how)
    return tickets(store.read("quay"))


def as_one_file(*frames):
    return tickets(read_sales(pd.concat(frames)))


@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(0, 47), st.integers(1, 30)), min_size=2, max_size=4))
def test_any_overlapping_exports_give_each_ticket_once(spans):
    ticket = FRAME["timestamp"].factorize()[0]
    parts = [FRAME[(start <= ticket) & (ticket < start + length)] for start, length in spans]
    assert replay(*parts) == as_one_file(pd.concat(parts).drop_duplicates())


def test_a_folder_follows_the_same_rules(tmp_path):
    FRAME[DAY <= 15].to_csv(tmp_path / "a.csv", index=False)
    FRAME[DAY >= 14].assign(store="Quay").to_parquet(tmp_path / "b.parquet")
    sales = read_sales(tmp_path)
    assert tickets(sales) == as_one_file(FRAME)
    assert sales.inspection.dropped == {"replaced by a later export": DAY.isin([14, 15]).sum()}
    assert sales.inspection.dropped_share == 0


def test_a_repeated_export_is_not_new_and_does_not_undo_a_correction(store):
    corrected = FIRST.assign(price=FIRST["price"] + 1)
    added = [store.add(read_sales(frame)) for frame in (FIRST, corrected, FIRST)]
    assert added == [("shop",), ("shop",), ()]
    assert tickets(store.read("shop")) == as_one_file(corrected)


@pytest.mark.parametrize(
    "corrected",
    [
        FIRST.assign(quantity=FIRST["quantity"] * 2),
        FIRST.replace("Loaf 1", "Rye"),
        FIRST[FIRST["ticket"] != 5],
        FIRST[~FIRST["ticket"].duplicated()],
        FIRST.assign(timestamp=FIRST["timestamp"] + pd.Timedelta(hours=1)),
        FIRST.assign(ticket=FIRST["ticket"].map("{:04d}".format)),
        FIRST.assign(register="Front"),
    ],
    ids=["units", "name", "ticket gone", "lines gone", "clock", "zeros", "new column"],
)
def test_a_corrected_export_replaces_the_old_lines(corrected):
    assert replay(FRAME, corrected) == as_one_file(
        corrected, FRAME[DAY > 13].reindex(columns=corrected.columns)
    )


def test_the_last_ticket_goes_only_if_the_export_is_known_to_be_whole():
    shorter = FIRST[FIRST["ticket"] < 12]
    assert replay(FIRST, shorter) == as_one_file(FIRST)
    assert replay(FIRST, shorter, name="friday.csv") == as_one_file(shorter)
    assert replay(FIRST, shorter, whole_days=True) == as_one_file(shorter)


def test_two_tills_with_the_same_numbers_both_count():
    assert len(replay(FIRST, simulated(days=1, seed=1))) == 24
    assert len(replay(FIRST.assign(register="A"), FIRST.assign(register="B"))) == 24


def test_parts_of_the_same_tickets_add_up():
    cut = FIRST["ticket"].duplicated().iloc[8:].idxmax()
    assert replay(FIRST[:cut], FIRST[cut:]) == as_one_file(FIRST)
    food = FIRST["product"] < "Loaf 3"
    assert replay(FIRST[food], FIRST[~food]) == as_one_file(FIRST)


def test_a_later_refund_reaches_into_the_window(store, read):
    store.add(read("ticket,date,product,qty", "1,2026-03-14,Tea,3"))
    store.add(read("ticket,date,product,qty", "1,2026-03-20,Tea,-1", "2,2026-03-20,Bun,1"))
    assert baskets(store.read("shop", end="2026-03-14")) == [{"tea": 2}]
    assert baskets(store.read("shop", start="2026-03-15")) == [{"bun": 1}]
    assert baskets(store.read("shop", start="2027-01-01")) == []
    assert str(store.last_date("shop")) == "2026-03-20"


def test_a_store_column_splits_an_export(store, tmp_path):
    names = ("../North/1", "Süd")
    chain = pd.concat([FIRST.assign(store=names[0]), FRAME.assign(store=names[1])])
    assert store.add(read_sales(chain)) == store.stores() == names
    assert [store.read(name).inspection.tickets for name in names] == [12, 48]
    assert len(list(tmp_path.glob("*/*.parquet"))) == 2
    with pytest.raises(InputError, match="Did you mean 'Süd'"):
        store.read("Süds")


def test_undated_sales_are_refused(store, read):
    with pytest.raises(InputError, match="no dates"):
        store.add(read("ticket,product", "1,Tea"))


@pytest.mark.parametrize("protocol", ["file", "memory"])
def test_a_failed_write_changes_nothing(protocol, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    store = SalesStore(f"{protocol}://{tmp_path}")
    store.add(read_sales(FIRST))
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        patch.setattr("fsspec.implementations.memory.MemoryFileSystem.mv", full_disk)
        with pytest.raises(OSError, match="No space"):
            store.add(read_sales(FRAME))
    assert tickets(store.read("shop")) == as_one_file(FIRST)
    store.add(read_sales(FRAME))
    assert tickets(store.read("shop")) == as_one_file(FRAME)


def test_the_draft_of_a_killed_writer_is_ignored(store, tmp_path):
    store.add(read_sales(FIRST))
    (whole,) = tmp_path.glob("*/*.parquet")
    whole.with_name(f".{whole.name}.0a1b.tmp").write_bytes(whole.read_bytes()[:100])
    assert tickets(store.read("shop")) == as_one_file(FIRST)


def test_writers_at_the_same_moment_lose_nothing(store, tmp_path):
    together = Barrier(4)

    def add(sales):
        together.wait()
        SalesStore(tmp_path).add(sales)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, [read_sales(FRAME[DAY.between(n, n + 1)]) for n in (13, 13, 14, 15)]))
    assert tickets(store.read("shop")) == as_one_file(FRAME)


def test_a_damaged_file_is_named(store, tmp_path):
    store.add(read_sales(FIRST))
    next(tmp_path.glob("*/*.parquet")).write_bytes(b"PAR1")
    with pytest.raises(InputError, match="damaged"):
        store.read("shop")


def test_version_1_opens_and_grows(store, tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    assert tickets(store.read("Quay")) == SOLD
    store.add(read_sales(plain()), store="quay")
    assert store.stores() == ("Quay",)
    assert tickets(store.read("Quay")) == SOLD


def test_a_newer_version_is_refused(store, tmp_path):
    (tmp_path / "format.json").write_text('{"version": 2}')
    for use in (store.stores, lambda: store.read("shop"), lambda: store.add(read_sales(FIRST))):
        with pytest.raises(InputError, match=r"version 2.*Upgrade"):
            use()


def test_an_unknown_protocol_is_refused():
    with pytest.raises(InputError, match="cannot be opened"):
        SalesStore("abacus://sales")
