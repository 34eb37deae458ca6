"""Kills, failed writes and runs at the same time."""

import json
import os
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import psutil
import pytest

import mpchoice_pipelines
from mpchoice_pipelines.api import settings_from
from mpchoice_pipelines.orchestration.instance import open_instance
from mpchoice_pipelines.orchestration.lost_runs import fail_lost_runs
from mpchoice_pipelines.storage.publication import locked, publish
from tests.pipelines.shops import COMMAND, configure, deliver, published, sales

NAMES = ("a", "b", "c")

KILLED_AT_A_STEP = """
import os, signal, sys
from pathlib import Path
from mpchoice_pipelines.storage.publication import locked, publish

changes = ("open", "os.rename", "os.symlink", "os.mkdir", "os.remove", "os.rmdir")
steps = iter(range(int(sys.argv[1])))
with locked(Path("out")):
    sys.addaudithook(
        lambda event, _: event in changes
        and next(steps, None) is None
        and os.kill(os.getpid(), signal.SIGKILL)
    )
    publish(Path("out"), dict.fromkeys("abc", b"new"))
"""

KILLED_BETWEEN_TWO_RESULTS = """
import os, signal, sys
from mpchoice_pipelines.cli import main

def die(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith(os.path.join("Leith", "report.html")):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(die)
main()
"""


def show(content):
    with locked(Path("out")):
        publish(Path("out"), dict.fromkeys(NAMES, content))


def shown():
    return {Path("out", name).read_bytes() for name in NAMES}


def test_a_kill_at_any_step_of_publishing_shows_all_old_files_or_all_new():
    seen = set()
    for step in count():
        show(b"old")
        assert sorted(path.name for path in Path("out").iterdir()) == [
            ".lock",
            *NAMES,
        ] and shown() == {b"old"}
        ended = subprocess.run([sys.executable, "-c", KILLED_AT_A_STEP, str(step)])
        if ended.returncode == 0:
            break
        assert ended.returncode == -signal.SIGKILL and len(shown()) == 1
        seen |= shown()
    assert seen == {b"old", b"new"}


def test_publishing_works_without_links(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "symlink", refuse)
    show(b"old")
    show(b"new")
    assert shown() == {b"new"}


@pytest.fixture
def good():
    """A store's results of one night, with the next night's export waiting."""
    configure()
    deliver(sales(), "Leith/first.csv")
    mpchoice_pipelines.nightly()
    deliver(sales(10, 20), "Leith/second.csv")
    return published("results/stores/Leith")


def assert_recovers():
    (row,) = mpchoice_pipelines.nightly().stores
    assert (row["last_run"], row["tickets"]) == ("advised", sales(1, 20).ticket.nunique())
    assert len(mpchoice_pipelines.history()) == 2


@pytest.mark.slow
def test_a_run_that_is_killed_in_mid_write(good, monkeypatch):
    ended = subprocess.run([sys.executable, "-c", KILLED_BETWEEN_TWO_RESULTS, "nightly"])
    assert ended.returncode == -signal.SIGKILL
    assert published("results/stores/Leith") == good
    monkeypatch.setattr("socket.gethostname", lambda: "renamed-since")
    with open_instance(settings_from(None)) as instance:
        assert fail_lost_runs(instance) == 1
    assert not list(Path(".mpchoice/dagster/live_runs").iterdir())
    assert_recovers()


@pytest.mark.slow
def test_a_live_run_is_not_lost_whatever_the_process_table_says(good, monkeypatch):
    def no_such_process(pid):
        raise psutil.NoSuchProcess(pid)

    def look(message):
        if message.startswith("Added"):
            with monkeypatch.context() as patch, open_instance(settings_from(None)) as instance:
                patch.setattr(psutil, "Process", no_such_process)
                lost.append(fail_lost_runs(instance))

    lost = []
    mpchoice_pipelines.nightly(progress=look)
    assert lost == [0]


@pytest.mark.slow
def test_writes_that_fail(good, monkeypatch, mpchoice):
    rename = os.replace
    for place in ("storage/sales", "work/Leith/model", "history/Leith", "Leith/model.json"):

        def full(source, target, place=place):
            if place in Path(target).as_posix():
                raise OSError(28, "No space left on device")
            rename(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", full)
            ended = mpchoice("nightly")
        assert ended.code == 1 and "No space left" in ended.out + ended.err
        assert "Traceback" not in ended.err
        assert published("results/stores/Leith") == good
    assert_recovers()


@pytest.mark.slow
def test_two_first_runs_at_once(shop):
    runs = [
        subprocess.Popen(
            [*COMMAND, "run", "sales.csv", "--json", "--top-products", size], stdout=subprocess.PIPE
        )
        for size in ("5", "7")
    ]
    answers = [json.loads(run.communicate(timeout=600)[0]) for run in runs]
    assert [len(answer["products"]) for answer in answers] == [5, 7]
    files = published()
    last, _ = mpchoice_pipelines.history()
    for name in ("result.json", "model.json", "instance.json"):
        assert json.loads(files[name])["products"] == last.products


@pytest.mark.slow
def test_ctrl_c_stops_a_run_and_publishes_nothing(shop):
    slow = ["--set", "analyses=['uncertainty']", "--set", "bootstrap_rounds=100000"]
    slow += ["--demand", "logit"]
    with subprocess.Popen([*COMMAND, "run", *slow], stderr=subprocess.PIPE, text=True) as run:
        try:
            assert any("Bootstrap" in line for line in run.stderr)
            run.send_signal(signal.SIGINT)
            assert "Traceback" not in run.communicate(timeout=60)[1]
        finally:
            run.kill()
    assert run.returncode == 130 and not Path("results/result.json").exists()
