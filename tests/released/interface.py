"""Describe what programs can rely on. To pin a release, run this file with that release's code:

python tests/released/interface.py > tests/released/interface-VERSION.json
"""

import dataclasses
import inspect
import json
import subprocess
import sys
from enum import Enum
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_type_hints

import pandas as pd
import typer

from mpchoice.choice.bakery import simulated_bakery
from mpchoice.decision import Decision
from mpchoice_pipelines import nightly
from mpchoice_pipelines.cli import app
from mpchoice_pipelines.definitions import definitions_for
from mpchoice_pipelines.settings.schema import setting_names

MODULES = (
    "mpchoice",
    "mpchoice.assortment",
    "mpchoice.assortment.experiments",
    "mpchoice.choice",
    "mpchoice.choice.bakery",
    "mpchoice.choice.consideration",
    "mpchoice.choice.simulation",
    "mpchoice.decision",
    "mpchoice.errors",
    "mpchoice.estimation",
    "mpchoice.report",
    "mpchoice.sales",
    "mpchoice_pipelines",
    "mpchoice_pipelines.settings",
)
COMMANDS = (
    "inspect sales.csv",
    "run sales.csv --top-products 4 --set ranks=[2] --set ridges=[1] --set bootstrap_rounds=2",
    "what-if --drop Baguette",
    "solve results/instance.json",
    "nightly --set top_products=4 --set ranks=[2] --set analyses=[] --set settle_seconds=0",
    "history",
)


def python_names():
    """Each public name and member, with its parameters if it has any."""
    found = {}
    for module in map(import_module, MODULES):
        own = [name for name, it in vars(module).items() if inspect.getmodule(it) is module]
        for name in _public(getattr(module, "__all__", own)):
            it, path = getattr(module, name), f"{module.__name__}.{name}"
            found |= {path: _parameters(it)} | _members(path, it)
    # Results that programs get, but cannot import or build.
    found |= _members("Decision.market", get_type_hints(Decision)["market"])
    return found | _members("nightly()", inspect.signature(nightly).return_annotation)


def other_names():
    definitions = definitions_for(None)
    graph = definitions.resolve_asset_graph()
    automation = [*definitions.jobs, *definitions.schedules, *definitions.sensors]
    return sorted(
        [
            *(
                f"flag {name} {flag}"
                for name, command in typer.main.get_command(app).commands.items()
                for parameter in command.params
                for flag in parameter.opts
            ),
            *(f"setting {name}" for name in setting_names()),
            *(f"asset {key.to_user_string()}" for key in graph.get_all_asset_keys()),
            *(f"check {key.to_user_string()}" for key in graph.asset_check_keys),
            *(f"automation {one.name}" for one in automation),
        ]
    )


def output_names(folder, run):
    """JSON keys with their types, and CSV columns. `run` gives a command's standard output."""
    (folder / "inbox" / "Leith").mkdir(parents=True)
    for name in ("sales.csv", "inbox/Leith/sales.csv"):
        simulated_bakery(days=21, visitors=100).lines.to_csv(folder / name, index=False)
    (folder / "mpchoice.toml").write_text("decide.no_purchase_share = 0.25")
    found = set()
    for command in COMMANDS:
        found.update(_keys(command.split()[0], json.loads(run(f"{command} --json"))))
    for name in ("model.json", "instance.json"):
        found.update(_keys(name, json.loads((folder / "results" / name).read_bytes())))
    for name in ("assortment.csv", "chain.csv"):
        found.update(f"{name} {column}" for column in pd.read_csv(folder / "results" / name))
    return sorted(found)


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)
    elif isinstance(value, dict) and not path.endswith(("verdicts", "cuts", "dropped")):
        for key, item in value.items():
            yield from _keys(f"{path}.{key}", item)
    yield path
    if value is not None:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


def _public(names):
    return sorted(name for name in names if not name.startswith("_"))


def _members(path, cls):
    if not inspect.isclass(cls):
        return {}
    if issubclass(cls, Enum):
        return {f"{path}.{member.name}={member.value}": None for member in cls}
    ours = [base for base in cls.__mro__ if base.__module__.startswith("mpchoice")]
    names = {name for base in ours for name in vars(base)}
    names |= (
        {field.name for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set(getattr(cls, "model_fields", ()))
    )
    return {f"{path}.{name}": _parameters(getattr(cls, name, None)) for name in _public(names)}


def _parameters(it):
    """As "name", "*name" if it needs its keyword, and "name=default" where that is plain."""
    if not callable(it) or (inspect.isclass(it) and issubclass(it, Enum | Exception)):
        return None
    described = []
    for one in inspect.signature(it).parameters.values():
        if one.kind in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
            described.append(f"*{one.kind.name}=...")
            continue
        plain = one.default is None or isinstance(one.default, int | float | str)
        default = f"={one.default if plain else '...'}" * (one.default is not one.empty)
        described.append("*" * (one.kind is one.KEYWORD_ONLY) + one.name + default)
    return described


if __name__ == "__main__":
    with TemporaryDirectory() as where:
        start = [sys.executable, "-c", "from mpchoice_pipelines.cli import main; main()"]
        output = output_names(
            Path(where), lambda words: subprocess.check_output(start + words.split(), cwd=where)
        )
    python = {name: it and "; ".join(it) for name, it in python_names().items()}
    print(json.dumps({"python": python, "other": other_names(), "output": output}, indent=0))
