"""From a till export to clean sales."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from mpchoice.errors import InputError
from mpchoice.sales import limits
from mpchoice.sales.cleaning.lines import Origin, clean
from mpchoice.sales.formats.dates import AmbiguousDatesError
from mpchoice.sales.formats.documents import Source, open_documents
from mpchoice.sales.inspection import Inspection, Sales
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.exports import Export, find_exports
from mpchoice.sales.reading.journal import Journal, read_journal
from mpchoice.sales.store.overlaps import Delivery, merge

_MOST_NOTES = 20


def read_sales(
    source: Source,
    options: ReadOptions | None = None,
    progress: Callable[[str], None] | None = None,
) -> Sales:
    """Read a till export, a folder of them, or a DataFrame.

    Args:
        source: A path or a DataFrame.
        options: What to use in place of what is detected.
        progress: Called with a line of text for each file.

    Returns:
        The clean `lines`, and the `inspection` that says how they were read.

    Raises:
        InputError: If the source is unreadable or ambiguous. The message names the setting to give.
    """
    journals = _read_journals(source, options or ReadOptions(), progress or (lambda _: None))
    notes = tuple(note for journal in journals for note in journal.notes)
    if len(notes) > _MOST_NOTES:
        notes = (*notes[:_MOST_NOTES], f"There are {len(notes) - _MOST_NOTES:,} more such notes.")
    currencies = {journal.currency for journal in journals} - {""}
    if len(currencies) > 1:
        notes += (f"The files mix currencies ({', '.join(sorted(currencies))}), unconverted.",)
    origin = Origin(
        journals[-1].columns,
        journals[-1].layout,
        currencies.pop() if len(currencies) == 1 else "",
        notes,
    )
    return clean(merge([Delivery(journal.lines) for journal in journals]), origin)


def inspect(source: Source, options: ReadOptions | None = None) -> Inspection:
    """What `read_sales` understands of an export, and what it drops.

    Args:
        source, options: As for `read_sales`.

    Returns:
        The columns' roles, the totals, the dropped lines by reason, and what was assumed.
    """
    return read_sales(source, options).inspection


def _exports(
    source: Source, options: ReadOptions, progress: Callable[[str], None]
) -> Iterator[Export]:
    for document in open_documents(source, options):
        progress(f"Reading {document.name}")
        yield from find_exports(document, options)


def _read_journals(
    source: Source, options: ReadOptions, progress: Callable[[str], None]
) -> list[Journal]:
    """A file whose dates are ambiguous by themselves follows the order that the others prove."""
    read: list[Journal | Export] = []
    lines = 0
    for export in _exports(source, options, progress):
        if (lines := lines + len(export.table.cells)) > limits.MAX_LINES:
            raise InputError(
                f"With {export.name} there are over {limits.MAX_LINES:,} lines, the limit. "
                "Export a shorter period or one store at a time."
            )
        try:
            read.append(read_journal(export, options))
        except AmbiguousDatesError:
            read.append(export)
    orders = {one.day_first for one in read if isinstance(one, Journal)} - {None}
    settled = replace(options, day_first=orders.pop()) if len(orders) == 1 else options
    journals = [one if isinstance(one, Journal) else read_journal(one, settled) for one in read]
    if len({journal.lines["timestamp"].isna().all() for journal in journals}) > 1:
        raise InputError(
            f"Some files of {source} have dates and some have none. Read them separately."
        )
    return journals
