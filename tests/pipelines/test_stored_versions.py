"""`version-1/` is a storage folder as the first release wrote it, for a simulated shop. Never
write it again: every later release must open it as it is."""

import json
import shutil
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import mpchoice_pipelines
from mpchoice.sales import SalesStore
from mpchoice_pipelines.storage.values import from_bytes
from tests.pipelines.shops import configure

VERSION_1 = Path(__file__).with_name("version-1")
ENTRY = Path("storage", "history", "Leith")


@pytest.fixture(autouse=True)
def stored(folder):
    shutil.copytree(VERSION_1, "storage")
    configure('storage = "storage"')


def test_sales_of_version_1_open():
    export = pd.read_csv("storage/export.csv")
    inspection = SalesStore("storage/sales").read("Leith").inspection
    assert inspection.tickets == export.ticket.nunique()
    assert inspection.revenue == pytest.approx((export.quantity * export.price).sum())


def test_a_model_an_instance_and_a_result_of_version_1_open_and_agree():
    (advice,) = mpchoice_pipelines.history()
    assert list(mpchoice_pipelines.latest_model().products) == advice.products
    solved = mpchoice_pipelines.solve(next(ENTRY.glob("*/instance.json")))
    assert solved.revenue == pytest.approx(advice.revenue, rel=5e-4)
    dropped = [name for name, offered in advice.verdicts.items() if not offered]
    assert mpchoice_pipelines.what_if(drop=dropped).gain == pytest.approx(advice.gain)


def test_a_work_value_of_version_1_opens():
    value = from_bytes(Path("storage/value.zip").read_bytes(), "It")
    assert value["plain"] == (1, "é", None, date(2025, 3, 1))
    assert value["array"].tolist() == value["table"]["units"].tolist() == [1.5, 2.0]
    assert value["sparse"].toarray().tolist() == [[0, 3]]


def test_a_night_builds_on_version_1():
    (row,) = mpchoice_pipelines.nightly().stores
    assert row["last_run"] == "advised" and row["changes"]


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("format.json", "nightly"),
        ("result.json", "history"),
        ("model.json", "what-if --drop Baguette"),
        ("instance.json", "solve {}"),
    ],
)
@pytest.mark.parametrize("damaged", [False, True])
def test_a_newer_or_damaged_file_is_refused_and_left_alone(mpchoice, name, command, damaged):
    path = next(Path("storage").rglob(name))
    newer = json.dumps(json.loads(path.read_text()) | {"version": 99})
    path.write_text(content := newer[:9] if damaged else newer)
    ended = mpchoice(command.format(path))
    assert ended.code == 2 and (name if damaged else "Upgrade mpchoice") in ended.err
    assert path.read_text() == content
