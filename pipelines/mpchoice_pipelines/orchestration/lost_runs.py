"""Runs whose process died. Dagster counts them as running for ever, and they block its queue.

A run holds a file lock in Dagster's home, which the system frees when its process ends. That
depends on no host name, process number or clock.
"""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dagster as dg
import psutil
from filelock import FileLock, Timeout

HOST_TAG = "mpchoice/host"
"""Where the command line ran. Runs that the daemon launched are on the daemon's machine."""

# A process's start time is known only to about a second.
_CLOCK_SLACK = 5.0


@contextmanager
def sign_of_life(instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Show that this process works on the run, unless another that leads it already does."""
    mark, lock = _mark_and_lock(instance, run_id)
    with ExitStack() as held:
        with suppress(OSError):
            mark.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(lock.acquire(timeout=0))
            held.callback(_clear, mark, lock)
            mark.touch()
        yield


def fail_lost_runs(instance: dg.DagsterInstance) -> int:
    """Mark as failed the runs of this machine whose process is gone. Returns how many."""
    lost = 0
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        mark, lock = _mark_and_lock(instance, run.run_id)
        if not (_abandoned(mark, lock) if mark.exists() else _process_is_gone(instance, run)):
            continue
        # It may have ended in good order since it was listed.
        now = instance.get_run_by_id(run.run_id)
        if now and not now.is_finished:
            instance.report_run_failed(now, "The run's process died.")
            lost += 1
        _clear(mark, lock)
    return lost


def _mark_and_lock(instance: dg.DagsterInstance, run_id: str) -> tuple[Path, FileLock]:
    """The mark is there only once the lock is held, so a run that is starting is not lost."""
    mark = Path(instance.root_directory, "live_runs", run_id)
    return mark, FileLock(f"{mark}.lock", thread_local=False)


def _clear(mark: Path, lock: FileLock) -> None:
    mark.unlink(missing_ok=True)
    with suppress(OSError):
        Path(lock.lock_file).unlink()


def _abandoned(mark: Path, lock: FileLock) -> bool:
    try:
        with lock.acquire(timeout=0):
            return mark.exists()
    except Timeout:
        return False


def _process_is_gone(instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    """For a run with no mark: one in its first or last moments, or one of release 0.1."""
    here = socket.gethostname()
    launched_here = isinstance(instance.run_launcher, dg.DefaultRunLauncher)
    if run.tags.get(HOST_TAG, here if launched_here else None) != here:
        return False
    start = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.RUN_START)[-1]
    try:
        process = psutil.Process(start.get_dagster_event().pid)
        # A start after the run's is another program with its number, or else a step of the clock.
        younger = process.create_time() > start.timestamp + _CLOCK_SLACK
        return process.status() == psutil.STATUS_ZOMBIE or (younger and not _runs_python(process))
    except psutil.NoSuchProcess:
        return True


def _runs_python(process: psutil.Process) -> bool:
    try:
        return Path(process.exe()).name.lower().startswith("python")
    except psutil.AccessDenied:
        return False
