"""Journals of successive exports as one, with each ticket once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.choice.names import name_key
from mpchoice.sales.formats.text import codes, group_ids, is_blank, overwrite, rewrite, stack
from mpchoice.sales.inspection import REPLACED
from mpchoice.sales.products import one_spelling
from mpchoice.sales.reading.tickets import TICKET, counter_values

_ENOUGH_DISAGREEMENTS = 3
_TILL = ("store", "register")


@dataclass(frozen=True, eq=False)
class Delivery:
    """One export's journal. With `whole_days`, it is all there is to know of the days it has."""

    lines: pd.DataFrame
    name: str = ""
    whole_days: bool = False


def merge(deliveries: Sequence[Delivery]) -> pd.DataFrame:
    """The journals end to end. Lines that a later one replaces get the reason `REPLACED`.

    A later export replaces the tickets that it shares with an earlier one, and removes those that
    it should have had by their time. Exports that share no ticket, or whose equal ticket numbers
    mostly disagree, come from different tills and replace nothing.
    """
    lines = stack([delivery.lines for delivery in deliveries])
    if len(deliveries) == 1:
        return lines
    sizes = [len(delivery.lines) for delivery in deliveries]
    source = np.repeat(np.arange(len(deliveries)), sizes)
    lines["store"] = one_spelling(lines["store"])
    ticket = group_ids(lines.assign(source=source), ["source", *TICKET])
    tickets = _describe_tickets(lines, ticket, source)
    line_tickets = np.split(ticket, np.cumsum(sizes))
    exports = {
        at: _Export(deliveries[at], own, line_tickets[at]) for at, own in tickets.groupby("source")
    }
    replaced = np.zeros(ticket.max() + 1, dtype=bool)
    current: list[_Export] = []
    for position, new in exports.items():
        for old in (one for one in current if one.overlaps(new)):
            gone = _superseded(old, new)
            if gone is None:
                # Numbers of two tills must not meet, even in the same minute.
                clash = np.isin(ticket, new.ids[np.isin(new.keys(old), old.keys(new))])
                lines["register"] = overwrite(lines["register"], clash, f"export {position + 1}")
            else:
                replaced[old.ids[gone]] = True
        current = [one for one in current if not replaced[one.ids].all()] + [new]
    lines["reason"] = overwrite(lines["reason"], replaced[ticket], REPLACED)
    return lines


def _describe_tickets(lines: pd.DataFrame, ticket: Ints, source: Ints) -> pd.DataFrame:
    """One row for each ticket of each export, in the order of the files."""
    stamps = lines["timestamp"].to_numpy().astype("datetime64[s]")
    product = rewrite(lines["product"], name_key)
    contents = pd.util.hash_pandas_object(lines[["quantity"]].assign(product=product), index=False)
    # A spreadsheet drops the leading zeros of a corrected export's numbers.
    short = rewrite(lines["ticket"], lambda number: number.lstrip("0") or "0", among=r"^0\d+$")
    dated = pd.DataFrame({"ticket": short, "day": stamps.astype("datetime64[D]")})
    table = pd.DataFrame(
        {
            "source": source,
            **{
                part: np.where(is_blank(lines[part]), 0, codes(lines[part]) + 1.0) for part in _TILL
            },
            "key": group_ids(dated, ["ticket", "day"]),
            "number": counter_values(lines["ticket"]),
            "second": np.where(np.isnat(stamps), 0, stamps.view(np.int64)),
            "contents": contents.to_numpy() >> np.uint64(24),
        }
    )
    numbered = ~is_blank(lines["ticket"])
    how = dict.fromkeys(table, "first") | {"contents": "sum"}
    return table[numbered].groupby(ticket[numbered]).agg(how)


class _Export:
    """The tickets of one export, as arrays of shape (tickets,)."""

    def __init__(self, delivery: Delivery, tickets: pd.DataFrame, line_tickets: Ints) -> None:
        self.lines, self.line_tickets = delivery.lines, line_tickets
        self.name, self.whole_days = delivery.name, delivery.whole_days
        self.ids = tickets.index.to_numpy()
        self.key, self.second, self.contents, self.number = (
            tickets[column].to_numpy() for column in ("key", "second", "contents", "number")
        )
        self.till = {
            part: tickets[part].to_numpy(np.int64) for part in _TILL if tickets[part].any()
        }
        self.day = self.second // 86_400
        self.days = (self.day.min(), self.day.max())

    def tills(self, other: "_Export") -> Ints:
        """Store and register as one number, as far as both exports name them."""
        tills = np.zeros(len(self.ids), dtype=np.int64)
        for part in sorted(self.till.keys() & other.till.keys()):
            tills = tills * (max(self.till[part].max(), other.till[part].max()) + 1)
            tills += self.till[part]
        return tills

    def keys(self, other: "_Export") -> Ints:
        """Equal for a ticket that both exports have."""
        return self.tills(other) * (max(self.key.max(), other.key.max()) + 1) + self.key

    def products(self, position: int) -> set[str]:
        """What one ticket holds."""
        return set(self.lines["product"][self.line_tickets == self.ids[position]])

    def overlaps(self, other: "_Export") -> bool:
        return self.days[0] <= other.days[1] and other.days[0] <= self.days[1]


def _superseded(old: _Export, new: _Export) -> Mask | None:
    """The old export's tickets that the new one replaces, or None if it is another till's."""
    same_till = np.isin(old.tills(new), new.tills(old))
    if new.whole_days:
        return same_till & np.isin(old.day, new.day)
    shared, in_old, in_new = np.intersect1d(old.keys(new), new.keys(old), return_indices=True)
    gone = np.zeros(len(old.ids), dtype=bool)
    if not len(in_old):
        return gone
    same_time = old.second[in_old] == new.second[in_new]
    timed = (new.second % 86_400).any()
    agree = (old.contents[in_old] == new.contents[in_new]) | (same_time & timed)
    # A few differing tickets are corrections if their times stand, and strangers if not.
    differ = np.count_nonzero(~agree)
    if differ > len(agree) / 2 and (differ >= _ENOUGH_DISAGREEMENTS or not same_time.all()):
        return None
    if _is_cut_in_two(old, new, in_old, in_new) or _is_another_department(old, new, in_old):
        return gone
    gone = np.isin(old.keys(new), shared)
    is_correction = (
        new.name == old.name != ""
        and new.days == old.days
        and old.second.min() <= new.second.min()
        and new.second.max() <= old.second.max()
        and len(in_old) >= len(gone) / 2
    )
    return gone | (same_till & (is_correction | _within(old, new)))


def _is_cut_in_two(old: _Export, new: _Export, in_old: Ints, in_new: Ints) -> bool:
    """Whether one file ends in the middle of a ticket, and the other holds the rest of it."""
    ends = {(len(old.ids) - 1, 0), (0, len(new.ids) - 1)}
    return (
        len(in_old) == 1 < min(len(old.ids), len(new.ids))
        and (in_old[0], in_new[0]) in ends
        and not old.products(in_old[0]) & new.products(in_new[0])
    )


def _is_another_department(old: _Export, new: _Export, in_old: Ints) -> bool:
    """Whether the two list different products of the same tickets, such as food and drink."""
    if len(in_old) < _ENOUGH_DISAGREEMENTS:
        return False
    sold = [set(map(name_key, one.lines["product"].unique())) - {""} for one in (old, new)]
    return sold[0].isdisjoint(sold[1])


def _within(old: _Export, new: _Export) -> Mask:
    """Old tickets between the new export's first and last. At equal times, numbers decide."""
    first, last = new.second.min(), new.second.max()
    after = (old.second > first) | (
        (old.second == first) & (old.number > new.number[new.second == first].min())
    )
    before = (old.second < last) | (
        (old.second == last) & (old.number < new.number[new.second == last].max())
    )
    return after & before
