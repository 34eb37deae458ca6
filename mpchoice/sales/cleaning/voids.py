"""Which sale each negative line takes back."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.names import name_key
from mpchoice.sales.formats.text import group_ids
from mpchoice.sales.inspection import detail
from mpchoice.sales.reading.tickets import NUMBER

REFUND_DAYS = 30
"""How long after a sale a refund can still cancel it."""
_DAY = 86_400
_CENT = 0.011
_NOTHING = 1e-9


@dataclass(frozen=True)
class Netting:
    """Quantities left after voids, and the negative lines that found a sale. Shape (lines,)."""

    quantity: Floats
    matched: Mask


def cancel_voids(lines: pd.DataFrame) -> Netting:
    """Net each negative line against sales of its product, in its store and not after it.

    It takes from its own ticket first. Then it looks at sales at its price on the same day, and
    failing that within `REFUND_DAYS`: for the latest line of its quantity, or part of a larger
    line, or several smaller ones. A ticket that is voided whole is preferred to lines scattered
    over several. `lines` are in order of `basket`.
    """
    ledger = _Ledger(lines)
    negative = np.flatnonzero(ledger.left < 0)
    if len(negative):
        for voids in np.split(negative, np.flatnonzero(np.diff(ledger.basket[negative])) + 1):
            ledger.settle(voids)
    matched = np.zeros(len(lines), dtype=bool)
    matched[negative] = ledger.left[negative] > lines["quantity"].to_numpy()[negative]
    return Netting(np.where(ledger.left > _NOTHING, ledger.left, 0.0), matched)


def refund_tickets(lines: pd.DataFrame, refunds: pd.DataFrame) -> Mask:
    """Take each refund that names no product off the latest ticket with its number, in `lines`.

    It cancels the ticket if it is as large, or the one line that it equals. Any other amount
    lowers the ticket's prices in proportion.

    Returns:
        Whether each refund found its ticket, shape (refunds,).
    """
    quantity, price = (lines[name].to_numpy(copy=True) for name in ("quantity", "price"))
    stamps, basket = lines["timestamp"].to_numpy(), lines["basket"].to_numpy()
    named = np.flatnonzero(lines["ticket"].isin(refunds["ticket"].unique()))
    rows_of = defaultdict(list)
    for row, store, number in zip(
        named, *(lines[c].iloc[named] for c in ("store", "ticket")), strict=True
    ):
        rows_of[name_key(store), number].append(row)
    matched = pd.Series(False, refunds.index)
    for refund in refunds.sort_values(["timestamp", "price"]).itertuples():
        rows = np.array(rows_of[name_key(refund.store), refund.ticket], dtype=int)
        age = refund.timestamp.to_datetime64() - stamps[rows]
        in_time = ~((age < np.timedelta64(0)) | (age > np.timedelta64(REFUND_DAYS + 1, "D")))
        rows = rows[in_time & (quantity[rows] > 0)]
        if not len(rows):
            continue
        rows = rows[basket[rows] == basket[rows].max()]
        amounts = np.nan_to_num(quantity[rows] * price[rows])
        equal = rows[np.abs(amounts - refund.price) <= _CENT]
        if not refund.price < amounts.sum() - _CENT:
            quantity[rows] = 0
        elif lines["product"].iloc[equal].nunique() == 1:
            quantity[equal[0]] = 0
        else:
            price[rows] *= 1 - refund.price / amounts.sum()
        matched[refund.Index] = True
    if "tax" in lines.select_dtypes(float):
        lines["tax"] *= price / lines["price"]
    if (price < lines["price"]).any() and "shelf_price" not in lines:
        lines["shelf_price"] = lines["price"]
    lines["quantity"], lines["price"] = quantity, price
    return matched.to_numpy()


class _Ledger:
    def __init__(self, lines: pd.DataFrame) -> None:
        self.left = lines["quantity"].to_numpy(copy=True)
        self.price = lines["price"].to_numpy()
        self.shelf_price = detail(lines, "shelf_price") if "shelf_price" in lines else None
        self.basket = lines["basket"].to_numpy()
        stamps = lines["timestamp"].to_numpy().astype("datetime64[s]")
        self.second = np.where(np.isnat(stamps), 0, stamps.view(np.int64))
        self.day = self.second // _DAY
        self.product = group_ids(lines, ["store", "product"])
        sales = np.flatnonzero(self.left > 0)
        self.sales = sales[np.argsort(self.product[sales], kind="stable")]
        self.sales_product, self.sales_second = self.product[self.sales], self.second[self.sales]
        self.number = group_ids(lines, NUMBER)
        # Where numbers never restart, a refund that repeats one names its sale.
        self.numbers_last = len(pd.unique(self.number[sales])) == len(pd.unique(self.basket[sales]))

    def settle(self, voids: Ints) -> None:
        """Settle the negative lines of one ticket."""
        earlier = {void: self._sales_before(void) for void in voids}
        for void, sales in earlier.items():
            same = self.number if self.numbers_last else self.basket
            if len(own := sales[same[sales] == same[void]]):
                self._take(void, own[self._same_price(void, own)])
        exact = {
            void: self._exact(void, sales)
            for void, sales in earlier.items()
            if self.left[void] < -_NOTHING
        }
        holders = (
            [set(self.basket[sales].tolist()) for sales in exact.values()] if len(exact) > 1 else []
        )
        whole = set.intersection(*holders) if holders else set()
        for void in exact:
            self._settle_line(void, earlier[void], whole)

    def _settle_line(self, void: int, sales: Ints, whole: set[int]) -> None:
        for choices in self._choices(void, sales, whole):
            if len(choices) and self.left[choices].sum() >= -self.left[void] - _NOTHING:
                self._take(void, choices)
                return

    def _choices(self, void: int, sales: Ints, whole: set[int]) -> Iterator[Ints]:
        """The sales that a void could mean, the most plausible kind first."""
        today = sales[self.day[sales] == self.day[void]]
        for period in (today, sales):
            exact = self._exact(void, period)
            if whole:
                yield exact[[basket in whole for basket in self.basket[exact].tolist()]]
            yield exact
            priced = period[self._same_price(void, period)]
            yield priced[self.left[priced] >= -self.left[void]]
            yield priced

    def _sales_before(self, void: int) -> Ints:
        """Lines of the same product and store, the likeliest to be meant first."""
        first, last = np.searchsorted(self.sales_product, self.product[void] + np.arange(2))
        since = (self.day[void] - REFUND_DAYS) * _DAY
        span = np.searchsorted(self.sales_second[first:last], [since, self.second[void] + 1])
        sales = self.sales[first + span[0] : first + span[1]]
        # Within one minute the order of tickets is a guess, so later ones are tried last.
        split = np.searchsorted(self.basket[sales], self.basket[void], side="right")
        return np.concatenate([sales[:split][::-1], sales[split:]])

    def _same_price(self, void: int, sales: Ints) -> Mask:
        """Before or after discounts. A missing or zero price matches any."""
        apart = np.abs(self.price[sales] - self.price[void])
        if self.shelf_price is not None:
            apart = np.minimum(apart, np.abs(self.shelf_price[sales] - self.shelf_price[void]))
        return ~(apart > _CENT) | (self.price[void] == 0)

    def _exact(self, void: int, sales: Ints) -> Ints:
        same_quantity = np.abs(self.left[sales] + self.left[void]) < _NOTHING
        return sales[same_quantity & self._same_price(void, sales)]

    def _take(self, void: int, sales: Ints) -> None:
        for sale in sales:
            amount = min(self.left[sale], -self.left[void])
            self.left[sale] -= amount
            self.left[void] += amount
            if self.left[void] > -_NOTHING:
                return
