"""One typed settings object, for the TOML file, the flags and Dagster's launchpad."""

from mpchoice_pipelines.settings.loading import find_settings_file, for_store, load_settings
from mpchoice_pipelines.settings.schema import Analysis, Check, Settings

__all__ = ["Analysis", "Check", "Settings", "find_settings_file", "for_store", "load_settings"]
