"""A Parquet store of sales that grows by one export at a time.

Each export becomes one immutable file for each store, and overlaps are resolved on reading. So
writers need no lock, which object storage could not give, and a crash cannot harm what is there.
"""

import datetime as dt
import hashlib
import json
import re
from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote_plus, unquote_plus

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mpchoice.choice.names import name_key
from mpchoice.errors import InputError, suggestion
from mpchoice.files import check_version
from mpchoice.folder import Folder, folder_name
from mpchoice.sales.cleaning.lines import Origin, clean
from mpchoice.sales.cleaning.voids import REFUND_DAYS
from mpchoice.sales.formats.text import constant, is_blank, overwrite, tidy
from mpchoice.sales.inspection import REPLACED, Sales
from mpchoice.sales.options import as_date
from mpchoice.sales.products import one_spelling
from mpchoice.sales.store.deliveries import Delivery
from mpchoice.sales.store.overlaps import Effect, effect_of, effect_of_repeat, merge
from mpchoice.sales.store.strays import last_sound_day

FORMAT_VERSION = 1
DEFAULT_STORE = "shop"
"""The store of sales that name none."""
_PREFIX = "store="
# A name that is too long to spell out in its folder's name stands in a file there.
_SHORTENED_PREFIX, _NAME_FILE = "store~", "name.txt"
_LONGEST_SPELLED_OUT = 100
# Databases index no more than about 2,700 bytes, and Dagster's holds each name.
_LONGEST_NAME = 500
_ENOUGH_DAYS = 14
_FILE_NAME = re.compile(r"(\d+)_(\d{8})_(\d{8})_([0-9a-f]+)\.parquet")


@dataclass(frozen=True, order=True)
class _File:
    """A stored export. Its name says enough to order it and to skip it."""

    sequence: int
    digest: str
    first: dt.date
    last: dt.date
    name: str
    folder: Folder = field(compare=False)


class SalesStore:
    """Sales of one shop or a chain, in a folder or at any fsspec URL.

    Args:
        url: The folder or URL.
        storage_options: Passed to the fsspec file system.
    """

    def __init__(self, url: str | Path, storage_options: dict[str, Any] | None = None) -> None:
        self._root = Folder.at(str(url), **(storage_options or {}))

    def add(
        self,
        sales: Sales,
        *,
        store: str | None = None,
        name: str = "",
        whole_days: bool = False,
        confirmed: bool = False,
    ) -> tuple[str, ...]:
        """Add an export. It wins over those added before it, unless it repeats one exactly.

        Args:
            store: The store that it belongs to, in place of what its store column says.
            name: Its file name. The same name for the same days marks a correction.
            whole_days: Whether it holds all the sales of each day that it has any of.
            confirmed: Whether what it lacks is meant to go, even if it looks filtered or cut off.
                A confirmed repeat counts as new.

        Returns:
            The stores for which it was new.
        """
        parts = _by_store(sales, store, name)
        folders = self._folders()
        if not folders:
            self._root.write("format.json", json.dumps({"version": FORMAT_VERSION}).encode())
        about = sales.inspection
        origin = Origin(about.columns, about.layout, about.currency)
        header = {
            "name": name,
            "whole_days": whole_days,
            "confirmed": confirmed,
            "origin": asdict(origin),
        }
        spellings = {name_key(known): known for known in folders}
        added = []
        for label, lines in parts.items():
            known = spellings.get(name_key(label), label)
            if self._append(folders.get(known) or self._new_folder(known), lines, header):
                added.append(known)
        return tuple(added)

    def preview(
        self,
        sales: Sales,
        *,
        store: str | None = None,
        name: str = "",
        whole_days: bool = False,
        max_removed_share: float = 0.05,
    ) -> dict[str, Effect]:
        """What an export would do if it were added as confirmed. Nothing is written.

        Args:
            store, name, whole_days: As for `add`.
            max_removed_share: Removing more of the lines that it covers raises a doubt.

        Returns:
            For each store whose sales it overlaps: the stored lines that it `covered`, those of
            them `removed`, and any `doubt` that it is a correction. A repeat has an entry only
            if it would undo a correction.
        """
        effects = {}
        for label, lines in _by_store(sales, store, name).items():
            files, digest = self._files_of(label), _digest(lines)
            first, last = _days(lines)
            near = [file for file in files if file.first <= last and first <= file.last]
            if not near or near[-1].digest == digest:
                continue
            new = Delivery(lines.assign(store=constant(label, lines.index)), name, whole_days)
            stored = [self._load(file, label)[0] for file in near]
            if not any(file.digest == digest for file in near):
                effects[label] = effect_of(new, stored, max_removed_share)
            elif undone := effect_of_repeat(new, stored):
                effects[label] = undone
        return effects

    def stores(self) -> tuple[str, ...]:
        """The stores that have sales, in alphabetical order."""
        return tuple(sorted(name for name, folder in self._folders().items() if self._list(folder)))

    def read(
        self, store: str, start: dt.date | str | None = None, end: dt.date | str | None = None
    ) -> Sales:
        """A store's clean sales from `start` to `end` inclusive, as if read from one file."""
        first, last = as_date(start, "start"), as_date(end, "end")
        files = self._exports(store)
        # A void may come days after its sale, on either side of the window's edge.
        near = [
            file
            for file in files
            if (first is None or (first - file.last).days <= REFUND_DAYS)
            and (last is None or (file.first - last).days <= REFUND_DAYS)
        ]
        deliveries, spelling = [], self._spelling(store)
        for file in near or files[-1:]:
            delivery, about = self._load(file, spelling)
            if (first and file.last < first) or (last and file.first > last):
                dated = delivery.lines[delivery.lines["timestamp"].notna()]
                delivery = replace(delivery, lines=dated)
            deliveries.append(delivery)
        journal = merge(deliveries)
        journal = journal[journal["reason"] != REPLACED]
        return clean(
            journal, Origin(about["columns"], about["layout"], about["currency"]), first, last
        )

    def last_date(self, store: str) -> dt.date:
        """The last day of the store's sales, apart from lines whose date must be wrong."""
        lines_by_day: Counter[dt.date] = Counter()
        end, today = dt.date.max, dt.date.today()
        for file in sorted(self._exports(store), key=lambda file: file.last, reverse=True):
            if file.last < end <= today and len(lines_by_day) > _ENOUGH_DAYS:
                break
            days = self._load(file, store)[0].lines["timestamp"].dt.floor("D").value_counts()
            lines_by_day |= Counter({day.date(): lines for day, lines in days.items()})
            end = last_sound_day(lines_by_day, today)
        return end

    def _folders(self) -> dict[str, Folder]:
        """Store -> its folder. Every use of the store starts here, so it checks the version."""
        try:
            marker = json.loads(self._root.read("format.json"))
            check_version(marker["version"], FORMAT_VERSION, "The sales store")
        except FileNotFoundError:
            pass
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, NotADirectoryError):
            raise InputError(
                f"{self._root.path} is not a sales store, or its format.json is damaged. "
                "Choose another folder, or restore that file."
            ) from None
        folders = {}
        for name in self._root.names():
            folder = self._root / name
            if name.startswith(_PREFIX):
                folders[unquote_plus(name.removeprefix(_PREFIX))] = folder
            elif name.startswith(_SHORTENED_PREFIX) and _NAME_FILE in folder.names():
                folders[folder.read(_NAME_FILE).decode()] = folder
        return folders

    def _new_folder(self, store: str) -> Folder:
        # Windows drops a dot from the end of a name.
        spelled = re.sub(r"\.$", "%2E", quote_plus(store))
        if len(spelled) <= _LONGEST_SPELLED_OUT:
            return self._root / f"{_PREFIX}{spelled}"
        folder = self._root / f"{_SHORTENED_PREFIX}{folder_name(store)}"
        folder.write(_NAME_FILE, store.encode())
        return folder

    def _list(self, folder: Folder) -> list[_File]:
        day = dt.date.fromisoformat
        return sorted(
            _File(int(match[1]), match[4], day(match[2]), day(match[3]), match[0], folder)
            for match in map(_FILE_NAME.fullmatch, folder.names())
            if match
        )

    def _spelling(self, store: str) -> str:
        return next((name for name in self._folders() if name_key(name) == name_key(store)), store)

    def _files_of(self, store: str) -> list[_File]:
        folders = self._folders()
        own = [folder for name, folder in folders.items() if name_key(name) == name_key(store)]
        return sorted(file for folder in own for file in self._list(folder))

    def _exports(self, store: str) -> list[_File]:
        if files := self._files_of(store):
            return files
        hint = suggestion(store, self.stores()) or " Add an export of it first."
        raise InputError(f"The sales store has no sales of {store!r}.{hint}")

    def _append(self, folder: Folder, lines: pd.DataFrame, header: dict[str, Any]) -> bool:
        files, digest = self._list(folder), _digest(lines)
        if not header["confirmed"] and any(file.digest == digest for file in files):
            return False
        # Writers at the same moment may share a sequence number. The digest then orders them.
        sequence = max((file.sequence for file in files), default=0) + 1
        first, last = (day.isoformat().replace("-", "") for day in _days(lines))
        text = dict.fromkeys(lines.select_dtypes("category"), "str")
        table = pa.Table.from_pandas(lines.astype(text), preserve_index=False)
        sink = pa.BufferOutputStream()
        pq.write_table(
            table.replace_schema_metadata({"mpchoice": json.dumps(header)}),
            sink,
            compression="zstd",
        )
        name = f"{sequence:06d}_{first}_{last}_{digest}.parquet"
        folder.write(name, sink.getvalue().to_pybytes())
        return True

    def _load(self, file: _File, store: str) -> tuple[Delivery, dict[str, Any]]:
        """An export, and the fields of its origin."""
        content = file.folder.read(file.name)
        try:
            table = pq.ParquetFile(pa.BufferReader(content)).read()
            header = json.loads(table.schema.metadata[b"mpchoice"])
        except (pa.ArrowException, OSError, KeyError, TypeError):
            raise InputError(
                f"{file.folder.path}/{file.name} in the sales store is damaged. Restore it, or "
                f"delete it and add the export of {file.first} to {file.last} again."
            ) from None
        lines = table.to_pandas(strings_to_categorical=True)
        lines["timestamp"] = lines["timestamp"].astype("datetime64[s]")
        lines["store"] = constant(store, lines.index)
        delivery = Delivery(
            lines, header["name"], header["whole_days"], header.get("confirmed", False)
        )
        return delivery, header["origin"]


def _by_store(sales: Sales, store: str | None, name: str) -> dict[str, pd.DataFrame]:
    if sales.journal["timestamp"].isna().all():
        raise InputError(
            f"{name or 'The export'} has no dates, which a sales store needs to tell new "
            "tickets from old. Export it with dates, or set [read.columns] date."
        )
    journal = sales.journal[sales.journal["reason"] != REPLACED]
    if store is None:
        label = overwrite(journal["store"], is_blank(journal["store"]), DEFAULT_STORE)
    elif not tidy(store):
        raise InputError("A store needs a name that is not blank.")
    else:
        label = constant(tidy(store), journal.index)
        if journal["store"][journal["timestamp"].notna()].nunique() > 1:
            # The file's own stores become tills of this one, so their tickets stay apart.
            tills = journal["store"].astype("str") + " " + journal["register"].astype("str")
            journal["register"] = tills.str.strip().astype("category")
    # Rows without a date, such as totals, are counted once: with the first store.
    undated = journal["timestamp"].isna().to_numpy()
    label = one_spelling(overwrite(label, undated, label.iloc[undated.argmin()]))
    if len(longest := max(label.unique(), key=len)) > _LONGEST_NAME:
        raise InputError(
            f"The store name {longest[:40]!r}... has over {_LONGEST_NAME} letters. "
            "Check the store column, and set [read.columns] store."
        )
    return {
        str(name): lines
        for name, lines in journal.drop(columns="store").groupby(label, observed=True)
    }


def _days(lines: pd.DataFrame) -> tuple[dt.date, dt.date]:
    return lines["timestamp"].min().date(), lines["timestamp"].max().date()


def _digest(lines: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(lines, index=False).to_numpy()
    return hashlib.sha256(rows.tobytes()).hexdigest()[:20]
