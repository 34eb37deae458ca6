"""What Dagster's webserver and daemon load: `-m mpchoice_pipelines.definitions`.

The settings file is `$MPCHOICE_CONFIG`, or else `mpchoice.toml` in the working folder.
"""

import os
from pathlib import Path

import dagster as dg

from mpchoice_pipelines.orchestration.automation import automation
from mpchoice_pipelines.orchestration.jobs import job_definitions
from mpchoice_pipelines.settings import find_settings_file, load_settings


@dg.definitions
def definitions() -> dg.Definitions:
    return definitions_for(find_settings_file(os.environ.get("MPCHOICE_CONFIG") or None))


def definitions_for(path: Path | None) -> dg.Definitions:
    settings = load_settings(path)
    return dg.Definitions.merge(
        job_definitions(path, settings.dask_scheduler), automation(settings)
    )
