"""In an empty folder: `mpchoice init`, `run` and `ui`, whose sensors and schedule must fire."""

import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import psutil

import mpchoice
from mpchoice.choice.bakery import simulated_bakery

PATIENCE_SECONDS = 600
RUNS = "{ runsOrError { ... on Runs { results { jobName status tags { key value } } } } }"
STARTERS = ("dagster/schedule_name", "dagster/sensor_name")


@contextmanager
def ui():
    """Gives the address. At the end, SIGTERM must stop every process that it started."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = psutil.Popen(
        ["mpchoice", "ui", "--port", str(port)],
        # As `mpchoice ui &` in a script, where SIGINT is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        yield f"http://127.0.0.1:{port}"
    finally:
        processes = [server, *server.children(recursive=True)]
        server.send_signal(signal.SIGTERM)
        deadline = time.monotonic() + 120
        while (left := list(filter(lives, processes))) and time.monotonic() < deadline:
            time.sleep(0.5)
        for process in left:
            process.kill()
    assert not left, f"SIGTERM left {left}"


def lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def finished_runs(address):
    """Each job that the UI shows as done, with what started it."""
    body, headers = json.dumps({"query": RUNS}).encode(), {"Content-Type": "application/json"}
    try:
        with build_opener(ProxyHandler({})).open(
            Request(f"{address}/graphql", body, headers), timeout=60
        ) as answer:
            runs = json.load(answer)["data"]["runsOrError"]["results"]
    except OSError:
        return set()
    assert not [run for run in runs if run["status"] == "FAILURE"], runs
    return {
        (run["jobName"], next((t["value"] for t in run["tags"] if t["key"] in STARTERS), "shell"))
        for run in runs
        if run["status"] == "SUCCESS"
    }


def main():
    assert Path(mpchoice.__file__).is_relative_to(sys.prefix), mpchoice.__file__
    subprocess.run(["mpchoice", "init"], check=True)
    settings = Path("mpchoice.toml")
    settings.write_text(
        settings.read_text().replace("0 3 * * *", "* * * * *")
        + "[stores.Leith]\nanalyses = []\nselect.top_products = 8\n"
    )
    Path("inbox/Leith").mkdir()
    simulated_bakery(days=14).lines.to_csv("inbox/Leith/export.csv", index=False)

    with ui() as address:
        advice = json.loads(subprocess.check_output(["mpchoice", "run", "--quick", "--json"]))
        assert (advice["status"], advice["warnings"]) == ("optimal", []), advice
        expected = {("advise", "shell"), ("ingest", "new_exports"), ("advise", "nightly")}
        deadline = time.monotonic() + PATIENCE_SECONDS
        while missing := expected - finished_runs(address):
            assert time.monotonic() < deadline, f"No run of {missing}"
            time.sleep(2)

    for folder in ("results", "results/stores/Leith"):
        assert "Baguette" in Path(folder, "report.html").read_text(encoding="utf-8")
    print("The installed mpchoice ran, and its UI fired the sensor and the schedule.")


if __name__ == "__main__":
    main()
