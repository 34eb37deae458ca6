"""Where names leave several columns for one role, what their values say."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints
from mpchoice.errors import InputError
from mpchoice.sales.formats.dates import parse_moments
from mpchoice.sales.formats.text import (
    codes,
    combined_ids,
    from_codes,
    is_blank,
    matches,
    values_per_group,
)
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.columns import Candidates, Header
from mpchoice.sales.vocabulary import named_like

_CLOCK = r"[ T,]*\d\d?:\d\d.*"
_ENOUGH_LINES = 3


def narrow(
    header: Header, body: pd.DataFrame, candidates: Candidates, options: ReadOptions
) -> Candidates:
    """The candidates that are not empty, with a winner alone in the first tier where one shows."""
    left = {
        role: [
            found for tier in tiers if (found := [a for a in tier if not is_blank(body[a]).all()])
        ]
        for role, tiers in candidates.items()
    }
    left = {role: tiers for role, tiers in left.items() if tiers}
    for role, tiers in left.items():
        winner = None
        if role in ("date", "timestamp") and tiers[0][1:]:
            winner = _same_days(body, tiers[0], options)
        elif role in ("store", "register") and tiers[0][1:]:
            winner = _finest(body, tiers[0])
        elif role.startswith(("price", "total")) and tiers[0][1:]:
            winner = _as_paid(header, tiers[0])
        elif role == "product" and sum(map(len, tiers)) > 1:
            winner = _names_beside_numbers(body, tiers)
        elif role == "sku" and tiers[0][1:] and "product" in left:
            products = body[left["product"][0][0]].nunique()
            winner = tiers[0][np.abs(body[tiers[0]].nunique() - products).argmin()]
        elif role == "category":
            winner = tiers[0][0]
        left[role] = _promoted(tiers, winner)
    if sum(map(len, left.get("ticket", []))) > 1:
        moments = [body[left[role][0][0]] for role in ("timestamp", "date", "time") if role in left]
        left["ticket"] = _promoted(left["ticket"], _ticket(body, left["ticket"], moments))
    if (things := left.pop("thing", None)) and "product" not in left:
        ticket = body[left["ticket"][0][0]] if "ticket" in left else None
        if names := _varying(body, things, ticket):
            left["product"] = [names]
    return left


def _promoted(tiers: list[list[int]], winner: int | None) -> list[list[int]]:
    if winner is None:
        return tiers
    return [[winner], *(rest for tier in tiers if (rest := [at for at in tier if at != winner]))]


def _names_beside_numbers(body: pd.DataFrame, tiers: list[list[int]]) -> int | None:
    """An "Item" of 1, 2 and 3 is a position or a code, where another column has the names."""
    rivals = [at for tier in tiers for at in tier]
    names = [at for at in rivals if not matches(body[at], r"^\d*$").all()]
    if len(names) != 1 or is_blank(body[names[0]]).mean() > 0.05:
        return None
    return names[0]


def _same_days(body: pd.DataFrame, rivals: list[int], options: ReadOptions) -> int | None:
    """If all give the same days, the one with the most times of day."""
    try:
        read = {at: parse_moments(body[at], options, "") for at in rivals}
    except InputError:
        return None
    best = max(
        rivals, key=lambda at: ((~np.isnat(read[at].day)).sum(), (read[at].seconds > 0).sum())
    )
    agree = all(((one.day == read[best].day) | np.isnat(one.day)).all() for one in read.values())
    return best if agree else None


def _as_paid(header: Header, rivals: list[int]) -> int | None:
    """The one amount that is not named as before tax or discounts, or as a list price."""
    not_paid = ("without_tax", "before_discount", "list_price")
    left = [at for at in rivals if not any(named_like(one, header.names[at]) for one in not_paid)]
    return left[0] if len(left) == 1 else None


def _finest(body: pd.DataFrame, rivals: list[int]) -> int | None:
    """The one that tells all the others, as a branch tells its town."""
    together = combined_ids(*(body[at] for at in rivals)).max() + 1
    return next((at for at in rivals if body[at].nunique() == together), None)


def _ticket(body: pd.DataFrame, tiers: list[list[int]], moments: list[pd.Series]) -> int | None:
    """The column that numbers tickets and not lines, or any of several that give the same."""
    nothing = np.zeros(len(body), dtype=np.int8)
    when = combined_ids(nothing, *moments)
    day = combined_ids(nothing, *map(_without_clock, moments))
    timed = any(matches(column, _CLOCK).any() for column in moments)
    tickets = {at: combined_ids(body[at], day) for tier in tiers for at in tier}
    count = {at: ids.max() + 1 for at, ids in tickets.items()}
    rivals = [at for at in tiers[0] if count[at] < len(body)]
    if len(rivals) < len(tiers[0]) and len(body) >= _ENOUGH_LINES:
        # A column with a less telling name wins only if the clock vouches for it.
        lower = [at for at in tickets if timed and count[at] < len(body)]
        rivals = [at for at in rivals or lower if _at_one_time(tickets[at], when)] or tiers[0]
    else:
        rivals = tiers[0]
    together = combined_ids(*(tickets[at] for at in rivals)).max() + 1
    if any(count[at] != together for at in rivals):
        # The other is then a number that comes round again, or one that not every ticket has.
        rivals = [
            at
            for at in rivals
            if timed and count[at] == together < len(body) and _at_one_time(tickets[at], when)
        ]
    return max(rivals, key=lambda at: body[at].nunique(), default=None)


def _without_clock(column: pd.Series) -> pd.Series:
    days = column.cat.categories.str.replace(_CLOCK, "", regex=True)
    return from_codes(codes(column), days, column.index)


def _at_one_time(ticket: Ints, when: Ints) -> bool:
    several = np.bincount(ticket) > 1
    return bool((values_per_group(ticket, when)[several] == 1).mean() >= 0.9)


def _varying(body: pd.DataFrame, tiers: list[list[int]], ticket: pd.Series | None) -> list[int]:
    """Products differ within a ticket, and the name of whoever served it does not."""
    if ticket is None or ticket.nunique() == len(ticket):
        return tiers[0]
    group = combined_ids(ticket)
    several = np.bincount(group) > 1
    shares = {
        at: (values_per_group(group, body[at])[several] > 1).mean() for tier in tiers for at in tier
    }
    return [at for at, share in shares.items() if share == max(shares.values()) >= 0.5]
