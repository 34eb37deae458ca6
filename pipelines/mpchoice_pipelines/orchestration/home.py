"""Dagster's home: the folder of its settings and, unless they name another, of its storage."""

import os
from importlib.resources import files
from pathlib import Path

import yaml

from mpchoice.files import write_atomically
from mpchoice_pipelines.settings import Settings

_CONFIG = "dagster.yaml"


def own_folder(settings: Settings) -> Path:
    """Where Dagster's files go: `$DAGSTER_HOME`, or else the settings' `dagster_home`."""
    return Path(os.environ.get("DAGSTER_HOME") or settings.dagster_home).expanduser().absolute()


def prepare_home(settings: Settings) -> Path:
    """The folder whose `dagster.yaml` counts.

    That is the working folder if it is a checkout, unless Dagster's own folder has settings that
    the user wrote. Otherwise it is Dagster's own folder, which gets our settings if it has none.
    """
    folder, ours = own_folder(settings), (files("mpchoice_pipelines") / _CONFIG).read_bytes()
    config = folder / _CONFIG
    untouched = not config.exists() or config.read_bytes() == ours
    if untouched and not os.environ.get("DAGSTER_HOME") and _keeps_its_files_in(folder):
        return Path.cwd()
    if not config.exists():
        write_atomically(config, ours)
    return folder


def _keeps_its_files_in(folder: Path) -> bool:
    """Whether the working folder's `dagster.yaml` does so. Another project's does not."""
    try:
        stated = yaml.safe_load(Path(_CONFIG).read_bytes())["local_artifact_storage"]
        return Path(stated["config"]["base_dir"]).resolve() == folder.resolve()
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return False
