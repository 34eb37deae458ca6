"""The inbox: each export is added to the store of sales, or set aside with its reason."""

import os
import pickle
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from stat import S_ISREG
from typing import Any

from dagster import DagsterExecutionInterruptedError
from filelock import FileLock

from mpchoice.choice.names import name_key
from mpchoice.errors import InputError
from mpchoice.files import write_atomically
from mpchoice.sales import ReadOptions, Sales, SalesStore, read_sales
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.settings import Settings, for_store
from mpchoice_pipelines.settings.schema import Nightly
from mpchoice_pipelines.window import sales_store_of

ADDED = "_added"
SET_ASIDE = "_set_aside"
CONFIRMED = "_confirmed"

_REASON = ".reason.txt"
# Files that browsers, spreadsheets and file managers leave beside the real ones.
_PASSING = ("~$*", "*.part", "*.partial", "*.tmp", "*.crdownload", "Thumbs.db", "desktop.ini")
# File systems take 255 bytes, and a name may gain a number and the reason's ending.
_LONGEST_NAME = 230
_TRIAL_READ = """
import contextlib, pickle, sys, mpchoice.sales
with contextlib.suppress(BaseException):
    mpchoice.sales.read_sales(*pickle.load(sys.stdin.buffer))
"""


@dataclass(frozen=True, order=True)
class Export:
    """A waiting file.

    Attributes:
        name: Its path within the inbox or, if it is `confirmed`, within that folder.
    """

    modified: float
    name: Path
    confirmed: bool = False

    @property
    def store(self) -> str | None:
        return _legible(self.name.parts[0]) if len(self.name.parts) > 1 else None

    def path_in(self, inbox: Path) -> Path:
        return inbox / CONFIRMED / self.name if self.confirmed else inbox / self.name


@dataclass(frozen=True)
class Receipt:
    """What became of an export: the `stores` that got new sales, or why it was set aside.

    `notes` says what was assumed in reading it, which the store of sales does not keep, and what
    it removed.
    """

    file: str
    stores: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.reason:
            return " ".join([f"Set aside {self.file}: {self.reason}", *self.notes])
        if not self.stores:
            return " ".join([f"{self.file} repeats an earlier export.", *self.notes])
        return " ".join([f"Added {self.file} to {', '.join(self.stores)}.", *self.notes])


def waiting(inbox: Path) -> list[Export]:
    """Oldest first, so that a correction follows what it corrects."""
    exports = []
    for folder, subfolders, names in os.walk(inbox):
        subfolders[:] = [n for n in subfolders if n not in (ADDED, SET_ASIDE) and n[0] != "."]
        for path in (Path(folder, name) for name in names if name[0] != "."):
            if any(map(path.match, (*_PASSING, f"*{_REASON}"))):
                continue
            confirmed = path.parent.is_relative_to(inbox / CONFIRMED)
            name = path.relative_to(inbox / CONFIRMED if confirmed else inbox)
            # A link may lead nowhere, and reading a pipe would never end.
            with suppress(OSError):
                if S_ISREG((status := path.stat()).st_mode):
                    exports.append(Export(status.st_mtime, name, confirmed))
    return sorted(exports)


def settled(nightly: Nightly) -> list[Export]:
    """The waiting exports that nothing has written to of late."""
    now = time.time()
    # A clock that runs ahead, as a till's may, must not hold its files back.
    return [e for e in waiting(nightly.inbox) if abs(now - e.modified) >= nightly.settle_seconds]


def take_in(settings: Settings, progress: Callable[[str], None]) -> list[Receipt]:
    """Empty the inbox. A fault of the storage is raised, and leaves its export waiting."""
    nightly, inbox = settings.nightly, settings.nightly.inbox
    sales_store = sales_store_of(settings)
    # Storage that cannot be opened is no reason to set an export aside.
    sales_store.stores()
    inbox.mkdir(parents=True, exist_ok=True)
    receipts = []
    with FileLock(inbox / ".lock"):
        if len(settled(nightly)) < len(waiting(inbox)):
            time.sleep(nightly.settle_seconds)
        for export in settled(nightly):
            receipt = _take(export, sales_store, settings)
            try:
                _put_away(export, receipt.reason, inbox)
            except OSError as error:
                note = f"It could not be moved out of the inbox ({error.strerror})."
                receipt = replace(receipt, notes=(*receipt.notes, note))
            progress(str(receipt))
            receipts.append(receipt)
    return receipts


def _take(export: Export, sales_store: SalesStore, shared: Settings) -> Receipt:
    sales = None
    try:
        settings = for_store(shared, export.store) if export.store else shared
        sales = _read(export, shared.nightly.inbox, settings.reading)
        stores, notes = _add(export, sales, sales_store, settings.nightly)
        return Receipt(_legible(export.name.as_posix()), stores, notes=tuple(map(_legible, notes)))
    except InputError as error:
        reason = str(error)
    except (KeyboardInterrupt, DagsterExecutionInterruptedError):
        raise
    # Whatever one file does, the files behind it must get their turn. A panic is no Exception.
    except BaseException as error:
        if sales is not None:
            if isinstance(error, OSError):
                raise
            # A cloud's client has errors of its own, so see whether the storage still answers.
            sales_store.stores()
        step = "read" if sales is None else "stored"
        reason = f"It could not be {step} ({type(error).__name__}: {error})."
    return Receipt(_legible(export.name.as_posix()), reason=_legible(reason))


def _read(export: Export, inbox: Path, options: ReadOptions) -> Sales:
    path = export.path_in(inbox)
    with _noted(inbox / ".reading", os.fsencode(path)) as died_on_it:
        # That may have been a power cut, so the file gets a trial where it can harm nothing.
        if died_on_it:
            command = [sys.executable, "-c", _TRIAL_READ]
            trial = subprocess.run(command, input=pickle.dumps((path, options)))
            if trial.returncode:
                raise InputError(
                    "Reading it crashed the program twice, perhaps for want of memory. "
                    "Export it again as CSV, or a shorter period."
                )
        return read_sales(path, options)


@contextmanager
def _noted(note: Path, task: bytes) -> Iterator[bool]:
    """Keep a note while at a task. Gives whether a process that died at it has left one."""
    left = False
    with suppress(OSError):
        left = note.exists() and note.read_bytes() == task
        note.write_bytes(task)
    try:
        yield left
    finally:
        note.unlink(missing_ok=True)


def _add(
    export: Export, sales: Sales, sales_store: SalesStore, nightly: Nightly
) -> tuple[tuple[str, ...], list[str]]:
    """The stores that got new sales, and notes."""
    if ONE_OFF in map(name_key, [export.store] if export.store else sales.inspection.stores):
        raise InputError(f"The name {ONE_OFF!r} is taken. Give the store another.")
    how: dict[str, Any] = {
        "store": export.store,
        "name": _name_on_arrival(export, nightly.inbox),
        "whole_days": nightly.whole_days,
    }
    notes = list(sales.inspection.notes)
    effects = sales_store.preview(sales, **how, max_removed_share=nightly.max_removed_share)
    for store, effect in effects.items():
        loss = f"{effect.removed:,} of the {effect.covered:,} lines of {store} that it covers"
        if effect.doubt and not export.confirmed:
            target = replace(export, confirmed=True).path_in(nightly.inbox)
            with suppress(OSError):
                target.parent.mkdir(parents=True, exist_ok=True)
            cost = f" It would remove {loss}." if effect.removed else ""
            raise InputError(
                f"{effect.doubt}{cost} Nothing was changed. Export it again in full or, if it is "
                f"right as it is, move it to {target}"
            )
        if effect.removed:
            notes.append(f"It removes {loss}.")
    stores = tuple(sorted(sales_store.add(sales, **how, confirmed=export.confirmed)))
    end = max((sales_store.last_date(store).isoformat() for store in stores), default=None)
    if end and (last := sales.inspection.last_date or "") > end:
        notes.append(
            f"It has sales dated {last}, long after the others. The window still ends on {end}. "
            "Check the till's clock."
        )
    return stores, notes


def _name_on_arrival(export: Export, inbox: Path) -> str:
    """A confirmed export's name without the number that it may have got when it was set aside."""
    name = _legible(export.name.name)
    bare = re.sub(r"^\d+-", "", name)
    with suppress(OSError):
        reason = Path(f"{inbox / SET_ASIDE / export.name}{_REASON}").read_text(encoding="utf-8")
        if export.confirmed and reason.endswith(f"{os.sep}{bare}\n"):
            return bare
    return name


def _put_away(export: Export, reason: str | None, inbox: Path) -> None:
    folder = inbox / (SET_ASIDE if reason else ADDED)
    # A file of an earlier day may have the name of the store's folder.
    for part in export.name.parts[:-1]:
        folder = next(free for free in _numbered(folder / part) if not free.is_file())
    name = export.name.name
    while len(os.fsencode(name)) > _LONGEST_NAME:
        name = name[1:]
    target = next(free for free in _numbered(folder / name) if not os.path.lexists(free))
    folder.mkdir(parents=True, exist_ok=True)
    if reason:
        write_atomically(f"{target}{_REASON}", f"{reason}\n")
    export.path_in(inbox).replace(target)


def _numbered(path: Path) -> Iterator[Path]:
    """`path`, then `2-name`, `3-name` and so on."""
    return chain([path], (path.with_name(f"{number}-{path.name}") for number in count(2)))


def _legible(text: str) -> str:
    """Bytes of a file's name that are not UTF-8 are read as Latin-1, as older systems write."""
    return re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) - 0xDC00), text)
