"""Exports in a form that compares quickly: a row for each line, and arrays over tickets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.choice.names import name_key
from mpchoice.sales.formats.text import codes, group_ids, is_blank, rewrite
from mpchoice.sales.reading.tickets import TICKET, counter_values

DAY = 86_400
_TILL = ("store", "register")
# With more than this share of reused numbers, any day may have them.
_REUSED = 0.05
_DETAILS = ["product", "sku", "category", "timestamp", "quantity", "price", "reason"]


@dataclass(frozen=True, eq=False)
class Delivery:
    """One export's journal.

    Attributes:
        whole_days: It is all there is to know of the days that it has.
        confirmed: What it lacks is meant to go, even if it looks filtered or cut off.
    """

    lines: pd.DataFrame
    name: str = ""
    whole_days: bool = False
    confirmed: bool = False


class Indexed:
    """A delivery among others. Its arrays have shape (tickets,), in the order of its file.

    Attributes:
        lines: Those that have a ticket number, indexed by their row among all deliveries' lines.
            `at` is the position of the line's ticket.
        key: Equal for the same number on the same day or, where numbers are reused, time.
        contents, details: Hashes of a ticket's products and quantities, and of all that it says.
    """

    def __init__(self, delivery: Delivery, lines: pd.DataFrame) -> None:
        self.delivery = delivery
        self.at = pd.factorize(lines["ticket_id"])[0]
        self.lines = lines.assign(at=self.at)
        opens = np.unique(self.at, return_index=True)[1]
        self.key, self.second, self.number = (
            lines[column].to_numpy()[opens] for column in ("key", "second", "number")
        )
        self.contents, self.details = (
            np.bincount(self.at, lines[column]) for column in ("contents", "details")
        )
        self.till = {part: lines[part].to_numpy()[opens] for part in _TILL if lines[part].any()}
        self.day = self.second // DAY
        self.days = (self.day.min(), self.day.max())
        self.timed = bool((self.second % DAY).any())

    def __len__(self) -> int:
        return len(self.key)

    @cached_property
    def products(self) -> Ints:
        return pd.unique(self.lines["item"].to_numpy()[~is_blank(self.lines["product"])])

    def tills(self, other: "Indexed") -> Ints:
        """Store and register as one number, as far as both exports name them."""
        tills = np.zeros(len(self), dtype=np.int64)
        for part in sorted(self.till.keys() & other.till.keys()):
            tills = tills * (max(self.till[part].max(), other.till[part].max()) + 1)
            tills += self.till[part]
        return tills

    def keys(self, other: "Indexed") -> Ints:
        """Equal for a ticket that both exports have."""
        return self.tills(other) * (max(self.key.max(), other.key.max()) + 1) + self.key

    def ticket(self, position: int) -> pd.DataFrame:
        return self.lines[self.at == position]

    def rows(self, tickets: Mask) -> Ints:
        return self.lines.index.to_numpy()[tickets[self.at]]

    def overlaps(self, other: "Indexed") -> bool:
        return self.days[0] <= other.days[1] and other.days[0] <= self.days[1]


def index_deliveries(deliveries: Sequence[Delivery], lines: pd.DataFrame) -> dict[int, Indexed]:
    """Each delivery that has a ticket, by its position. `lines` are theirs, end to end."""
    source = np.repeat(np.arange(len(deliveries)), [len(one.lines) for one in deliveries])
    stamps = lines["timestamp"].to_numpy().astype("datetime64[s]")
    # A spreadsheet drops the leading zeros of a corrected export's numbers.
    short = rewrite(lines["ticket"], lambda number: number.lstrip("0") or "0", among=r"^0\d+$")
    days = stamps.astype("datetime64[D]")
    table = lines[_DETAILS].assign(
        product=(product := rewrite(lines["product"], name_key)),
        name=lines["product"],
        item=codes(product).astype(np.int64),
        is_sale=is_blank(lines["reason"]) & (lines["price"] != 0),
        ticket_id=group_ids(lines.assign(source=source), ["source", *TICKET]),
        key=group_ids(pd.DataFrame({"ticket": short, "day": days}), ["ticket", "day"]),
        number=counter_values(lines["ticket"]),
        second=np.where(np.isnat(stamps), 0, stamps.view(np.int64)),
        **{
            part: np.where(is_blank(lines[part]), 0, codes(lines[part]).astype(np.int64) + 1)
            for part in _TILL
        },
    )
    table["contents"] = hashes(table, ["item", "quantity"])
    table["details"] = hashes(table, _DETAILS)
    numbered = ~is_blank(lines["ticket"])
    # Where a number comes round within a day, as a buzzer's does, only the time tells which it is.
    tickets = table.assign(source=source)[numbered].drop_duplicates("ticket_id")
    again = tickets["second"][tickets.duplicated(["source", *_TILL, "key"])] // DAY
    if len(again):
        by_time = np.isin(table["second"] // DAY, again) | (len(again) > _REUSED * len(tickets))
        table["key"] = group_ids(table.assign(second=table["second"] * by_time), ["key", "second"])
    return {
        int(position): Indexed(deliveries[position], own)
        for position, own in table[numbered].groupby(source[numbered])
    }


def hashes(table: pd.DataFrame, columns: Sequence[str]) -> NDArray[np.uint64]:
    """One for each row, small enough that a ticket's add up exactly, shape (rows,)."""
    rows = pd.util.hash_pandas_object(table[list(columns)], index=False)
    return rows.to_numpy() >> np.uint64(24)
