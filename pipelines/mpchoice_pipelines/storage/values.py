"""The library's results as bytes, without pickle: a zip of one JSON tree, arrays and tables.

Reading builds only plain values and classes of mpchoice.
"""

import dataclasses
import importlib
import io
import json
import sys
import zipfile
from contextlib import suppress
from datetime import date, datetime, time
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel
from scipy import sparse

from mpchoice.errors import InputError
from mpchoice.files import check_version

VERSION = 1

_TREE = "value.json"
_MOMENTS: dict[str, Any] = {"datetime": datetime, "date": date, "time": time}
_COLLECTIONS = {"tuple": tuple, "list": list, "frozenset": frozenset}


def to_bytes(value: object) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(_TREE, json.dumps({"version": VERSION, "value": _write(value, archive)}))
    return buffer.getvalue()


def from_bytes(content: bytes, what: str) -> Any:
    """The value that `to_bytes` stored. `what` names it in messages."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            tree = json.loads(archive.read(_TREE))
            check_version(tree.get("version"), VERSION, what)
            return _read(tree["value"], archive)
    except (zipfile.BadZipFile, json.JSONDecodeError, KeyError):
        raise InputError(f"{what} is damaged. Materialise it again.") from None


def _write(value: Any, archive: zipfile.ZipFile) -> Any:
    """A plain value as itself, and any other as a list that starts with its kind."""

    def fields(names: Any) -> dict[str, Any]:
        return {name: _write(getattr(value, name), archive) for name in names}

    kind = type(value).__name__
    match value:
        case Enum():
            return ["enum", _name_of(type(value)), value.value]
        case np.generic():
            return _write(value.item(), archive)
        case None | bool() | int() | float() | str():
            return value
        case Path():
            return ["path", str(value)]
        case date() | time() if kind in _MOMENTS:
            return [kind, value.isoformat()]
        case tuple() | list() | frozenset() if kind in _COLLECTIONS:
            return [kind, *(_write(item, archive) for item in value)]
        case dict():
            return ["dict", *(_write(item, archive) for item in value.items())]
        case sparse.csr_array():
            return ["csr", fields(["data", "indices", "indptr", "shape"])]
        case np.ndarray():
            member = f"{len(archive.filelist)}.npy"
            with archive.open(member, "w", force_zip64=True) as handle:
                np.save(handle, value, allow_pickle=False)
            return ["array", member]
        case pd.DataFrame():
            member = f"{len(archive.filelist)}.parquet"
            archive.writestr(member, value.to_parquet())
            return ["table", member]
        case BaseModel():
            return ["model", _name_of(type(value)), value.model_dump(mode="json")]
        case _ if dataclasses.is_dataclass(value):
            names = [field.name for field in dataclasses.fields(value)]
            return ["dataclass", _name_of(type(value)), fields(names)]
    raise TypeError(f"A {kind} cannot pass between assets; use plain values, arrays or tables.")


def _read(node: Any, archive: zipfile.ZipFile) -> Any:
    def fields(nodes: dict[str, Any]) -> dict[str, Any]:
        return {name: _read(field, archive) for name, field in nodes.items()}

    match node:
        case ["enum", name, value]:
            return _class_named(name)(value)
        case ["path", text]:
            return Path(text)
        case [kind, text] if kind in _MOMENTS:
            return _MOMENTS[kind].fromisoformat(text)
        case [kind, *items] if kind in _COLLECTIONS:
            return _COLLECTIONS[kind](_read(item, archive) for item in items)
        case ["dict", *items]:
            return dict(_read(item, archive) for item in items)
        case ["csr", parts]:
            data, indices, starts, shape = fields(parts).values()
            return sparse.csr_array((data, indices, starts), shape=shape)
        case ["array", member]:
            return np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
        case ["table", member]:
            return pd.read_parquet(io.BytesIO(archive.read(member)))
        case ["model", name, dump]:
            return _class_named(name).model_validate(dump)
        case ["dataclass", name, parts]:
            try:
                # A field that was added since the value was stored gets its default.
                return _class_named(name)(**fields(parts))
            except TypeError:
                raise InputError(f"Another release stored {name}. Materialise it again.") from None
    return node


def _name_of(cls: type) -> str:
    return f"{cls.__module__}:{cls.__name__}"


def _class_named(name: str) -> Any:
    """A class is found where it was, or else wherever in its package it has moved since."""
    module, _, attribute = name.partition(":")
    package = ".".join(module.split(".")[: 2 if module.startswith("mpchoice.") else 1])
    if package.partition(".")[0] in ("mpchoice", "mpchoice_pipelines"):
        with suppress(ModuleNotFoundError):
            importlib.import_module(package)
            importlib.import_module(module)
        for home in [module, *(home for home in list(sys.modules) if home.startswith(package))]:
            found = getattr(sys.modules.get(home), attribute, None)
            if isinstance(found, type) and found.__module__.startswith("mpchoice"):
                return found
    raise InputError(f"A stored value names the unknown type {name}. Materialise it again.")
