"""What the webserver and the daemon load. tests/installed runs them for real."""

import subprocess
import sys
import time
from pathlib import Path

import dagster as dg
import psutil
import pytest

import mpchoice_pipelines
from mpchoice.errors import InputError
from mpchoice_pipelines.api import settings_from
from mpchoice_pipelines.definitions import definitions
from mpchoice_pipelines.orchestration.instance import open_instance
from mpchoice_pipelines.orchestration.lost_runs import HOST_TAG, fail_lost_runs
from mpchoice_pipelines.run_log import failure_of
from tests.pipelines.shops import configure, deliver, sales


@pytest.fixture
def instance(shop):
    with open_instance(settings_from(None)) as opened:
        yield opened


def requests_of(name, instance):
    """What a tick of the schedule or of a sensor asks for."""
    repository = definitions().get_repository_def()
    if name == "nightly":
        context = dg.build_schedule_context(instance, repository_def=repository)
        return repository.get_schedule_def(name).evaluate_tick(context).run_requests
    context = dg.build_sensor_context(instance, repository_def=repository)
    return repository.get_sensor_def(name).evaluate_tick(context).run_requests


def test_all_definitions_load():
    configure('nightly.cron = "30 2 * * 1"\nnightly.time_zone = "Europe/Paris"')
    loaded = definitions()
    dg.Definitions.validate_loadable(loaded)
    schedule = loaded.resolve_schedule_def("nightly")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("30 2 * * 1", "Europe/Paris")


def test_a_wrong_schedule_is_refused_before_the_ui_starts(mpchoice):
    configure('nightly.cron = "03:00"')
    ended = mpchoice("ui")
    assert ended.code == 2 and "nightly.cron" in ended.err


def test_the_sensors_and_the_schedule_hand_on_to_each_other(instance):
    for name in ("new_exports", "nightly", "stores_finished"):
        assert not requests_of(name, instance)
    assert instance.get_dynamic_partitions("stores") == ["one-off"]

    deliver(sales(), "Leith/march.csv")
    assert len(requests_of("new_exports", instance)) == 1
    definitions().resolve_job_def("ingest").execute_in_process(instance=instance)
    assert not requests_of("new_exports", instance)

    (request,) = requests_of("nightly", instance)
    run = (
        definitions()
        .resolve_job_def("advise")
        .execute_in_process(instance=instance, partition_key="Leith", tags=request.tags)
    )
    assert request.partition_key == "Leith" and Path("results/stores/Leith/report.html").exists()
    assert [asked.run_key for asked in requests_of("stores_finished", instance)] == [run.run_id]

    configure('file = "sales.csv"')
    assert [asked.partition_key for asked in requests_of("nightly", instance)] == [
        "Leith",
        "one-off",
    ]


@pytest.mark.slow
def test_single_assets_build_on_stored_values_of_the_same_data(instance):
    configure('file = "sales.csv"')
    instance.add_dynamic_partitions("stores", ["one-off"])
    job = definitions().resolve_job_def("advise")

    def materialise(*assets, **settings):
        return job.execute_in_process(
            {"resources": {"settings": {"config": settings}}},
            instance,
            partition_key="one-off",
            asset_selection=list(map(dg.AssetKey, assets)) or None,
            raise_on_error=False,
        )

    assert "Materialise it first" in str(failure_of(instance, materialise("baskets").run_id))
    assert materialise().success
    again = materialise("assortment", decide={"max_products": 2})
    assert len(again.output_for_node("assortment").assortment) == 2

    assert materialise("baskets", select={"top_products": 5}).success
    refusal = failure_of(instance, materialise("assortment").run_id)
    assert isinstance(refusal, InputError) and "different runs of `baskets`" in str(refusal)


@pytest.mark.slow
def test_a_report_made_later_still_has_the_warnings_of_its_inputs(instance):
    configure('file = "sales.csv"')
    (warning,) = mpchoice_pipelines.run(ranks=[1]).warnings
    job, report = definitions().resolve_job_def("advise"), [dg.AssetKey("report")]
    job.execute_in_process(instance=instance, partition_key="one-off", asset_selection=report)
    assert [advice.warnings for advice in mpchoice_pipelines.history()] == [[warning]] * 2


def test_only_a_dead_process_of_this_machine_makes_a_run_lost(instance, monkeypatch):
    def started(pid, **tags):
        run = instance.add_run(dg.DagsterRun("advise", tags=tags))
        start = dg.DagsterEvent(dg.DagsterEventType.RUN_START.value, "advise", pid=pid)
        instance.report_dagster_event(start, run.run_id)
        return run.run_id

    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as worker:
        here, elsewhere = started(worker.pid), started(worker.pid, **{HOST_TAG: "another"})
        assert fail_lost_runs(instance) == 0
        # After the clock steps forward, every process seems to have started later.
        monkeypatch.setattr(psutil.Process, "create_time", lambda _: time.time() + 3600)
        assert fail_lost_runs(instance) == 0
        worker.kill()
    assert fail_lost_runs(instance) == 1
    assert instance.get_run_by_id(here).is_failure
    assert not instance.get_run_by_id(elsewhere).is_finished
