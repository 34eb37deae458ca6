"""What went wrong in a run, from Dagster's event log, whichever machine it ran on."""

from typing import Any

import dagster as dg

from mpchoice.errors import InputError
from mpchoice_pipelines.advice import Blocked, RunFailed

_FAILURES = {
    dg.DagsterEventType.STEP_FAILURE,
    dg.DagsterEventType.RESOURCE_INIT_FAILURE,
    dg.DagsterEventType.RUN_FAILURE,
}
_INTERRUPTS = ("KeyboardInterrupt", "DagsterExecutionInterruptedError")


def failure_of(instance: dg.DagsterInstance, run_id: str) -> BaseException:
    """The first error of a run, as the exception that a caller should see."""
    for record in instance.all_logs(run_id, of_type=_FAILURES):
        data: Any = record.get_dagster_event().event_specific_data
        stated = getattr(data, "user_failure_data", None)
        if stated and "facts" in stated.metadata:
            return Blocked(stated.description, stated.metadata["facts"].value)
        error = data.error
        if error is None:
            continue
        # Dagster wraps what an asset raised in errors of its own.
        while error.cls_name.startswith("Dagster") and error.cause:
            error = error.cause
        if error.cls_name in _INTERRUPTS:
            return KeyboardInterrupt()
        if error.cls_name == InputError.__name__:
            return InputError(error.message.partition(": ")[2].strip())
        return RunFailed(f"{record.step_key or 'The run'} failed: {error.message.strip()}")
    return RunFailed("The run was stopped before it finished.")
