"""Run a job now, as the command line does, on the instance that the UI shows."""

import socket
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg

from mpchoice_pipelines.assets.partitions import PARTITION_TAG, STORES
from mpchoice_pipelines.assets.progress import Progress, reporting_to
from mpchoice_pipelines.assets.sales import SKIP_UNCHANGED
from mpchoice_pipelines.orchestration import jobs
from mpchoice_pipelines.orchestration.instance import open_instance
from mpchoice_pipelines.orchestration.lost_runs import HOST_TAG
from mpchoice_pipelines.orchestration.resources import run_config
from mpchoice_pipelines.run_log import failure_of
from mpchoice_pipelines.settings import Settings

Made = dict[str, dict[str, Any]]
"""The metadata of each asset that a run made, by asset."""


class Launcher:
    """Each method runs the job of its name, and raises the run's first error."""

    def __init__(self, instance: dg.DagsterInstance) -> None:
        self._instance = instance
        self._definitions = jobs.job_definitions(None, None)
        self._tags = {HOST_TAG: socket.gethostname()}

    def ingest(self, settings: Settings) -> Made:
        return self._in_process(jobs.ingest.name, settings, self._tags)

    def summarise(self, settings: Settings) -> Made:
        return self._in_process(jobs.summarise.name, settings, self._tags)

    def advise(self, settings: Settings, store: str, skip_unchanged: bool = False) -> Made:
        self._instance.add_dynamic_partitions(STORES, [store])
        tags = self._tags | {PARTITION_TAG: store} | (SKIP_UNCHANGED if skip_unchanged else {})
        if not settings.dask_scheduler:
            return self._in_process(jobs.advise.name, settings, tags)
        job = dg.build_reconstructable_job(
            jobs.__name__, jobs.advise_job.__name__, (settings.dask_scheduler,)
        )
        with dg.execute_job(job, self._instance, run_config(settings), tags=tags) as result:
            return self._made(result)

    def _in_process(self, job: str, settings: Settings, tags: dict[str, str]) -> Made:
        result = self._definitions.resolve_job_def(job).execute_in_process(
            run_config(settings),
            self._instance,
            partition_key=tags.get(PARTITION_TAG),
            tags=tags,
            raise_on_error=False,
        )
        return self._made(result)

    def _made(self, result: dg.ExecuteInProcessResult | dg.JobExecutionResult) -> Made:
        if not result.success:
            raise failure_of(self._instance, result.run_id)
        made = (event.materialization for event in result.get_asset_materialization_events())
        return {
            asset.asset_key.to_user_string(): {
                name: entry.value for name, entry in asset.metadata.items()
            }
            for asset in made
        }


@contextmanager
def launcher(settings: Settings, progress: Progress | None) -> Iterator[Launcher]:
    with open_instance(settings) as instance, reporting_to(progress), warnings.catch_warnings():
        # Dagster leaves this behind where an event loop is running, as in Jupyter.
        warnings.filterwarnings("ignore", "coroutine .*shutdown_asyncgens", RuntimeWarning)
        try:
            yield Launcher(instance)
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
