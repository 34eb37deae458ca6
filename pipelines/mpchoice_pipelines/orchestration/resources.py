"""What assets are given: the run's settings, as the launchpad shows them, and their storage."""

from collections.abc import Iterator
from dataclasses import is_dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path
from types import NoneType
from typing import Any, get_args, get_origin

import dagster as dg

from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.assets.partitions import PARTITION_TAG
from mpchoice_pipelines.orchestration.lost_runs import sign_of_life
from mpchoice_pipelines.settings import Settings, for_store, load_settings
from mpchoice_pipelines.settings.schema import alternatives, setting_types
from mpchoice_pipelines.storage.work import WorkFiles


def resources(settings_file: Path | None) -> dict[str, Any]:
    file_field = dg.Field(
        dg.Noneable(str),
        default_value=settings_file and str(settings_file),
        description="The TOML file. The other settings given here override it, as flags do.",
    )

    @dg.resource(config_schema={"settings_file": file_field, **_launchpad_fields(Settings)})
    def settings(context: dg.InitResourceContext) -> Iterator[Settings]:
        # Every job has this resource from its first step to its last, wherever it was launched.
        assert context.instance and context.run
        with sign_of_life(context.instance, context.run.run_id):
            yield settings_of_run(context.resource_config, context.run)

    @dg.io_manager(required_resource_keys={"settings"})
    def work_files(context: dg.InitResourceContext) -> WorkFiles:
        return WorkFiles(context.resources.settings.storage)

    return {"settings": settings, "io_manager": work_files}


def settings_of_run(config: dict[str, Any], run: dg.DagsterRun | None) -> Settings:
    """The settings that the resource's `config` gives for the run's store."""
    overrides = dict(config)
    path = overrides.pop("settings_file")
    store = run.tags.get(PARTITION_TAG, ONE_OFF) if run else ONE_OFF
    if path is not None:
        return load_settings(Path(path), overrides, store)
    # With no file, the config is the whole of the settings, and so a store's own go on top.
    shared = load_settings(None, overrides)
    return shared if store == ONE_OFF else for_store(shared, store)


def run_config(settings: Settings) -> dict[str, Any]:
    """Every setting spelled out, so that a run needs no file and its record is complete."""
    config = {"settings_file": None, **settings.to_table()}
    return {
        "resources": {"settings": {"config": config}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }


def _launchpad_fields(section: Any) -> dict[str, dg.Field]:
    return {
        name: dg.Field(_launchpad_type(kind), is_required=False)
        for name, kind in setting_types(section).items()
    }


def _launchpad_type(kind: Any) -> Any:
    """Dagster's nearest type. What it cannot say is left to `load_settings` to check."""
    match alternatives(kind):
        case [one] if NoneType in get_args(kind):
            return dg.Noneable(_launchpad_type(one))
        case [one] if is_dataclass(one):
            return dg.Shape(_launchpad_fields(one))
        case [one] if get_origin(one) is tuple:
            return dg.Array(_launchpad_type(get_args(one)[0]))
        case [type() as one] if issubclass(one, StrEnum):
            return _choices(one)
        case [one] if one in (bool, int, float, str, Path):
            return str if one is Path else one
    return dg.Any


@cache
def _choices(kind: type[StrEnum]) -> dg.Enum:
    return dg.Enum(kind.__name__, [dg.EnumValue(choice.value) for choice in kind])
