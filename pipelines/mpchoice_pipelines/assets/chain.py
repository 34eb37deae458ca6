"""One table over all stores."""

from typing import Any

import dagster as dg
import pandas as pd

from mpchoice.errors import InputError
from mpchoice.files import write_atomically
from mpchoice.report import csv_text
from mpchoice.report.text import csv_file
from mpchoice_pipelines.assets.metadata import table
from mpchoice_pipelines.assets.partitions import PARTITION_TAG
from mpchoice_pipelines.run_log import failure_of, warnings_of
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
    rows = [
        {"store": store, **_last_run(context.instance, store), **_standing_advice(history, store)}
        for store in sales_store_of(settings).stores()
    ]
    summary = pd.DataFrame(
        rows, columns=["store", "last_run", "problem", *_FROM_ADVICE, "drop", "trial"]
    )
    path = settings.out / "chain.csv"
    write_atomically(path, csv_file(csv_text(summary)))
    return dg.MaterializeResult(
        metadata={
            "stores": len(rows),
            "failed": sum(row["last_run"] == "failed" for row in rows),
            "summary": table(summary[["store", "last_run", "headline", "changes", "problem"]]),
            "file": dg.MetadataValue.path(path),
            "rows": dg.MetadataValue.json(rows),
        }
    )


def _last_run(instance: dg.DagsterInstance, store: str) -> dict[str, str]:
    ended = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE]
    runs = instance.get_runs(dg.RunsFilter(tags={PARTITION_TAG: store}, statuses=ended), limit=1)
    if not runs:
        return {"last_run": "none", "problem": ""}
    run = runs[0].run_id
    if runs[0].is_failure:
        return {"last_run": "failed", "problem": str(failure_of(instance, run)) or "Interrupted."}
    skipped = instance.all_logs(run, of_type=dg.DagsterEventType.STEP_SKIPPED)
    state = "unchanged" if skipped else "advised"
    return {"last_run": state, "problem": " ".join(warnings_of(instance, run))}


def _standing_advice(history: History, store: str) -> dict[str, Any]:
    try:
        entry = history.latest(store)
    except InputError as error:
        return {"last_run": "failed", "problem": str(error)}
    if entry is None:
        return {}
    dropped = [name for name, offered in entry.advice.verdicts.items() if not offered]
    return {name: getattr(entry.advice, name) for name in _FROM_ADVICE} | {
        "drop": "; ".join(dropped),
        "trial": entry.advice.trial["headline"] if entry.advice.trial else "",
    }
