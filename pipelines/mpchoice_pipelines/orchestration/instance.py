"""Dagster's own storage, which the command line and the UI share."""

from pathlib import Path
from typing import Any

import dagster as dg
import yaml
from dagster._core.instance.ref import InstanceRef
from dagster._serdes import ConfigurableClassData
from filelock import FileLock

from mpchoice.errors import InputError
from mpchoice_pipelines.orchestration.event_log import OpenEventLog
from mpchoice_pipelines.orchestration.home import own_folder, prepare_home
from mpchoice_pipelines.settings import Settings


def open_instance(settings: Settings) -> dg.DagsterInstance:
    reference = _reference(prepare_home(settings))
    # Two first runs at once would both create the same SQLite tables.
    with FileLock(own_folder(settings) / ".lock"):
        instance = dg.DagsterInstance.from_ref(reference)
        instance.get_runs_count()
    return instance


def with_full_paths(reference: InstanceRef) -> InstanceRef:
    """The same instance for a process in another working folder, such as a Dask worker."""
    moved: dict[str, Any] = {
        name: part._replace(config_yaml=yaml.dump({**part.config_dict, "base_dir": str(full)}))
        for name, part in reference._asdict().items()
        if isinstance(part, ConfigurableClassData)
        and isinstance(folder := part.config_dict.get("base_dir"), str)
        and (full := Path(folder).absolute()) != Path(folder)
    }
    return reference._replace(**moved)


def _reference(home: Path) -> InstanceRef:
    """As the home's `dagster.yaml` says, with a faster event log where that is in SQLite."""
    try:
        stated = InstanceRef.from_dir(str(home), overrides={"telemetry": {"enabled": False}})
    except (dg.DagsterInvalidConfigError, yaml.YAMLError) as error:
        raise InputError(f"Dagster cannot use {home / 'dagster.yaml'}. Mend it: {error}") from None
    stated = with_full_paths(stated)
    storage, events = stated.storage_data, stated.event_storage_data
    if not (storage and events and storage.class_name == "DagsterSqliteStorage"):
        return stated
    faster = events._replace(module_name=OpenEventLog.__module__, class_name=OpenEventLog.__name__)
    # Without the storage as a whole, Dagster opens its three parts.
    return stated._replace(storage_data=None, event_storage_data=faster)
