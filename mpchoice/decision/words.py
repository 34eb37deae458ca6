"""Amounts and lists as a shop owner reads them."""

from collections.abc import Sequence
from dataclasses import dataclass

from babel.numbers import get_currency_precision, get_currency_symbol

from mpchoice.decision.options import Objective

_MEASURES = {
    Objective.REVENUE: "takings",
    Objective.UNIT_PRICE: "takings at one unit per purchase",
    Objective.MARGIN: "margin",
    Objective.UNITS: "units sold",
}


@dataclass(frozen=True)
class Measure:
    """What the advice counts, and its period: a day, or 100 tickets if there are no dates.

    Attributes:
        net: Whether daily costs are taken off.
    """

    objective: Objective
    currency: str
    dated: bool
    net: bool = False

    @property
    def name(self) -> str:
        return self.gross_name + " after daily costs" * self.net

    @property
    def gross_name(self) -> str:
        return _MEASURES[self.objective]

    @property
    def money_per_day(self) -> bool:
        """Whether a daily cost can be set against it."""
        return self.dated and self.objective is not Objective.UNITS

    @property
    def period(self) -> str:
        return "a day" if self.dated else "per 100 tickets"

    @property
    def symbol(self) -> str:
        """What stands before an amount of money."""
        symbol = get_currency_symbol(self.currency, "en")
        return symbol + " " * symbol.isalpha()

    def amount(self, value: float, *, signed: bool = False) -> str:
        if self.objective is Objective.UNITS:
            digits, before, after = 1 if abs(value) >= 1 else 2, "", " units"
        else:
            digits, before, after = 2, self.symbol, ""
        digits *= 0 < abs(value) < 99.995
        return f"{_sign(round(value, digits), signed)}{before}{abs(value):,.{digits}f}{after}"

    def price(self, value: float) -> str:
        """With all the digits that its currency has."""
        return f"{self.symbol}{value:,.{get_currency_precision(self.currency)}f}"

    def rate(self, value: float, *, signed: bool = False) -> str:
        """An amount with its period, as "+€12.50 a day"."""
        return f"{self.amount(value, signed=signed)} {self.period}"

    def outcome(self, gain: float) -> str:
        """A gain as a verb, as "loses €12.50 a day"."""
        if not round(gain, 2):
            return "changes nothing"
        return f"{'gains' if gain > 0 else 'loses'} {self.rate(abs(gain))}"


def percent(fraction: float, *, signed: bool = False) -> str:
    """With as many digits as a small fraction needs: 30%, 3.5%, 0.04%."""
    size = abs(100 * fraction)
    digits = 0 if size >= 9.95 and not 99.5 <= size < 100 else 1 if size >= 0.095 else 2
    return f"{_sign(round(100 * fraction, digits), signed)}{round(size, digits):g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names as "a, b and c", cut short after `most`."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def _sign(value: float, signed: bool) -> str:
    return "-" if value < 0 else "+" if signed and value > 0 else ""
