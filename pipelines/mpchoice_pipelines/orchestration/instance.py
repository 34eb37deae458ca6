"""Dagster's own storage, which the command line and the UI share."""

from typing import Any

import dagster as dg
from dagster._core.instance.ref import InstanceRef
from filelock import FileLock

from mpchoice_pipelines.orchestration.event_log import OpenEventLog
from mpchoice_pipelines.orchestration.home import prepare_home
from mpchoice_pipelines.settings import Settings


def open_instance(settings: Settings) -> dg.DagsterInstance:
    home = prepare_home(settings)
    # Two first runs at once would both create the same SQLite tables.
    with FileLock(home / ".lock"):
        instance = dg.DagsterInstance.from_ref(_reference(str(home)))
        instance.get_runs_count()
    return instance


def _reference(home: str) -> InstanceRef:
    """As the home's `dagster.yaml` says, with a faster event log where it names no storage."""
    overrides: dict[str, Any] = {"telemetry": {"enabled": False}}
    stated = InstanceRef.from_dir(home, overrides=overrides)
    defaults: Any = InstanceRef.config_defaults(home)
    if stated.storage_data != defaults["storage"]:
        return stated
    overrides["event_log_storage"] = {
        "module": OpenEventLog.__module__,
        "class": OpenEventLog.__name__,
        "config": defaults["event_log_storage"].config_dict,
    }
    return InstanceRef.from_dir(home, overrides=overrides)
