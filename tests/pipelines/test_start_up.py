"""What keeps a small run short. Its time is measured in `benchmarks/commands.py`."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import dagster as dg
import pytest

from mpchoice_pipelines.api import settings_from
from mpchoice_pipelines.orchestration.event_log import OpenEventLog
from mpchoice_pipelines.orchestration.home import prepare_home
from mpchoice_pipelines.orchestration.instance import open_instance

RUN = """
import atexit, sys
from mpchoice_pipelines.cli import main
slow = {"cvxpy", "jax", "scipy.stats", "statsmodels"}
atexit.register(lambda: print("loaded", sorted(slow & sys.modules.keys())))
main(["run", "sales.csv", "--quick"])
"""
COMPILE = """
from mpchoice_pipelines.cli.process import tune_process
tune_process()
import jax
jax.jit(jax.numpy.exp)(1.0)
"""


def python(code, **variables):
    environment = {name: value for name, value in os.environ.items() if name[:4] != "JAX_"}
    ended = subprocess.run(
        [sys.executable, "-c", code], env=environment | variables, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


@pytest.mark.slow
def test_a_small_quick_run_loads_no_slow_library(shop):
    assert python(RUN).endswith("loaded []\n")


@pytest.mark.slow
def test_what_jax_compiles_is_kept(folder):
    python(COMPILE, XDG_CACHE_HOME=str(folder))
    assert list(folder.glob("mpchoice/jax/*exp*"))


def test_the_ui_reads_the_events_of_runs_while_their_log_is_open():
    settings = settings_from(None)
    job = dg.GraphDefinition("empty", node_defs=[]).to_job()
    with open_instance(settings) as instance:
        assert isinstance(instance.event_log_storage, OpenEventLog)
        runs = [job.execute_in_process(instance=instance).run_id for _ in range(2)]
        with dg.DagsterInstance.from_config(str(prepare_home(settings))) as ui:
            assert [run.run_id for run in ui.get_runs()] == runs[::-1]
            assert all(ui.all_logs(run) == instance.all_logs(run) != [] for run in runs)


def test_a_runs_file_is_as_dagster_would_make_it():
    def layout(instance):
        instance.all_logs(run := f"run-{id(instance)}")
        with closing(sqlite3.connect(instance.event_log_storage.path_for_shard(run))) as file:
            return sorted(file.iterdump())

    settings = settings_from(None)
    home = str(prepare_home(settings))
    with open_instance(settings) as ours, dg.DagsterInstance.from_config(home) as dagsters:
        assert layout(ours) == layout(dagsters)
        assert any("event_logs" in statement for statement in layout(ours))
