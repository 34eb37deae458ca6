"""Journals of successive exports as one, with each ticket once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mpchoice.sales.formats.text import overwrite, stack
from mpchoice.sales.inspection import REPLACED
from mpchoice.sales.products import one_spelling
from mpchoice.sales.store.comparison import SEVERAL, Comparison
from mpchoice.sales.store.deliveries import Delivery, Indexed, hashes, index_deliveries
from mpchoice.sales.store.doubts import Doubt, doubts_about
from mpchoice.sales.store.twins import twins

_RENUMBERED = "It has stored tickets again under other numbers or times, so they would count twice."
_OUTDATED = "It repeats an earlier export that a later one has corrected, and would undo that."


@dataclass(frozen=True)
class Effect:
    """What an export would do to the stored sales, if it were taken as the truth.

    Attributes:
        covered: The stored lines that it would replace or remove.
        removed: Those of them that nothing would replace.
        doubt: Why it may be no correction; blank if nothing suggests that.
    """

    covered: int = 0
    removed: int = 0
    doubt: str = ""


def merge(deliveries: Sequence[Delivery]) -> pd.DataFrame:
    """The journals end to end. Lines that another export stands for get the reason `REPLACED`.

    A later export replaces the tickets that it shares with an earlier one, and removes those that
    it should have had by their time, unless it looks filtered or cut off. Exports that share no
    ticket, or whose equal ticket numbers mostly disagree, come from different tills and replace
    nothing.
    """
    if len(deliveries) == 1:
        return deliveries[0].lines
    ledger = _Ledger(deliveries)
    for position in ledger.exports:
        ledger.enter(position)
    ledger.lines["reason"] = overwrite(ledger.lines["reason"], ~ledger.live, REPLACED)
    return ledger.lines


def effect_of(new: Delivery, stored: Sequence[Delivery], max_removed_share: float) -> Effect:
    """What `new` would do. Removing more than that share, or most of a day, raises a doubt."""
    ledger = _Ledger([*stored, new])
    if len(stored) not in ledger.exports:
        return Effect()
    for position in list(ledger.exports)[:-1]:
        ledger.enter(position)
    findings, parts = [], []
    for pair in ledger.comparisons(len(stored)):
        if _replaces(pair):
            doubts = [] if pair.repeats else doubts_about(pair, ledger.live)
            findings += [doubt.finding for doubt in doubts if doubt.finding]
            lines = pair.old_lines[ledger.live[pair.old_lines.index]]
            harmless = [row for doubt in doubts if not doubt.finding for row in doubt.spared]
            parts.append(lines.drop(harmless, errors="ignore"))
        elif ledger.live[pair.old.rows(twins(pair))].any():
            findings.append(_RENUMBERED)
    if not parts:
        return Effect(doubt=findings[0] if findings else "")
    covered = pd.concat(parts)
    doubt = findings[0] if findings else _much_removed(covered, max_removed_share)
    return Effect(len(covered), int(covered["lost"].sum()), doubt)


def effect_of_repeat(new: Delivery, stored: Sequence[Delivery]) -> Effect | None:
    """What the repeat of a stored export would undo, or None if its sales still stand."""
    ledger = _Ledger([*stored, new])
    if len(stored) not in ledger.exports:
        return None
    for position in list(ledger.exports)[:-1]:
        ledger.enter(position)
    before = ledger.sales()
    ledger.enter(len(stored))
    if np.array_equal(before, ledger.sales()):
        return None
    return replace(effect_of(new, stored, 1.0), doubt=_OUTDATED)


class _Ledger:
    """All deliveries' lines, and which are `live` after the deliveries entered so far."""

    def __init__(self, deliveries: Sequence[Delivery]) -> None:
        self.lines = stack([delivery.lines for delivery in deliveries])
        self.lines["store"] = one_spelling(self.lines["store"])
        self.exports = index_deliveries(deliveries, self.lines)
        self.live = np.ones(len(self.lines), dtype=bool)
        self._entered: list[Indexed] = []

    def sales(self) -> np.ndarray:
        """A hash of each live sale of the deliveries entered so far, in order."""
        lines = pd.concat([export.lines for export in self._entered])
        lines = lines[self.live[lines.index] & lines["is_sale"]]
        return np.sort(hashes(lines, ["key", "contents", "price"]))

    def comparisons(self, position: int) -> list[Comparison]:
        new = self.exports[position]
        return [
            Comparison(old, new)
            for old in self._entered
            if old.overlaps(new) and self.live[old.lines.index].any()
        ]

    def enter(self, position: int) -> None:
        new = self.exports[position]
        for pair in self.comparisons(position):
            if _replaces(pair):
                self._replace(pair)
                continue
            if len(pair.in_old) and pair.is_another_till():
                # Numbers of two tills must not meet, even in the same minute.
                clash = self.lines.index.isin(new.rows(np.isin(pair.new_keys, pair.old_keys)))
                register = self.lines["register"]
                self.lines["register"] = overwrite(register, clash, f"export {position + 1}")
            if new.delivery.confirmed:
                self.live[pair.old.rows(twins(pair))] = False
        self._entered.append(new)

    def _replace(self, pair: Comparison) -> None:
        gone = pair.old.rows(pair.covered)
        trusted = pair.new.delivery.confirmed or pair.new.delivery.whole_days
        doubts: list[Doubt] = [] if trusted or pair.repeats else doubts_about(pair, self.live)
        for doubt in doubts:
            gone = np.setdiff1d(gone, doubt.spared)
            self.live[doubt.ignored] = False
        self.live[gone] = False


def _replaces(pair: Comparison) -> bool:
    """Whether the two tell of the same sales, so that only one can count."""
    if not pair.covered.any():
        return False
    if pair.new.delivery.whole_days or pair.repeats:
        return True
    return not (pair.is_another_till() or pair.is_cut_in_two() or pair.is_another_department())


def _much_removed(covered: pd.DataFrame, most: float) -> str:
    lost, most_of_a_part = covered["lost"], max(most, 0.5)
    if lost.mean() > (most if covered["ticket_id"][lost].nunique() >= SEVERAL else most_of_a_part):
        return f"It lacks {lost.mean():.0%} of the stored sales that it covers."
    for day, lines in covered.groupby(covered["timestamp"].dt.date) if lost.any() else ():
        if lines["lost"].mean() > most_of_a_part and lines["ticket_id"].nunique() >= SEVERAL:
            return f"It lacks most of the stored sales of {day}."
    return ""
