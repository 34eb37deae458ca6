"""What if: where buyers go when products are dropped or added."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask, names_in
from mpchoice.decision.advice import Decision
from mpchoice.decision.demand import Fit, LogitFit
from mpchoice.decision.demand.first_choice import FirstChoiceDemand
from mpchoice.decision.findings import NO_RANGE, Finding, Skipped
from mpchoice.decision.market import Market, build_market
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.segments import Segments
from mpchoice.decision.words import Measure, counted, listed, percent
from mpchoice.errors import InputError

_NAMED = 3


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf(Finding):
    """The answer of `what_if`. Amounts and purchases are per day.

    Attributes:
        table: For each `product` on sale before or after, its purchases `before` and `after`.
            The difference is the sum of `lost` (its baskets held a dropped product), `won` (new
            baskets with an added product) and `switched` (buyers moving between the other
            baskets). `change` is what that is worth, before daily costs.
        leaving: The share of the dropped products' buyers who then buy nothing.
        share_before, share_after: The no-purchase share.
        saved_per_day: The part of the gain that is daily costs.
        prices: From `what_if_prices`, each product's price today and its new one. Purchases that
            go or come with a price are `lost` or `won`. The shares are those at today's prices.
        interval: Under first choices or with new prices, the ends of the gain's 90% interval.
        demand: The kind of demand model.
        replacing: The share of the dropped products' buyers who take another in its place. None
            under the logit, whose buyers choose a whole basket anew.
    """

    drop: tuple[str, ...]
    add: tuple[str, ...]
    table: pd.DataFrame
    gain_per_day: float
    gain: float
    leaving: float
    share_before: float
    share_after: float
    assumption: str
    caution: str
    measure: Measure
    saved_per_day: float = 0.0
    prices: dict[str, tuple[float, float]] = field(default_factory=dict)
    interval: tuple[float, float] | None = None
    demand: str = LogitFit.kind
    replacing: float | None = None

    @property
    def others(self) -> pd.DataFrame:
        """The rows of the products that are not dropped, added or priced anew."""
        return self.table[~self.table["product"].isin([*self.drop, *self.add, *self.prices])]

    def outcome(self) -> list[str]:
        """The effect, where the buyers go, and which companion sales go with them."""
        price, amount = self.measure.price, self.measure.amount
        priced = [f"{name} at {price(new)}" for name, (_, new) in self.prices.items()]
        changes = {"dropping": self.drop, "adding": self.add, "selling": priced}
        steps = " and ".join(
            f"{verb} {listed(names) if len(names) <= 5 else counted(len(names), 'product')}"
            for verb, names in changes.items()
            if names
        )
        lines = [
            f"{steps[0].upper()}{steps[1:]} {self.measure.outcome(self.gain_per_day)} "
            f"({percent(self.gain, signed=True)} in {self.measure.name})."
        ]
        if self.interval:
            low, high = (amount(end, signed=True) for end in self.interval)
            lines.append(f"Its 90% interval is {low} to {high}.")
        for row in self.table[self.table["product"].isin(list(self.prices))].itertuples():
            lines.append(
                f"{row.product}, now at {price(self.prices[str(row.product)][0])}, goes from "
                f"{row.before:,.1f} to {row.after:,.1f} purchases {self.measure.period}."
            )
        if saved := self.saved_per_day:
            lines.append(
                f"Daily costs {'fall' if saved > 0 else 'rise'} by "
                f"{amount(abs(saved))}, and the change in {self.measure.gross_name} "
                f"is {self.measure.rate(self.gain_per_day - saved, signed=True)}."
            )
        if self.drop:
            lines.append(self._buyers())
        logit = self.demand == LogitFit.kind
        flows = {
            "Buyers switch most to" if logit else "Taken instead": self.others["switched"],
            "Buyers switch most from": -self.others["switched"],
            "Lost with the dropped products"
            if logit
            else "Left behind by those who walk out": -self.others["lost"],
            f"Bought with {'them' if priced else 'the added products'}": self.others["won"],
        }
        for label, flow in flows.items():
            largest = flow[flow >= 0.05].nlargest(_NAMED)
            names = [f"{self.table['product'][row]} ({n:,.1f})" for row, n in largest.items()]
            if names:
                lines.append(f"{label}, in purchases {self.measure.period}: {listed(names)}.")
        return lines

    def _buyers(self) -> str:
        if self.replacing is None:
            return f"Of the buyers affected, {percent(self.leaving)} then buy nothing."
        rest = max(1 - self.replacing - self.leaving, 0)
        parts = {
            "take something else": self.replacing,
            "buy only the rest of their basket": rest if rest >= 0.005 else None,
            "leave with nothing": self.leaving,
        }
        shares = [f"{percent(share)} {do}" for do, share in parts.items() if share is not None]
        return f"Of the buyers affected, {listed(shares)}."

    def summary(self) -> str:
        cautions = [f"Caution: {self.caution}"] if self.caution else []
        return "\n".join([*self.outcome(), f"Assumption: {self.assumption}", *cautions])

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `mpchoice what-if`."""
        return {
            "drop": list(self.drop),
            "add": list(self.add),
            "prices": {name: new for name, (_, new) in self.prices.items()},
            "interval": self.interval and list(self.interval),
            "objective": str(self.measure.objective),
            "period": self.measure.period,
            "gain_per_day": self.gain_per_day,
            "gain": self.gain,
            "saved_per_day": self.saved_per_day,
            "demand": self.demand,
            "replacing": self.replacing,
            "leaving": self.leaving,
            "no_purchase_share": self.share_before,
            "no_purchase_share_after": self.share_after,
            "products": self.table.to_dict("records"),
        }


def what_if(
    model: Fit | Decision,
    drop: Iterable[str] = (),
    add: Iterable[str] = (),
    options: DecisionOptions | None = None,
    *,
    segments: Segments | Skipped | None = None,
) -> WhatIf:
    """Drop products from the current range, or add modelled products that are not in it.

    Args:
        model: A fitted demand model, or a decision, which brings its own options and segments.
        drop, add: The products' names. Rules are not checked.
        options: The objective, today's range and what is assumed.
        segments: From `fit_segments`.

    Returns:
        What the change is worth, and each product's purchases before and after it.
    """
    if isinstance(model, Decision):
        if options is not None or segments is not None:
            raise InputError("A decision has its own options; give `options` only with a model.")
        market = model.market
    else:
        market = build_market(model, options or DecisionOptions(), segments)
    dropped, added = as_mask(drop, market.products), as_mask(add, market.products)
    if not (dropped | added).any():
        raise InputError("Name at least one product to drop or to add.")
    return _with_interval(market, changed_range(market, dropped, added))


def changed_range(market: Market, dropped: Mask, added: Mask) -> Mask:
    """Today's range after these changes, if they can be made."""
    if both := names_in(dropped & added, market.products):
        raise InputError(f"Both dropped and added: {listed(both)}. Choose one of the two.")
    if absent := names_in(dropped & ~market.current, market.products):
        raise InputError(f"Not in the current range, so nothing to drop: {listed(absent)}.")
    if present := names_in(added & market.current, market.products):
        raise InputError(
            f"Already in the current range: {listed(present)}. To see what a product adds, "
            "drop it, or state a current range without it."
        )
    return (market.current | added) & ~dropped


def explain(decision: Decision) -> WhatIf | Skipped:
    """The what-if of the advised change or, if there is none, of losing the best seller.

    Args:
        decision: What `decide` returned.

    Returns:
        What `what_if` gives for that change, or `Skipped` if the decision found no range.
    """
    if not decision.found:
        return NO_RANGE
    market = decision.market
    if decision.drop or decision.add:
        return _with_interval(market, decision.offered)
    return what_if(decision, [market.products[(market.purchases * market.current).argmax()]])


def _with_interval(market: Market, offered: Mask) -> WhatIf:
    answer = compare(market, offered)
    if not market.n_draws:
        return answer
    low, high = np.quantile([draw.gain_per_day(offered) for draw in market.draws()], [0.05, 0.95])
    gain = answer.gain_per_day
    return replace(answer, interval=(float(min(low, gain)), float(max(high, gain))))


def _assumption(market: Market, changed: Mask) -> str:
    """The shop's share may be measured while that of the products in question is not."""
    demand = market.models[0]
    if not isinstance(demand, FirstChoiceDemand) or not demand.measured:
        return market.assumption()
    names = listed(names_in(changed & ~demand.substitution.measured, market.products), _NAMED)
    own = names and f" For {names} the share is mostly assumed from other products."
    return market.assumption() + own


def compare(market: Market, offered: Mask) -> WhatIf:
    """From today's range to `offered`."""
    weights, moves = market.visitors * market.weights, market.diversion(offered)
    before, after = market.purchase_rates(market.current), market.purchase_rates(offered)
    table = pd.DataFrame(
        {
            "product": market.products,
            "before": weights @ before,
            "after": weights @ after,
            "lost": market.visitors * moves.lost,
            "won": market.visitors * moves.won,
            "switched": market.visitors * moves.switched,
            "change": weights @ ((after - before) * market.values),
        }
    )
    gain, kind, replacing = market.gain_per_day(offered), market.demand, None
    if kind != LogitFit.kind:
        # With the added products already there, all that switches comes from the dropped ones.
        moves = replace(market, current=market.current | offered).diversion(offered)
        replacing = float(np.clip(moves.switched.sum() / (moves.displaced or 1), 0, 1))
    return WhatIf(
        drop=names_in(market.current & ~offered, market.products),
        add=names_in(offered & ~market.current, market.products),
        table=table[market.current | offered].reset_index(drop=True),
        gain_per_day=gain,
        gain=market.as_fraction(gain),
        leaving=moves.share_leaving,
        share_before=market.no_purchase_share,
        share_after=market.share_leaving(offered),
        assumption=_assumption(market, offered != market.current),
        caution=market.caution(),
        measure=market.measure,
        saved_per_day=market.saved_per_day(offered),
        demand=kind,
        replacing=replacing,
    )
