"""What starts runs unattended: the nightly schedule and the sensors."""

import hashlib
import time

import dagster as dg
from dagster._utils.schedules import is_valid_cron_string

from mpchoice.errors import InputError
from mpchoice_pipelines import inbox
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.assets.partitions import STORES
from mpchoice_pipelines.assets.sales import SKIP_UNCHANGED
from mpchoice_pipelines.orchestration.jobs import advise, ingest, summarise
from mpchoice_pipelines.orchestration.lost_runs import fail_lost_runs
from mpchoice_pipelines.settings import Settings
from mpchoice_pipelines.window import sales_store_of

# Exports that a failed run left in the inbox are tried again after this long.
_RETRY_SECONDS = 600


def automation(settings: Settings) -> dg.Definitions:
    nightly = settings.nightly
    if not is_valid_cron_string(nightly.cron):
        raise InputError(
            f"The setting `nightly.cron` is {nightly.cron!r}; it must have five fields, "
            'as "0 3 * * *" for 03:00 every night.'
        )

    @dg.schedule(
        name="nightly",
        job=advise,
        cron_schedule=nightly.cron,
        execution_timezone=nightly.time_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> list[dg.RunRequest] | dg.SkipReason:
        """One run for each store, and one for the settings' `file` if they name one."""
        stores = [*sales_store_of(settings).stores(), *([ONE_OFF] if settings.file else [])]
        if not stores:
            return dg.SkipReason(f"No sales are stored yet. Put till exports in {nightly.inbox}.")
        context.instance.add_dynamic_partitions(STORES, stores)
        return [
            dg.RunRequest(run_key=store, partition_key=store, tags=SKIP_UNCHANGED)
            for store in stores
        ]

    @dg.sensor(
        job=ingest, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING
    )
    def new_exports(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts `ingest` when exports wait in the inbox."""
        # A webserver that was started on its own has no other way to offer this partition.
        context.instance.add_dynamic_partitions(STORES, [ONE_OFF])
        exports = inbox.settled(nightly)
        if not exports:
            return dg.SkipReason(f"No export waits in {nightly.inbox}.")
        state = repr((exports, time.time() // _RETRY_SECONDS))
        return dg.RunRequest(run_key=hashlib.sha256(state.encode()).hexdigest())

    @dg.sensor(
        job=summarise, minimum_interval_seconds=15, default_status=dg.DefaultSensorStatus.RUNNING
    )
    def stores_finished(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts `summarise` once no store waits, if a run has ended since the last summary."""
        instance = context.instance
        if instance.get_runs_count(dg.RunsFilter(statuses=[dg.DagsterRunStatus.QUEUED])):
            return dg.SkipReason("Runs are waiting.")
        ended = dg.RunsFilter(
            job_name=advise.name,
            statuses=[dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE],
        )
        last = instance.get_run_records(ended, limit=1, order_by="update_timestamp")
        if not last or not sales_store_of(settings).stores():
            return dg.SkipReason("No store has had a run.")
        return dg.RunRequest(run_key=last[0].dagster_run.run_id)

    @dg.sensor(minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
    def lost_runs(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Marks a run as failed once its process has died, which frees its place in the queue."""
        return dg.SkipReason(f"Lost runs: {fail_lost_runs(context.instance)}.")

    return dg.Definitions(schedules=[schedule], sensors=[new_exports, stores_finished, lost_runs])
