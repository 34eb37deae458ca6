"""The inbox: each export is added to the store of sales, or set aside with its reason."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from filelock import FileLock

from mpchoice.errors import InputError
from mpchoice.files import write_atomically
from mpchoice.sales import SalesStore, read_sales
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.settings import Settings, for_store
from mpchoice_pipelines.settings.schema import Nightly
from mpchoice_pipelines.window import sales_store_of

ADDED = "_added"
SET_ASIDE = "_set_aside"

# Files that browsers, spreadsheets and file managers leave beside the real ones.
_PASSING = ("~$*", "*.part", "*.partial", "*.tmp", "*.crdownload", "Thumbs.db", "desktop.ini")


@dataclass(frozen=True, order=True)
class Export:
    """A waiting file. `name` is its path within the inbox."""

    modified: float
    name: Path

    @property
    def store(self) -> str | None:
        return self.name.parts[0] if len(self.name.parts) > 1 else None


@dataclass(frozen=True)
class Receipt:
    """What became of an export: the `stores` that got new sales, or why it was set aside.

    `notes` says what was assumed in reading it, which the store of sales does not keep.
    """

    file: str
    stores: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.reason:
            return f"Set aside {self.file}: {self.reason}"
        if not self.stores:
            return f"{self.file} repeats an earlier export."
        return " ".join([f"Added {self.file} to {', '.join(self.stores)}.", *self.notes])


def waiting(inbox: Path) -> list[Export]:
    """Oldest first, so that a correction follows what it corrects."""
    exports = []
    for folder, subfolders, names in os.walk(inbox):
        subfolders[:] = [n for n in subfolders if n not in (ADDED, SET_ASIDE) and n[0] != "."]
        for path in (Path(folder, name) for name in names if name[0] != "."):
            if not any(map(path.match, _PASSING)):
                with suppress(FileNotFoundError):
                    exports.append(Export(path.stat().st_mtime, path.relative_to(inbox)))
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
            receipt = _add(export, sales_store, settings)
            target = _free_path(inbox / (SET_ASIDE if receipt.reason else ADDED) / export.name)
            target.parent.mkdir(parents=True, exist_ok=True)
            if receipt.reason:
                write_atomically(f"{target}.reason.txt", f"{receipt.reason}\n")
            (inbox / export.name).replace(target)
            progress(str(receipt))
            receipts.append(receipt)
    return receipts


def _add(export: Export, sales_store: SalesStore, shared: Settings) -> Receipt:
    name = export.name.as_posix()
    try:
        settings = for_store(shared, export.store) if export.store else shared
        sales = read_sales(shared.nightly.inbox / export.name, settings.reading)
    except InputError as error:
        return Receipt(name, reason=str(error))
    # Whatever one file does to the reader, the files behind it must get their turn.
    except Exception as error:
        return Receipt(name, reason=f"It could not be read ({type(error).__name__}: {error}).")
    if ONE_OFF in ([export.store] if export.store else sales.inspection.stores):
        return Receipt(name, reason=f"The name {ONE_OFF!r} is taken. Give the store another.")
    try:
        stores = sales_store.add(
            sales, store=export.store, name=export.name.name, whole_days=settings.nightly.whole_days
        )
    except InputError as error:
        return Receipt(name, reason=str(error))
    return Receipt(name, tuple(sorted(stores)), notes=tuple(sales.inspection.notes))


def _free_path(path: Path) -> Path:
    """`path`, or the first of `2-name`, `3-name` and so on that overwrites nothing."""
    numbered = (path.with_name(f"{number}-{path.name}") for number in count(2))
    return next(free for free in chain([path], numbered) if not free.exists())
