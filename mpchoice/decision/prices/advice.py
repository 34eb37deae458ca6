"""The advice on prices, in figures and in words."""

from dataclasses import dataclass
from enum import StrEnum
from shlex import quote
from typing import Any

import numpy as np
import pandas as pd
from babel.numbers import get_currency_precision

from mpchoice.assortment import Result, Status
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask
from mpchoice.decision.findings import Finding
from mpchoice.decision.prices.levels import Levels, beyond_seen
from mpchoice.decision.prices.market import PricedMarket
from mpchoice.decision.prices.options import PriceOptions
from mpchoice.decision.words import Measure, counted, listed, percent
from mpchoice.estimation.prices.moves import Evidence

CANNOT_TELL = {
    Evidence.NO_PRICE: "no price is known",
    Evidence.NEVER_MOVED: "the price never changed",
    Evidence.SEVERAL: "several prices were paid on the same days, as by size or weight",
    Evidence.TOGETHER: "the price changed together with most others",
    Evidence.SELDOM: "the price changed too seldom to tell its effect from the season",
    Evidence.FAINT: "too few were sold, or the price moved too little",
    Evidence.BACKWARDS: "more were sold at higher prices, so the price seems to follow demand",
}
BALKING = (
    "Those who balk at a price are taken to act like the buyers of a missing product. What prices "
    "do to the shop's name over months is not measured."
)
NOT_THE_LOGIT = (
    "Prices are judged by the first-choice model, since the logit cannot say what those who balk "
    "take instead."
)
_NAMED = 12
_TRIED_RISE = 1.1
_NOTHING = 0.005


class Scope(StrEnum):
    """Whether the range was chosen with the prices, or why it was chosen before them."""

    JOINT = "joint"
    LOGIT = "logit"
    SETTLED = "settled"


@dataclass(frozen=True, eq=False, repr=False)
class PriceAdvice(Finding):
    """The `prices` of a decision from `decide_prices`.

    Attributes:
        table: For each product of the advised range, the columns of `PriceResponse.table`; the
            `advised_price`; whether that is `beyond_seen`; the `price_gain_per_day` that this
            change adds to the others; and the `price_reason`.
        gain_per_day: What the advised range gains at the advised prices over today's.
        low, high: Its 90% interval.
        range_changes: Products that are in the range, or out of it, only because of the prices.
        result: What the solver proved, within `gap`. None if no price was free to move.
        held: The prices stay, because changing them gains less than `min_gain`.
    """

    table: pd.DataFrame
    gain_per_day: float
    low: float
    high: float
    range_changes: tuple[str, ...]
    result: Result | None
    gap: float
    scope: Scope
    held: bool
    measure: Measure

    @property
    def prices(self) -> dict[str, float]:
        """The advised price of each product that has one, changed or not."""
        return self.table.set_index("product")["advised_price"].dropna().to_dict()

    @property
    def changes(self) -> pd.DataFrame:
        """The rows of `table` whose price changes, the largest gain first."""
        changed = self.table[(self.table["advised_price"] - self.table["price"]).abs() > 0]
        return changed.sort_values("price_gain_per_day", ascending=False, kind="stable")

    def action(self) -> str:
        """What to do, as part of a sentence."""
        count = len(self.changes)
        return f"change {counted(count, 'price')}" if count else "keep every price"

    def outcome(self) -> str:
        """The gain with its interval, or why there is none."""
        measure = self.measure
        if self.held:
            return "The prices are held: changing them would gain less than your threshold."
        if self.changes.empty:
            return "" if self.result is None else "No change of price would surely gain."
        return (
            f"The new prices are worth {measure.rate(self.gain_per_day, signed=True)} "
            f"(90% interval: {measure.amount(self.low, signed=True)} to "
            f"{measure.amount(self.high, signed=True)})."
        )

    def basis(self) -> str:
        """How many of the changes rest on a measured response, and how many on a stated one."""
        stated = int((self.changes["evidence"] == Evidence.STATED).sum())
        sources = {
            "measured from this shop's own changes of price": len(self.changes) - stated,
            "assumed, from the elasticity that you stated": stated,
        }
        return " ".join(
            f"For {counted(count, 'new price')}, the share who balk is {source}."
            for source, count in sources.items()
            if count
        )

    def cautions(self) -> list[str]:
        """What the gain rests on beyond these sales."""
        return beyond_the_sales(self.table) + [BALKING] * (not self.changes.empty)

    def refusals(self) -> list[str]:
        """Where the sales cannot tell, why, and what would. The last line leads to `trial`."""
        lines = []
        for kind, why in CANNOT_TELL.items():
            if names := self.table["product"][self.table["evidence"] == kind].tolist():
                lines.append(f"The sales cannot tell for {listed(names, 3)}: {why}.")
        if self.trial():
            lines.append("State an elasticity with --elasticity, or measure one with a trial:")
        elif (self.table["evidence"] == Evidence.NO_PRICE).any():
            lines.append("Export the sales with their prices, or give today's in a catalog.")
        return lines

    def trial(self) -> str:
        """The command that tries a rise for the best seller of which the sales cannot tell."""
        table = self.table[self.table["evidence"] != Evidence.SEVERAL]
        untold = table[table["elasticity"].isna() & (table["price"] > 0)]
        if untold.empty:
            return ""
        name, price = untold.iloc[0][["product", "price"]]
        return trial_command(name, _TRIED_RISE * price, self.measure)

    def standing(self) -> str:
        """What was proved, and of what."""
        result = self.result
        if result is None or self.held:
            return ""
        what = "range and prices" if self.scope is Scope.JOINT else "prices for this range"
        among = "among the allowed steps whose gain can be told from noise"
        if result.status is Status.OPTIMAL:
            within = f", to within {100 * self.gap:g}%" if self.gap else ""
            text = f"Under the model these are proved the best {what} {among}{within}."
        else:
            room = "" if result.gap is None else f"; others could earn {percent(result.gap)} more"
            text = f"Time ran out, so these are the best {what} found {among}{room}."
            text += " For a proof, raise [pricing] price_seconds."
        if self.scope is Scope.LOGIT:
            text += f" The logit chose the range at today's prices. {NOT_THE_LOGIT}"
        if self.range_changes:
            text += f" The prices decide whether to offer {listed(self.range_changes, 5)}."
        return text

    def summary(self) -> str:
        """The advice in plain words, one matter a line."""
        price = self.measure.price
        steps = [
            f"{row['product']} {price(row['price'])} to {price(row['advised_price'])}"
            for row in self.changes.to_dict("records")
        ]
        changes = [f"Prices: {listed(steps, _NAMED)}."] if steps else []
        lines = [*changes, self.outcome(), *self.cautions(), self.standing()]
        lines += [*self.refusals(), self.trial() and f"  {self.trial()}"]
        return "\n".join(filter(None, lines))

    def to_dict(self) -> dict[str, Any]:
        """The value of `price_advice` in result.json."""
        names = {"price": "today", "advised_price": "advised", "price_gain_per_day": "gain_per_day"}
        changes = self.changes[["product", *names, "elasticity", "beyond_seen"]]
        return {
            "gain_per_day": self.gain_per_day,
            "low": self.low,
            "high": self.high,
            "changes": changes.rename(columns=names).to_dict("records"),
            "evidence": dict(zip(self.table["product"], self.table["evidence"], strict=True)),
            "status": self.result and self.result.status.value,
            "gap": self.result and self.result.gap,
        }


def trial_command(name: str, price: float, measure: Measure) -> str:
    """The command line that plans a trial of one price."""
    digits = get_currency_precision(measure.currency)
    return f"mpchoice trial plan --price {quote(f'{name}={price:.{digits}f}')}"


def beyond_the_sales(table: pd.DataFrame) -> list[str]:
    """What is extrapolated or assumed, in rows of `PriceResponse.table` with `beyond_seen`."""
    lines = []
    if other := table["product"][(table["price"] - table["last_seen"]).abs() > 1e-6].tolist():
        lines.append(
            f"For {listed(other, 3)}, today's price is not the last in the sales, but the "
            "catalog's or the one that held before a promotion or a trial."
        )
    if beyond := table["product"][table["beyond_seen"]].tolist():
        lines.append(f"Beyond the prices seen, and so extrapolated: {listed(beyond, 5)}.")
    stated = table[table["evidence"] == Evidence.STATED]
    for value, names in stated.groupby("elasticity")["product"]:
        lines.append(
            f"Assumed, not measured, and not in the interval: an elasticity of {value:g} for "
            f"{listed(names.tolist(), 3)}."
        )
    return lines


def price_table(
    priced: PricedMarket, levels: Levels, options: PriceOptions, chosen: Mask, doubted: Mask
) -> pd.DataFrame:
    """The `table` of a `PriceAdvice`. `doubted` are the levels whose gain may be noise."""
    response, (offered, ratios) = priced.response, levels.split(chosen)
    advised = response.today.copy()
    advised[levels.product[chosen]] = levels.price[chosen]
    each_undone = np.where(np.eye(len(ratios)), 1.0, ratios)
    gain = (priced.per_day(offered, ratios) - priced.per_day(offered, each_undone)) * (ratios != 1)
    each_step = np.where(levels.member.T, levels.ratio[:, None], ratios)
    better = priced.per_day(offered, each_step) > priced.per_day(offered, ratios) + _NOTHING
    why_not = [f"{CANNOT_TELL.get(kind, '').capitalize()}." for kind in response.evidence]
    reasons = [
        ((ratios != 1) & (gain <= 0), "Your rules call for it."),
        (ratios > 1, "The rise brings more than is lost with those who balk."),
        (ratios < 1, "The cut wins more than it gives away."),
        (as_mask(options.fixed_prices, response.products), "Your rules fix it."),
        (~response.known, why_not),
        (levels.member.sum(axis=1) == 1, "No step leads to a price that your rules allow."),
        (levels.member @ (better & ~doubted), "A step would gain, but your rules hold it back."),
        (levels.member @ doubted, "A change might gain, but that could be noise."),
    ]
    table = response.table().assign(
        advised_price=advised,
        beyond_seen=beyond_seen(response, advised),
        price_gain_per_day=gain + 0.0,
        price_reason=np.select(*zip(*reasons, strict=True), "No allowed step gains."),  # type: ignore[call-overload]
    )
    return table[offered].reset_index(drop=True)
