"""Dagster's own storage, which the command line and the UI share."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import dagster as dg
from dagster._core.instance.ref import InstanceRef
from filelock import FileLock

from mpchoice_pipelines.orchestration.home import prepare_home
from mpchoice_pipelines.settings import Settings


def open_instance(settings: Settings) -> dg.DagsterInstance:
    home = prepare_home(settings)
    # Two first runs at once would both create the same SQLite tables.
    with FileLock(home / ".lock"):
        ref = InstanceRef.from_dir(str(home), overrides={"telemetry": {"enabled": False}})
        instance = dg.DagsterInstance.from_ref(ref)
        instance.get_runs_count()
    return instance


@contextmanager
def logs_held_open(instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Keep an idle connection to a run's SQLite event logs, if that is where they go.

    Dagster connects anew for each event, and SQLite flushes and deletes its journal whenever the
    last connection closes. That would be most of the time that Dagster adds to a run.
    """
    path_of = getattr(instance.event_log_storage, "path_for_shard", None)
    with ExitStack() as connections:
        for path in map(path_of, ("index", run_id)) if path_of else ():
            connection = connections.enter_context(closing(sqlite3.connect(path)))
            connection.executescript("PRAGMA journal_mode=WAL; SELECT 1 FROM sqlite_master")
        yield
