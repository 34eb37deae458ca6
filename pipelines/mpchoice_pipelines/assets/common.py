"""What the assets share: a partition for each store, progress, metadata and check results."""

import math
import re
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import dagster as dg
import pandas as pd

from mpchoice.decision import Skipped
from mpchoice.report import markdown_table, markdown_text
from mpchoice_pipelines.checks import DESCRIPTIONS, Verdict, blocking_checks
from mpchoice_pipelines.settings import Check, Settings

Progress = Callable[[str], None]
Events = Iterator[Any]

STORES = "stores"
"""The name of the dynamic partitions."""

PARTITION_TAG = "dagster/partition"

_PARTITIONS = dg.DynamicPartitionsDefinition(name=STORES)
_ROWS_SHOWN = 100
_COUNT = re.compile(r"\d of \d+\)?$")
_SERIES_SECONDS = 2.0
_listener: ContextVar[Progress | None] = ContextVar("listener", default=None)


def store_asset(
    group: str, checks: Iterable[Check] = (), **options: Any
) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
    """`dagster.asset`, with one partition for each store and the given checks."""

    def decorate(compute: Callable[..., Any]) -> dg.AssetsDefinition:
        with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
            specs = [
                dg.AssetCheckSpec(
                    check.value,
                    asset=compute.__name__,
                    description=DESCRIPTIONS[check],
                    blocking=True,
                    partitions_def=_PARTITIONS,
                )
                for check in checks
            ]
            return dg.asset(
                partitions_def=_PARTITIONS, group_name=group, check_specs=specs, **options
            )(compute)

    return decorate


@contextmanager
def reporting_to(listener: Progress | None) -> Iterator[None]:
    """Also tell `listener` the progress of assets that run in this thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell_listener(message: str) -> None:
    if listener := _listener.get():
        listener(message)


def progress_of(context: dg.AssetExecutionContext) -> Progress:
    """Progress goes to the run's log. Of a series of steps, a line every few seconds does."""
    last_told: dict[str, float] = {}

    def tell(message: str) -> None:
        series = "count" if _COUNT.search(message) else message.partition(": ")[0]
        if time.monotonic() - last_told.get(series, -math.inf) < _SERIES_SECONDS:
            return
        last_told[series] = time.monotonic()
        context.log.info(message)
        tell_listener(message)

    return tell


def text(*paragraphs: str) -> dg.MetadataValue:
    """Metadata that shows users' text as it is, each line a paragraph."""
    lines = [line for paragraph in paragraphs for line in paragraph.splitlines()]
    return dg.MetadataValue.md("\n\n".join(map(markdown_text, lines)) or "None")


def table(rows: pd.DataFrame) -> dg.MetadataValue:
    more = f"\n\nAnd {len(rows) - _ROWS_SHOWN:,} more rows." * (len(rows) > _ROWS_SHOWN)
    return dg.MetadataValue.md(markdown_table(rows.head(_ROWS_SHOWN)) + more)


def described(finding: Any) -> dg.Output[Any]:
    """An analysis as an output with its summary and table. None is one that was not asked for."""
    if finding is None:
        return dg.Output(None, metadata={"summary": "Not asked for in the settings."})
    tables = {} if isinstance(finding, Skipped) else {"table": table(finding.table)}
    return dg.Output(finding, metadata={"summary": text(finding.summary()), **tables})


def checked(
    context: dg.AssetExecutionContext,
    settings: Settings,
    output: dg.Output[Any] | dg.AssetObservation,
    *verdicts: Verdict,
) -> Events:
    """An asset's output and its check results.

    A value that fails a blocking check is never stored, so no later run can build on it either.
    """
    blocking = blocking_checks(settings, context.partition_key)
    blockers = [v for v in verdicts if not v.passed and v.decisive and v.check in blocking]
    if not blockers:
        yield output
    for verdict in verdicts:
        yield dg.AssetCheckResult(
            check_name=verdict.check.value,
            passed=verdict.passed,
            severity=dg.AssetCheckSeverity["ERROR" if verdict in blockers else "WARN"],
            description=markdown_text(verdict.message),
            metadata={"finding": verdict.message, **verdict.facts},
        )
    if blockers:
        first = blockers[0]
        raise blocked(
            f"The check `{first.check}` failed. {first.message}",
            {"status": "blocked", **first.facts, "check": first.check.value},
        )


def blocked(message: str, facts: dict[str, Any]) -> dg.Failure:
    """The failure that `failure_of` reports as `Blocked`."""
    metadata = {"facts": dg.MetadataValue.json(facts)}
    return dg.Failure(message, metadata=metadata, allow_retries=False)
