"""Runs whose process died. Dagster counts them as running for ever, and they block its queue."""

import socket

import dagster as dg
import psutil

HOST_TAG = "mpchoice/host"
"""Where the command line ran. Runs that the daemon launched are on the daemon's machine."""

# A process's start time is known only to about a second.
_CLOCK_SLACK = 5.0


def fail_lost_runs(instance: dg.DagsterInstance) -> int:
    """Mark as failed the runs of this machine whose process is gone. Returns how many."""
    here = socket.gethostname()
    launched_here = isinstance(instance.run_launcher, dg.DefaultRunLauncher)
    lost = 0
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        if run.tags.get(HOST_TAG, here if launched_here else None) != here:
            continue
        start = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.RUN_START)[-1]
        if _lives(start.get_dagster_event().pid, start.timestamp):
            continue
        # It may have ended in good order since it was listed.
        now = instance.get_run_by_id(run.run_id)
        if now and not now.is_finished:
            instance.report_run_failed(now, "The run's process died.")
            lost += 1
    return lost


def _lives(pid: int | None, since: float) -> bool:
    """Whether that process still runs, and is not a later one with the same number."""
    try:
        process = psutil.Process(pid)
        alive = process.status() != psutil.STATUS_ZOMBIE
        return alive and (pid is None or process.create_time() <= since + _CLOCK_SLACK)
    except psutil.NoSuchProcess:
        return False
