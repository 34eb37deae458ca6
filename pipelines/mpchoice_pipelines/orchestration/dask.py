"""Run a job's steps on a Dask scheduler.

dagster-dask does the work on each worker. Its own loop is replaced for two reasons. It submits
every step at the start, so steps run even after a failure, a blocking check or a skip. And it
names tasks by job and step alone, so two stores that run at once would get each other's tasks.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import dagster as dg
from dagster._core.errors import raise_execution_interrupts
from dagster_dask.executor import DaskExecutor, query_on_dask_worker
from distributed import Client, as_completed

from mpchoice.errors import InputError
from mpchoice_pipelines.assets.progress import tell_listener
from mpchoice_pipelines.orchestration.resources import run_config, settings_of_run


class OrderlyDaskExecutor(DaskExecutor):
    def __init__(self, address: str, settings_file: str | None) -> None:
        super().__init__("existing", {"address": address})
        self._settings_file = settings_file

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        run = plan_context.dagster_run
        given = run.run_config.get("resources", {}).get("settings", {}).get("config", {})
        # Resolved once, here, because workers have neither our settings file nor our folder.
        settings = settings_of_run({"settings_file": self._settings_file, **given}, run)
        with self._connect() as client, execution_plan.start(self.retries) as plan:
            running = as_completed(loop=client.loop)
            step_of = {}
            while not plan.is_complete:
                for step in plan.get_steps_to_execute():
                    # Bound here, because Dask takes its arguments' tuples apart, and Dagster's
                    # records refuse that.
                    work = partial(
                        query_on_dask_worker,
                        [],
                        plan_context.reconstructable_job,
                        run,
                        run_config(settings),
                        [step.key],
                        plan_context.instance.get_ref(),
                        plan.get_known_state(),
                    )
                    future = client.submit(work, key=f"{step.key}-{run.run_id}")
                    tell_listener(f"Sent `{step.key}` to Dask")
                    step_of[future] = step.key
                    running.add(future)
                if not running.is_empty():
                    with raise_execution_interrupts():
                        finished = next(running)
                    for event in finished.result():
                        yield event
                        plan.handle_event(event)
                    plan.verify_complete(plan_context, step_of[finished])
                yield from plan.plan_events_iterator(plan_context)

    def _connect(self) -> Client:
        address = self.cluster_configuration["address"]
        try:
            client = Client(address, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one, or remove `dask_scheduler`."
            ) from None
        # Dagster and SCIP each need a process to themselves.
        if max(client.nthreads().values(), default=1) > 1:
            client.close()
            raise InputError("A Dask worker has several threads. Start it with `--nthreads 1`.")
        return client
