"""`mpchoice init`, `nightly` and `history`, for a shop and a chain."""

import shutil
import uuid
from pathlib import Path

import pandas as pd
import pytest

import mpchoice_pipelines
from tests.pipelines.shops import configure, deliver, published, sales


def states(night):
    return {row["store"]: row["last_run"] for row in night["stores"]}


def test_init_sets_up_a_folder_and_overwrites_nothing(mpchoice):
    assert mpchoice("init shop").code == 0
    assert Path("shop/inbox").is_dir() and Path("shop/results").is_dir()
    assert "enabled: false" in Path("shop/.mpchoice/dagster/dagster.yaml").read_text()
    assert "No sales" in mpchoice("nightly --config shop/mpchoice.toml").out
    Path("shop/mpchoice.toml").write_text("# mine")
    assert mpchoice("init shop").code == 0
    assert Path("shop/mpchoice.toml").read_text() == "# mine"


def test_a_chain_over_two_nights(mpchoice):
    models = 'stores.Leith.demand = "first-choice"\nstores.Quay.demand = "logit"\n'
    configure(models + "stores.Leith.decide.max_products = 3")
    deliver(sales(1, 2), "Brand new/march.csv")
    deliver(sales(), "Leith/march.csv")
    deliver(sales(seed=1), "Quay/march.csv")
    first = mpchoice("nightly --json")
    assert first.code == 1
    assert states(first.json) == {"Brand new": "failed", "Leith": "advised", "Quay": "advised"}
    quay, leith = mpchoice_pipelines.history()
    assert len(leith.assortment) == 3 < len(quay.assortment)
    summary = pd.read_csv("results/chain.csv", index_col="store")
    assert summary.demand[["Leith", "Quay"]].tolist() == ["first-choice", "logit"]
    assert "5 folds" in summary.problem["Brand new"]
    assert summary.tickets["Quay"] == sales(seed=1).ticket.nunique()

    untouched = published("results/stores/Quay")
    deliver(sales(10, 20), "Leith/later.csv")
    deliver(sales(3, 9, seed=1), "Quay/again.csv")
    configure(models + "stores.Leith.decide.max_products = 4")
    second = mpchoice("nightly --json --store leith --store Quay").json
    assert states(second) == {"Brand new": "failed", "Leith": "advised", "Quay": "unchanged"}
    assert published("results/stores/Quay") == untouched
    assert all("days old" in row["problem"] for row in second["stores"][1:])
    now, before = mpchoice("history Leith --json").json["runs"]
    assert (now["last_date"], before["last_date"]) == ("2025-03-20", "2025-03-14")
    assert all(name in now["changes"] for name in {*now["assortment"]} ^ {*before["assortment"]})
    assert "Now offered" in mpchoice("history leith").out
    assert mpchoice_pipelines.latest_model("Leith").tickets == now["tickets"]

    shutil.rmtree(".mpchoice/dagster")
    third = mpchoice("nightly --json --store Quay").json
    assert third["stores"][1] == second["stores"][1]


@pytest.mark.slow
def test_the_standing_advice_holds_until_the_gain_passes_the_threshold():
    configure(f'storage = "memory://{uuid.uuid4().hex}"')
    deliver(sales(), "march.csv")
    mpchoice_pipelines.nightly(max_products=4)
    mpchoice_pipelines.nightly(max_products=5, min_gain=0.9)
    mpchoice_pipelines.nightly(max_products=5, min_gain=0.001)
    moved, held, first = mpchoice_pipelines.history()
    assert held.held and held.assortment == first.assortment
    assert not moved.held and moved.revenue > 1.001 * held.revenue
    assert not Path(".mpchoice/storage").exists()
