"""No file and no store's name holds up the others."""

import os
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from urllib.parse import quote_plus

import pandas as pd
import pytest
from dagster import DagsterExecutionInterruptedError

import mpchoice_pipelines
from mpchoice.sales import SalesStore, read_sales
from mpchoice_pipelines import inbox
from mpchoice_pipelines.api import settings_from
from tests.pipelines.shops import configure, deliver, sales

NAMES = [
    "東京都渋谷区神宮前六丁目交差点前の小さなパン屋さん本店二号館",
    "Пекарня на Большой Садовой улице, дом десять, корпус два",
    "𠮷" * 120,
    "Leith, Edinburgh | No. 2...",
    "CON",
    "lpt1",
    "L" * 300,
]

CRASHES_ON_BAD_FILES = """
import os, sys
sys.addaudithook(lambda event, args: event == "open" and "bad.csv" in str(args[0]) and os._exit(70))
"""
INGEST = """
from mpchoice_pipelines import api, inbox
inbox.take_in(api.settings_from(None), print)
"""


class Panic(BaseException):
    pass


@pytest.fixture(autouse=True)
def small_settings(folder):
    configure()


def ingest():
    return inbox.take_in(settings_from(None), lambda line: line.encode())


def fail_on_bad_files(monkeypatch, step, error):
    owner, name = (inbox, "read_sales") if step == "read" else (SalesStore, "add")
    real = getattr(owner, name)

    def failing(*arguments, **keywords):
        if "bad.csv" in str([arguments[0], keywords]):
            raise error
        return real(*arguments, **keywords)

    monkeypatch.setattr(owner, name, failing)
    deliver(sales(1, 1), "Leith/bad.csv")
    deliver(sales(1, 1), "Quay/good.csv")


@pytest.mark.parametrize("step", ["read", "stored"])
@pytest.mark.parametrize("error", [Panic, SystemExit, MemoryError, OverflowError])
def test_whatever_a_file_raises_it_is_set_aside(monkeypatch, step, error):
    fail_on_bad_files(monkeypatch, step, error)
    bad, good = ingest()
    assert f"not be {step} ({error.__name__}" in bad.reason and good.stores == ("Quay",)
    assert not inbox.waiting(Path("inbox"))


@pytest.mark.parametrize("interrupt", [KeyboardInterrupt, DagsterExecutionInterruptedError])
def test_ctrl_c_is_no_fault_of_the_file(monkeypatch, interrupt):
    fail_on_bad_files(monkeypatch, "read", interrupt)
    with pytest.raises(interrupt):
        ingest()
    assert len(inbox.waiting(Path("inbox"))) == 2


@pytest.mark.slow
@pytest.mark.parametrize("again", [True, False], ids=["each time", "by a power cut"])
def test_a_file_on_which_the_process_died_gets_one_trial(monkeypatch, again):
    deliver(sales(1, 1), "Leith/bad.csv")
    deliver(sales(1, 1), "Quay/good.csv")
    assert subprocess.run([sys.executable, "-c", CRASHES_ON_BAD_FILES + INGEST]).returncode == 70
    if again:
        monkeypatch.setattr(inbox, "_TRIAL_READ", CRASHES_ON_BAD_FILES + inbox._TRIAL_READ)
    bad, good = ingest()
    assert ("crashed" in str(bad)) == again != bool(bad.stores) and good.stores == ("Quay",)


def test_odd_files_and_names_leave_the_inbox_empty():
    deliver("no table", "Leith")
    ingest()
    Path("inbox/loop.csv").symlink_to("loop.csv")
    os.mkfifo("inbox/pipe.csv")
    for _ in range(2):
        deliver("no table", "Leith/" + "é" * 125 + ".csv")
        deliver("no table", os.fsdecode(b"caf\xe9.csv"))
        deliver(sales(1, 1), os.fsdecode(b"Caf\xe9/" + b"m" * 251 + b".csv"))
        assert [bool(receipt.reason) for receipt in ingest()] == [True, True, False]
        assert not inbox.waiting(Path("inbox"))
    assert SalesStore(".mpchoice/storage/sales").stores() == ("Café",)
    assert len(list(Path("inbox/_set_aside").rglob("*.csv"))) == 4


def test_a_store_column_of_essays_is_set_aside():
    deliver(sales(1, 1).assign(store="word " * 200), "chain.csv")
    assert "store column" in ingest()[0].reason


def assert_windows_takes_every_name():
    for path in Path().rglob("*"):
        assert not PureWindowsPath(path.name).is_reserved() and not path.name.endswith((".", " "))


def test_stores_of_any_name_keep_their_own_sales():
    chain = [sales(day, day).assign(store=name) for day, name in enumerate(NAMES, start=1)]
    deliver(pd.concat(chain), "chain.csv")
    assert ingest()[0].stores == tuple(sorted(NAMES))
    store = SalesStore(".mpchoice/storage/sales")
    assert [store.last_date(name).day for name in NAMES] == list(range(1, len(NAMES) + 1))
    assert_windows_takes_every_name()


@pytest.mark.slow
def test_such_stores_get_advice():
    names = ["CON", f"{NAMES[3]} {NAMES[0]} {NAMES[1]}."]
    deliver(pd.concat(sales(1, 6).assign(store=name) for name in names), "chain.csv")
    rows = mpchoice_pipelines.nightly(top_products=4).stores
    assert {row["store"]: row["last_run"] for row in rows} == dict.fromkeys(names, "advised")
    assert [mpchoice_pipelines.history(name)[0].store for name in names] == names
    assert_windows_takes_every_name()


def test_folders_of_the_first_release_stay_in_use(tmp_path):
    long = NAMES[0][:20]
    store = SalesStore(tmp_path / "sales")
    store.add(read_sales(sales(1, 1)), store="Quay")
    shutil.move(tmp_path / "sales/store=Quay", tmp_path / f"sales/store={quote_plus(long)}")
    store.add(read_sales(sales(2, 2)), store=long)
    assert store.stores() == (long,) and store.read(long).inspection.days == 2
    assert len(list(tmp_path.glob("sales/store*"))) == 1

    assert settings_from(None).results_folder("CON").name != "CON"
    Path("results/stores/CON").mkdir(parents=True)
    assert settings_from(None).results_folder("CON").name == "CON"
