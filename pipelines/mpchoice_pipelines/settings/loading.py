"""From a TOML file and overrides to checked settings."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mpchoice.assortment.constraints import parse_constraint
from mpchoice.choice.names import name_key
from mpchoice.errors import InputError, suggestion
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.settings.schema import ADAPTER, INPUT_FILES, Settings, setting_names

Table = dict[str, Any]

DEFAULT_FILE = "mpchoice.toml"

_PATHS = (*INPUT_FILES, "file", "out", "storage", "dagster_home", "nightly.inbox")
# What the stores of a chain share, and so no store can set for itself.
_SHARED = (
    *("file", "out", "storage", "dagster_home", "dask_scheduler", "stores"),
    *("nightly.inbox", "nightly.settle_seconds", "nightly.cron", "nightly.time_zone"),
)


def find_settings_file(config: str | Path | None) -> Path | None:
    """The file that was named, else `mpchoice.toml` if the working folder has one."""
    if config is None and not Path(DEFAULT_FILE).is_file():
        return None
    return Path(config or DEFAULT_FILE).expanduser().absolute()


def load_settings(
    path: Path | None, overrides: Mapping[str, Any] | None = None, store: str = ONE_OFF
) -> Settings:
    """The defaults, then the file, then its `[stores.NAME]`, then `overrides`.

    An override is named by its section, as `{"select": {"end": ...}}` or "select.end", or alone
    where only one section has that name. Paths in the file are relative to the file; all others
    to the working folder.
    """
    here = Path.cwd()
    table = _anchored(Settings().to_table(), here)
    if path is not None:
        table = _merged(table, _anchored(_read(path), path.parent))
    if store != ONE_OFF:
        table = _of_store(table, store)
    for name, value in (overrides or {}).items():
        table = _merged(table, _anchored(_nested(name, value), here))
    return _checked(table)


def for_store(shared: Settings, store: str) -> Settings:
    """The shared settings with a store's own on top."""
    return _checked(_of_store(shared.to_table(), store))


def _read(path: Path) -> Table:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(
            f"Cannot read the settings {path}: {error.strerror}. Check the path."
        ) from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def _of_store(table: Table, store: str) -> Table:
    # A product that the chain excludes need not have sold in each store's window.
    if isinstance(table["select"], dict):
        table = _merged(table, {"select": {"strict_names": False}})
    for name, own in _stores_in(table).items():
        if name_key(name) == name_key(store):
            for shared in _SHARED:
                if _lookup(own, shared) is not None:
                    raise InputError(
                        f"All stores share `{shared}`. Move it out of [stores.{name}]."
                    )
            table = _merged(table, own)
    return table | {"stores": {}}


def _stores_in(table: Table) -> dict[str, Table]:
    stores = table.get("stores", {})
    if not isinstance(stores, dict) or not all(isinstance(own, dict) for own in stores.values()):
        raise InputError("`stores` must hold a section for each store, as [stores.Leith.decide].")
    return stores


def _nested(name: str, value: Any) -> Table:
    known = list(setting_names())
    places = [name] if name in known else [full for full in known if full.endswith(f".{name}")]
    if len(places) > 1:
        raise InputError(f"Several sections have `{name}`; say {' or '.join(places)}.")
    for key in reversed((places[0] if places else name).split(".")):
        value = {key: value}
    return value


def _merged(base: Table, layer: Mapping[str, Any]) -> Table:
    merged = dict(base)
    for key, value in layer.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged


def _lookup(table: Any, name: str) -> Any:
    for key in name.split("."):
        table = table.get(key) if isinstance(table, Mapping) else None
    return table


def _anchored(table: Table, folder: Path) -> Table:
    for name in _PATHS:
        value = _lookup(table, name)
        if isinstance(value, str | Path) and not (name == "storage" and "://" in str(value)):
            table = _merged(table, _nested(name, str(folder / Path(value).expanduser())))
    stores = {name: _anchored(own, folder) for name, own in _stores_in(table).items()}
    return table | {"stores": stores} if stores else table


def _checked(table: Table) -> Settings:
    rules = _lookup(table, "decide.constraints")
    if isinstance(rules, list | tuple):
        parsed = [parse_constraint(rule) if isinstance(rule, dict) else rule for rule in rules]
        table = _merged(table, {"decide": {"constraints": parsed}})
    stated = _lookup(table, "decide.no_purchase_share") is not None
    try:
        return ADAPTER.validate_python(table | {"share_stated": stated})
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0], table)) from None


def _explain(fault: Any, table: Table) -> str:
    if isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
        return str(cause)
    known = list(setting_names())
    keys = list(map(str, fault["loc"]))
    if fault["type"] == "unexpected_keyword_argument":
        homes = [name for name in known if name.rpartition(".")[2] == keys[-1]]
        by_last_part = {name.rpartition(".")[2]: name for name in reversed(known)}
        hint = f" Did you mean {' or '.join(map(repr, homes))}?" if homes else ""
        hint = (
            hint
            or suggestion(keys[-1], by_last_part)
            or " See docs/reference/settings.md for the list."
        )
        return f"Unknown setting `{'.'.join(keys)}`.{hint}"
    # Past the setting's own name, a location goes on with positions and the members of unions.
    while len(keys) > 1 and ".".join(keys) not in known:
        keys.pop()
    name = ".".join(keys)
    wanted = {
        "dataclass_type": f"it must be a section, as [{name}]",
        "tuple_type": "it must be a list, in square brackets",
        "path_type": "it must be a path, in quotes",
    }.get(fault["type"], fault["msg"].replace("Input should", "it must"))
    return f"The setting `{name}` is {_lookup(table, name)!r}; {wanted}."
