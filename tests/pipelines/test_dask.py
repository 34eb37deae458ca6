import json
from pathlib import Path

import pytest

import mpchoice_pipelines
from tests.pipelines.shops import configure, deliver, published, sales

distributed = pytest.importorskip("distributed", reason="the extra `dask` is not installed")

CHAIN = "stores.Leith.decide.max_products = 4"


def one_night(folder, monkeypatch, **settings):
    folder.mkdir()
    monkeypatch.chdir(folder)
    configure(CHAIN)
    deliver(sales(), "Leith/march.csv")
    deliver(sales(1, 2), "New/march.csv")
    analyses = {"analyses": ["what_if", "uncertainty"], "bootstrap_rounds": 3}
    rows = mpchoice_pipelines.nightly(**analyses, **settings).stores
    again = mpchoice_pipelines.nightly(only="Leith", **analyses, **settings).stores
    files = published("results/stores/Leith")
    result = json.loads(files["result.json"])
    return (
        [(row["store"], row["last_run"], row["problem"]) for row in rows + again],
        {name: files[name] for name in ("model.json", "instance.json", "assortment.csv")},
        {key: result[key] for key in result.keys() - {"created", "fingerprint"}},
    )


@pytest.mark.slow
def test_two_worker_processes_give_the_results_of_one_process(folder, monkeypatch):
    expected = one_night(folder / "alone", monkeypatch)
    assert [state for _, state, _ in expected[0]] == ["advised", "failed", "unchanged", "failed"]
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        distributed.get_task_stream(client) as stream,
    ):
        address, storage = cluster.scheduler_address, (folder / "shared").as_uri()
        found = one_night(folder / "dask", monkeypatch, dask_scheduler=address, storage=storage)
    assert found == expected
    assert len({task["worker"] for task in stream.data}) == 2
    assert Path(folder, "shared", "history", "Leith").is_dir()


@pytest.mark.slow
def test_a_scheduler_without_workers_is_reported(shop, mpchoice, monkeypatch):
    monkeypatch.setattr("mpchoice_pipelines.orchestration.dask.WORKER_PATIENCE_SECONDS", 1)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        ended = mpchoice("run sales.csv --set", f"dask_scheduler='{cluster.scheduler_address}'")
    assert ended.code == 2 and "no worker" in ended.err and "Traceback" not in ended.err
