"""Dagster's home: the folder of its settings and, unless they name a database, of its storage."""

import os
from importlib.resources import files
from pathlib import Path

from mpchoice.files import write_atomically
from mpchoice_pipelines.settings import Settings


def prepare_home(settings: Settings) -> Path:
    """`$DAGSTER_HOME` or else the settings' home, which gets our `dagster.yaml` if it has none."""
    home = Path(os.environ.get("DAGSTER_HOME") or settings.dagster_home).expanduser().absolute()
    if not (home / "dagster.yaml").exists():
        ours = files("mpchoice_pipelines") / "dagster.yaml"
        write_atomically(home / "dagster.yaml", ours.read_bytes())
    return home
