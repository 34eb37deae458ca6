"""How the checks of an asset warn, or stop its run."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from mpchoice.report import markdown_text
from mpchoice_pipelines.checks import Verdict, blocking_checks
from mpchoice_pipelines.settings import Settings
from mpchoice_pipelines.storage.work import WARNINGS

Events = Iterator[Any]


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
    failed = [verdict.message for verdict in verdicts if not verdict.passed]
    if failed and isinstance(output, dg.Output):
        output = output.with_metadata({**output.metadata, WARNINGS: dg.MetadataValue.json(failed)})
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
