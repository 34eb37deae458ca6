"""Dagster's own storage, which the command line and the UI share."""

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
