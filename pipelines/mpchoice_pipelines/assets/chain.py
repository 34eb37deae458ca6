"""One table over all stores."""

from datetime import datetime
from typing import Any

import dagster as dg
import pandas as pd

from mpchoice.errors import InputError
from mpchoice.files import write_atomically
from mpchoice.report import csv_text
from mpchoice.report.text import csv_file
from mpchoice_pipelines.advice import Advice
from mpchoice_pipelines.assets.metadata import table
from mpchoice_pipelines.assets.partitions import PARTITION_TAG
from mpchoice_pipelines.assets.sales import UNCHANGED
from mpchoice_pipelines.run_log import failure_of
from mpchoice_pipelines.settings import Settings
from mpchoice_pipelines.storage.history import History
from mpchoice_pipelines.window import sales_store_of

_FROM_ADVICE = (
    "created",
    "last_date",
    "tickets",
    "headline",
    "objective",
    "gain",
    "gain_per_day",
    "held",
    "changes",
)


@dg.asset(group_name="results", deps=["report"])
def chain_summary(
    context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings]
) -> dg.MaterializeResult[None]:
    """Each store's standing advice, and how its last run went."""
    history = History(settings.storage)
    rows = [_row(context.instance, history, store) for store in sales_store_of(settings).stores()]
    summary = pd.DataFrame(
        rows, columns=["store", "last_run", "problem", *_FROM_ADVICE, "drop", "trial", "demand"]
    )
    path = settings.out / "chain.csv"
    write_atomically(path, csv_file(csv_text(summary)))
    return dg.MaterializeResult(
        metadata={
            "stores": len(rows),
            "failed": sum(row["last_run"] == "failed" for row in rows),
            "with_a_problem": sum(bool(row["problem"]) for row in rows),
            "summary": table(summary[["store", "last_run", "headline", "changes", "problem"]]),
            "file": dg.MetadataValue.path(path),
            "rows": dg.MetadataValue.json(rows),
        }
    )


def _row(instance: dg.DagsterInstance, history: History, store: str) -> dict[str, Any]:
    try:
        entry = history.latest(store)
    except InputError as error:
        return {"store": store, "last_run": "failed", "problem": str(error)}
    advice = entry.advice if entry else None
    state, problem = _last_run(instance, store, advice)
    row = {"store": store, "last_run": state, "problem": problem}
    return row | _standing_advice(advice) if advice else row


def _last_run(instance: dg.DagsterInstance, store: str, advice: Advice | None) -> tuple[str, str]:
    ended = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE]
    own = dg.RunsFilter(tags={PARTITION_TAG: store}, statuses=ended)
    for record in instance.get_run_records(own, limit=1):
        run = record.dagster_run
        if run.is_failure:
            # It may have failed outside any asset, or for want of storage. Only Dagster knows why.
            return "failed", str(failure_of(instance, run.run_id)) or "Interrupted."
        # A run that is executed again inherits the tag, whether or not it then advises.
        newer = advice and datetime.fromisoformat(advice.created) > record.create_timestamp
        if UNCHANGED in run.tags and not newer:
            return "unchanged", run.tags[UNCHANGED]
    return ("advised", " ".join(advice.warnings)) if advice else ("none", "")


def _standing_advice(advice: Advice) -> dict[str, Any]:
    dropped = [name for name, offered in advice.verdicts.items() if not offered]
    return {name: getattr(advice, name) for name in _FROM_ADVICE} | {
        "drop": "; ".join(dropped),
        "trial": advice.trial["headline"] if advice.trial else "",
        "demand": advice.demand,
    }
