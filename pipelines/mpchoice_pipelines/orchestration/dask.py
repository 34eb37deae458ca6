"""Run a job's steps on a Dask scheduler.

dagster-dask does the work on each worker. Its own loop is replaced for two reasons. It submits
every step at the start, so steps run even after a failure, a blocking check or a skip. And it
names tasks by job and step alone, so two stores that run at once would get each other's tasks.
"""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import dagster as dg
from dagster._core.errors import raise_execution_interrupts
from dagster_dask.executor import DaskExecutor, query_on_dask_worker
from distributed import Client, Future

from mpchoice.errors import InputError
from mpchoice_pipelines.assets.progress import tell_listener
from mpchoice_pipelines.orchestration.instance import with_full_paths
from mpchoice_pipelines.orchestration.lost_runs import sign_of_life
from mpchoice_pipelines.orchestration.resources import run_config, settings_of_run

_POLL_SECONDS = 0.1
WORKER_PATIENCE_SECONDS = 30.0
"""Time for a worker to restart, or for a cluster that scales with its work to start one."""


class OrderlyDaskExecutor(DaskExecutor):
    def __init__(self, address: str, settings_file: str | None) -> None:
        super().__init__("existing", {"address": address})
        self._settings_file = settings_file

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        run = plan_context.dagster_run
        given = run.run_config.get("resources", {}).get("settings", {}).get("config", {})
        # Resolved once, here, because workers have neither our settings file nor our folder.
        settings = settings_of_run({"settings_file": self._settings_file, **given}, run)
        with (
            sign_of_life(plan_context.instance, run.run_id),
            self._connect() as client,
            execution_plan.start(self.retries) as plan,
        ):
            running: dict[Future, str] = {}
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
                        with_full_paths(plan_context.instance.get_ref()),
                        plan.get_known_state(),
                    )
                    future = client.submit(work, key=f"{step.key}-{run.run_id}")
                    tell_listener(f"Sent `{step.key}` to Dask")
                    running[future] = step.key
                if running:
                    with raise_execution_interrupts():
                        finished = self._next_finished(client, list(running))
                    for event in finished.result():
                        yield event
                        plan.handle_event(event)
                    plan.verify_complete(plan_context, running.pop(finished))
                yield from plan.plan_events_iterator(plan_context)

    def _next_finished(self, client: Client, running: list[Future]) -> Future:
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < WORKER_PATIENCE_SECONDS:
            if finished := next((future for future in running if future.done()), None):
                return finished
            time.sleep(_POLL_SECONDS)
            if client.nthreads():
                last_seen = time.monotonic()
        address = self.cluster_configuration["address"]
        raise InputError(
            f"The Dask scheduler at {address} has had no worker for {WORKER_PATIENCE_SECONDS:.0f} "
            f"seconds. Start one with `dask worker {address} --nthreads 1`, or remove "
            "`dask_scheduler`."
        )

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
