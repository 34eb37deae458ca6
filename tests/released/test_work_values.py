"""`storage-0.1.zip` is the storage of two runs of release 0.1 on a simulated shop: one with
segments, a footfall count, rules and every analysis, and one too short for some. Never write it
again: every later release must open it as it is."""

import io
import json
import shutil
from pathlib import Path
from zipfile import ZipFile

import dagster as dg
import numpy as np
import pandas as pd
import pytest

import mpchoice_pipelines
from mpchoice_pipelines.api import settings_from
from mpchoice_pipelines.definitions import definitions
from mpchoice_pipelines.orchestration.instance import open_instance
from mpchoice_pipelines.storage.values import from_bytes, to_bytes
from tests.pipelines.conftest import folder  # noqa: F401

STORAGE = Path(__file__).with_name("storage-0.1.zip")


@pytest.fixture(autouse=True)
def stored(folder):  # noqa: F811
    shutil.unpack_archive(STORAGE, folder)


def leaves(node, archive, path=""):
    """Every plain value, array and table of a stored tree, by its path."""
    match node:
        case ["array", member]:
            yield path, np.load(io.BytesIO(archive.read(member)))
        case ["table", member]:
            yield path, pd.read_parquet(io.BytesIO(archive.read(member))).to_csv()
        case ["dataclass" | "model" | "enum", _, content]:
            yield from leaves(content, archive, path)
        case dict() | list():
            for key, item in node.items() if isinstance(node, dict) else enumerate(node):
                yield from leaves(item, archive, f"{path}/{key}")
        case _:
            yield path, node


def contents(content):
    archive = ZipFile(io.BytesIO(content))
    return dict(leaves(json.loads(archive.read("value.json"))["value"], archive))


def test_every_kind_of_work_value_opens_whole():
    paths = list(Path("storage/work").glob("*/*/*.zip"))
    assert len(paths) == 2 * 12
    for path in paths:
        again = contents(to_bytes(from_bytes(path.read_bytes(), path.name)))
        for name, value in contents(path.read_bytes()).items():
            np.testing.assert_equal(again[name], value, f"{path.parent.name}{name}")


@pytest.mark.slow
@pytest.mark.parametrize("anew", [[], ["frontier", "sensitivity", "what_if", "uncertainty"]])
def test_a_report_on_the_stored_values_says_what_the_release_said(anew):
    (before,) = mpchoice_pipelines.history("Leith")
    with open_instance(settings_from(None)) as instance:
        instance.add_dynamic_partitions("stores", ["Leith"])
        definitions().resolve_job_def("advise").execute_in_process(
            instance=instance,
            partition_key="Leith",
            asset_selection=[dg.AssetKey(name) for name in [*anew, "report"]],
        )
    after, _ = mpchoice_pipelines.history("Leith")
    assert (after.summary, after.assortment) == (before.summary, before.assortment)
    assert after.gain_per_day == pytest.approx(before.gain_per_day)
    assert before.findings.items() <= after.findings.items()
