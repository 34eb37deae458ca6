"""Exports that lack or change sales for another reason than that they correct them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.sales.store.comparison import NEARLY_ALL, SEVERAL, Comparison

_BROKEN_LINE = ("no ", "unreadable", "zero")
# Shares of the covered lines: a filter leaves out more, and a correction beside a cut removes less.
_LEAST_FILTERED = 0.01
_MOST_CORRECTED = 0.05


def _no_rows() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Doubt:
    """A sign that an export is no correction.

    Attributes:
        finding: For the user; blank if there is nothing to ask.
        spared, ignored: The rows of the old export that stay, and those of the new that give way.
    """

    finding: str
    spared: Ints = field(default_factory=_no_rows)
    ignored: Ints = field(default_factory=_no_rows)


def doubts_about(pair: Comparison, live: Mask) -> list[Doubt]:
    """What speaks against replacing the covered tickets. `live` marks rows not yet replaced."""
    if pair.old_lines.empty:
        return []
    signs = (
        *(_cut_off, _filtered, _without_refunds, _starts_within_a_ticket),
        *(_doubled, _renamed, _unpriced),
    )
    return [doubt for sign in signs for doubt in sign(pair, live)]


def _cut_off(pair: Comparison, live: Mask) -> Iterator[Doubt]:
    old, new, lines = pair.old, pair.new, pair.old_lines
    starts_alike = pair.old_keys[0] == pair.new_keys[0] and len(old) > len(new)
    if len(new) < SEVERAL and not starts_alike:
        return
    last = new.at[-1]
    own = old.lines[pair.old_keys[old.at] == pair.new_keys[last]]
    reach = lines.index.to_numpy()[lines["found"] | lines["renamed"]].max(initial=-1)
    tail = lines["lost"] & ((lines.index > reach) | lines.index.isin(own.index))
    tail &= live[lines.index]
    only_last_differs = not pair.differs[pair.in_new != last].any()
    adds_nothing = np.count_nonzero(pair.in_new != last) == len(new) - 1
    ending = new.ticket(last)
    if len(own):
        broken = only_last_differs and pair.differs.any() and _is_beginning(ending, own)
        broken = broken and live[own.index].all()
    else:
        # A number or a date that lost its end makes a ticket that never was.
        broken = adds_nothing and _is_beginning(ending, old.lines.loc[reach + 1 :].head(1))
    elsewhere = (lines["lost"] & ~tail).sum()
    if not broken and not (tail.any() and elsewhere <= _MOST_CORRECTED * len(lines)):
        return
    finding = "It looks cut off: it ends before the stored export of the same tickets does."
    if not broken and lines["at"][tail].nunique() == 1 and not tail[tail].index.isin(own.index)[0]:
        # One whole ticket less at the end is as likely a correction.
        yield Doubt(finding)
    elif live[own.index].all() and (len(own) or broken):
        yield Doubt(finding, lines.index[tail].union(own.index).to_numpy(), ending.index.to_numpy())
    else:
        yield Doubt(finding, lines.index[tail].to_numpy())


def _is_beginning(short: pd.DataFrame, whole: pd.DataFrame) -> bool:
    """Whether the lines are the first of the others, with cells of the last one cut short."""
    if len(short) > len(whole):
        return False
    cut, full = short.iloc[-1], whole.iloc[len(short) - 1]
    starts = {
        name: _written(full[name]).startswith(_written(cut[name]))
        for name in ("product", "sku", "category", "quantity", "price")
    }
    # A price may come from a line's total, and so may a quantity.
    totals = [_written(round(line["quantity"] * line["price"], 2)) for line in (full, cut)]
    starts["price"] |= totals[0].startswith(totals[1])
    return (
        all(starts.values())
        and (cut["reason"] == full["reason"] or cut["reason"].startswith(_BROKEN_LINE))
        and np.array_equal(short["contents"][:-1], whole["contents"][: len(short) - 1])
    )


def _written(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    return "" if np.isnan(cell) or cell == 0 else f"{cell:.10g}"


def _filtered(pair: Comparison, live: Mask) -> Iterator[Doubt]:
    lines, new = pair.old_lines, pair.new_lines
    left_out = lines["unlisted"] & ~lines["renamed"]
    lacking = lines[lines["lost"] & left_out]
    to_one_product = len(pair.new.products) == 1 and len(pair.old) > len(pair.new) + SEVERAL
    tickets = lacking["at"].nunique()
    if not live[lacking.index].any() or len(lacking) < NEARLY_ALL * lines["lost"].sum():
        return
    finding = (
        f"It looks filtered: it lacks every sale of {lacking['item'].nunique():,} of the products, "
        f"such as {lacking['name'].mode().iloc[0]!r}."
    )
    if len(lacking) < _LEAST_FILTERED * len(lines) or (tickets == 1 and not to_one_product):
        # So few lines are as likely mistakes that were deleted.
        yield from [Doubt(finding)] * (tickets >= SEVERAL)
        return
    # Lines that it only repeats stay as they are, since a report may lack the ticket's time.
    before, after = (
        (one["contents"] + one["price"].fillna(0)).groupby(one["place"]).sum()
        for one in (lines[live[lines.index]], new)
    )
    same = before.index[before == after.reindex(before.index)]
    yield Doubt(
        finding,
        lines.index[left_out | lines["place"].isin(same)].to_numpy(),
        new.index[new["place"].isin(same)].to_numpy(),
    )


def _without_refunds(pair: Comparison, live: Mask) -> Iterator[Doubt]:
    lines = pair.old_lines[live[pair.old_lines.index]]
    is_refund = lines["quantity"] < 0
    if lines["at"][is_refund].nunique() < SEVERAL or (pair.new.lines["quantity"] < 0).any():
        return
    # An export that has taken the refunds off their sales has fewer units.
    if pair.new_lines["quantity"].sum() >= lines["quantity"][~is_refund].sum() - 1e-6:
        yield Doubt("It looks filtered: it lacks every refund.", lines.index[is_refund].to_numpy())


def _starts_within_a_ticket(pair: Comparison, live: Mask) -> Iterator[Doubt]:
    """An export of the latest so many lines has only the end of its first ticket."""
    old, new = pair.old, pair.new
    if pair.in_new[pair.differs].tolist() != [0]:
        return
    first = pair.in_old[pair.differs][0]
    # An export of whole days, or of a ticket or two, may well correct its first.
    within_a_day = len(new) >= SEVERAL and first > 0 and old.day[first - 1] == old.day[first]
    if new.second.max() <= old.second.max() and not within_a_day:
        return
    whole, rest = old.ticket(first), new.ticket(0)
    ends_alike = np.array_equal(whole["contents"][-len(rest) :], rest["contents"])
    if len(rest) < len(whole) and ends_alike and live[whole.index].all():
        yield Doubt("", whole.index.to_numpy(), rest.index.to_numpy())


def _doubled(pair: Comparison, live: Mask) -> Iterator[Doubt]:
    """Exports that were pasted together have each line of their common days more than once."""
    old, new = pair.old, pair.new
    before, after = old.contents[pair.in_old], new.contents[pair.in_new]
    doubled = (after > before) & (after % before == 0)
    if doubled.sum() < max(SEVERAL, NEARLY_ALL * (after != before).sum()):
        return
    spared = old.rows(np.isin(np.arange(len(old)), pair.in_old[doubled]))
    if live[spared].all():
        yield Doubt(
            f"It has every line of {doubled.sum():,} stored tickets more than once, as when "
            "exports are pasted together.",
            spared,
            new.rows(np.isin(np.arange(len(new)), pair.in_new[doubled])),
        )


def _renamed(pair: Comparison, live: Mask) -> Iterator[Doubt]:
    lines = pair.old_lines[live[pair.old_lines.index]]
    changed = lines[lines["unlisted"] & ~lines["lost"]]
    several = changed["item"].nunique() > 1 and changed["at"].nunique() >= SEVERAL
    if several and len(changed) > len(lines) / 2:
        yield Doubt(
            "It gives most products of the stored tickets other names: it has no "
            f"{changed['name'].mode().iloc[0]!r}, for one. Other days would keep the old names."
        )


def _unpriced(pair: Comparison, live: Mask) -> Iterator[Doubt]:
    priced = pair.old_lines["price"].notna() & live[pair.old_lines.index]
    if priced.any() and pair.new.lines["price"].isna().all():
        yield Doubt("It has no prices, and the stored sales that it would replace have them.")
