"""`init`, `ui`, `nightly` and `history`."""

import os
import signal
import socket
import sys
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from mpchoice.errors import InputError
from mpchoice.files import write_atomically
from mpchoice_pipelines import api
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.cli.flags import Assignments, Config, flag, overrides
from mpchoice_pipelines.cli.terminal import (
    AsJson,
    show,
    show_json,
    show_table,
    tell,
    working,
    wrapped,
)

_LOOPBACK = "127.0.0.1"


def init(folder: Annotated[Path, typer.Argument(help="Where to set up.")] = Path()) -> None:
    """Write a commented settings file, and the folders for nightly runs."""
    from mpchoice_pipelines.orchestration.home import prepare_home

    path = folder / "mpchoice.toml"
    if path.exists():
        show(f"Kept {path} as it is.")
    else:
        write_atomically(path, (files("mpchoice_pipelines.settings") / "example.toml").read_bytes())
        show(f"Wrote {path}.")
    settings = api.settings_from(path)
    for needed in (settings.nightly.inbox, settings.out):
        needed.mkdir(parents=True, exist_ok=True)
    prepare_home(settings)
    show(f"Put exports in {settings.nightly.inbox}. Then: `mpchoice ui` or `mpchoice nightly`.")


def ui(
    config: Config = None,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="On loopback.")] = 3000,
) -> None:
    """Start Dagster's UI, with the nightly schedule and the inbox sensor. Ctrl-C stops them."""
    from mpchoice_pipelines.assets.partitions import STORES
    from mpchoice_pipelines.definitions import definitions_for
    from mpchoice_pipelines.orchestration.home import prepare_home
    from mpchoice_pipelines.orchestration.instance import open_instance
    from mpchoice_pipelines.settings import find_settings_file

    settings, path = api.settings_from(config), find_settings_file(config)
    # Dagster would show a fault in the settings as a traceback.
    definitions_for(path)
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError:
        raise InputError(f"Port {port} is not free. Choose another with --port.") from None
    with open_instance(settings) as instance:
        instance.add_dynamic_partitions(STORES, [ONE_OFF])
    environment = {
        **os.environ,
        "DAGSTER_HOME": str(prepare_home(settings)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "MPCHOICE_CONFIG": str(path or ""),
    }
    tell(f"Starting the UI at http://{_LOOPBACK}:{port}")
    # `dagster dev` warns that `dg` succeeds it, which users of mpchoice need not know.
    command = [sys.executable, "-W", "ignore", "-m", "dagster", "dev"]
    command += ["-m", "mpchoice_pipelines.definitions", "--host", _LOOPBACK, "--port", str(port)]
    # A script's background job ignores SIGINT, and Dagster would give SIGTERM the same treatment.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_DFL)
    os.execve(sys.executable, [*command, "--log-level", "warning"], environment)


def nightly(
    store: Annotated[list[str] | None, flag("Only this store. Repeatable.", "NAME")] = None,
    force: Annotated[bool, flag("Also where nothing changed.", None, "--force")] = False,
    config: Config = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Do one night's work now: empty the inbox, advise each store, and summarise."""
    with working() as progress:
        given = overrides(assignments, {})
        night = api.nightly(
            config=config, only=store or (), force=force, progress=progress, **given
        )
    if as_json:
        show_json(asdict(night))
    elif not night.stores:
        show("No sales are stored yet. Put till exports in the inbox.")
    else:
        columns = {
            "Store": "store",
            "Run": "last_run",
            "Advice": "headline",
            "Changes": "changes",
            "Problem": "problem",
        }
        show_table(
            list(columns), [[row.get(key, "") for key in columns.values()] for row in night.stores]
        )
        for row in filter(lambda row: row.get("trial"), night.stores):
            show(wrapped(f"{row['store']}: {row['trial']}"))
    for export in () if as_json else night.exports:
        if export["reason"]:
            show(wrapped(f"\nSet aside {export['file']}: {export['reason']}"))
    if any(row["last_run"] == "failed" for row in night.stores):
        raise typer.Exit(1)


def history(
    store: Annotated[str | None, typer.Argument(help="Default: every store.")] = None,
    config: Config = None,
    as_json: AsJson = False,
) -> None:
    """List past advice, newest first, with what changed each time."""
    runs = api.history(store, config=config)
    if as_json:
        show_json({"runs": [advice.to_dict() for advice in runs]})
    elif not runs:
        show("No run has finished yet.")
    else:
        show_table(
            ["When (UTC)", "Store", "Sales up to", "Advice", "Changes"],
            [
                [
                    run.created[:16].replace("T", " "),
                    run.store,
                    run.last_date or "",
                    run.headline,
                    run.changes,
                ]
                for run in runs
            ],
        )
