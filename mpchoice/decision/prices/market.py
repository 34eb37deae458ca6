"""What a range is worth at other prices, and the solver's problem of finding the best of both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any, Self

import numpy as np

from mpchoice.assortment import Problem, Segment
from mpchoice.assortment.constraints import Constraint
from mpchoice.choice import Hypergraph
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.choice.prices import acceptance
from mpchoice.decision.demand.first_choice import FirstChoiceFit
from mpchoice.decision.demand.protocol import FittedDemand
from mpchoice.decision.findings import Skipped
from mpchoice.decision.market import Market, build_market
from mpchoice.decision.options import DecisionOptions, Objective
from mpchoice.decision.prices.levels import Levels
from mpchoice.decision.segments import Segments
from mpchoice.estimation.prices.fitted import PriceResponse

# The posterior knows nothing of the model's own error. Where simulated buyers had reservation
# prices, the true gain lay this much further from the estimate than the posterior allowed.
_MODEL_ERROR = 1.6


@dataclass(frozen=True, eq=False)
class PricedMarket:
    """A first-choice market in which those who balk act like the buyers of a missing product.

    The model's x[j], which is 1 or 0 for a range, becomes the share who accept j's price. Above 1,
    a cut wins buyers from where those who balk would go. At today's prices nothing changes.

    Those who balk at a small rise were close to switching, and most buyers of a dropped product
    were not. So a change of range is valued as sell-outs have it, and only the new prices' effect
    on that range as changes of price have it.

    Methods take a range and each price over today's, of shape (products,) or (cases, products).

    Attributes:
        market: With the replacements that changes of price show.
        by_absences: With those that sell-outs show, if they are others.
        slopes: What a purchase gains in value when its price doubles, shape (segments, products).
    """

    market: Market
    by_absences: Market | None
    slopes: Floats
    response: PriceResponse

    @classmethod
    def of(
        cls,
        fit: FittedDemand,
        response: PriceResponse,
        options: DecisionOptions,
        segments: Segments | Skipped | None,
    ) -> Self:
        """The market of a `fit` and its `segments`, as `at_todays_prices` gives them."""
        options, by_absences = replace(options, robust=False), None
        first_choices = FirstChoiceFit(fit.basket_model, response.substitution)
        market = build_market(first_choices, options, segments)
        if isinstance(fit, FirstChoiceFit) and not np.array_equal(
            fit.substitution.model.attraction, response.substitution.model.attraction
        ):
            by_absences = build_market(fit, options, segments)
        slopes = market.values * (market.measure.objective is not Objective.UNITS)
        if market.measure.objective is Objective.MARGIN:
            models = segments.models if isinstance(segments, Segments) else [fit.basket_model]
            takings = [own.facts.net_price * own.facts.units_per_purchase for own in models]
            slopes = np.nan_to_num(takings)
        return cls(market, by_absences, slopes, response)

    def accepting(self, ratios: Floats, product: Any = slice(None)) -> Floats:
        """Buyers for each of today's, of all products or of those at these positions."""
        response = self.response
        return acceptance(np.log(ratios), response.elasticity[product], response.curvature)

    def purchases(self, offered: Mask, ratios: Floats) -> Floats:
        """Per day, with an axis for segments before that of products."""
        bought = _purchases(self.market, offered * self.accepting(ratios))
        if self.by_absences:
            bought += _purchases(self.by_absences, offered.astype(float))
            bought -= _purchases(self.market, offered.astype(float))
        return bought

    def left_behind(self, offered: Mask, ratios: Floats) -> Floats:
        """The purchases a day that go with those who find nothing to take."""
        share = offered * self.accepting(ratios)
        models = _models(self.market)
        own = [share * m.walk_out * (_unserved(m, share) @ m.companions) for m in models]
        return self.market.visitors * self.market.weights @ np.array(own)

    def amounts(self, offered: Mask, ratios: Floats) -> Floats:
        """What each product brings in a day, before daily costs."""
        values = self.market.values + self.slopes * (ratios[..., None, :] - 1)
        return (self.purchases(offered, ratios) * values).sum(axis=-2)

    def per_day(self, offered: Mask, ratios: Floats) -> Floats:
        """Net of daily costs. Every amount that is reported for other prices comes from here."""
        return self.amounts(offered, ratios).sum(axis=-1) - offered @ self.market.costs

    def gain(self, offered: Mask, ratios: Floats) -> tuple[float, float, float]:
        """What the second of two cases gains over the first, and the ends of its 90% interval."""
        gain, *gains = (np.diff(own.per_day(offered, ratios))[0] for own in (self, *self.draws))
        low, high = gain + _MODEL_ERROR * (np.quantile(gains, [0.05, 0.95]) - gain)
        return float(gain), float(min(low, gain)), float(max(high, gain))

    @cached_property
    def draws(self) -> tuple[Self, ...]:
        """The same shop under each draw from the posterior."""
        absences = self.by_absences.draws() if self.by_absences else repeat(None)
        return tuple(
            replace(
                self,
                market=market,
                by_absences=other,
                response=replace(self.response, elasticity=row[:-1], curvature=row[-1]),
            )
            for market, other, row in zip(
                self.market.draws(), absences, self.response.draws, strict=False
            )
        )

    def problem(self, levels: Levels, rules: Sequence[Constraint]) -> Problem:
        """Its revenue, for at most one level of each product, is `per_day` over the visitors."""
        market, accepting = self.market, self.accepting(levels.ratio, levels.product)
        values = market.values[:, levels.product]
        values = values + self.slopes[:, levels.product] * (levels.ratio - 1)
        terms = [(market, accepting, values)]
        if self.by_absences:
            everyone = np.ones_like(accepting)
            terms += [(self.by_absences, everyone, values), (market, everyone, -values)]
        tiers = [
            replace(tier, weight=float(weight * tier.weight * term.visitors / market.visitors))
            for term, share, signed in terms
            for model, weight, own in zip(_models(term), term.weights, signed, strict=True)
            for tier in _tiers(model, levels, share, own)
        ]
        total = sum(tier.weight for tier in tiers)
        segments = [
            replace(
                tier,
                weight=tier.weight / total,
                revenue=tier.revenue * total,
                side_revenue=np.asarray(tier.side_revenue) * total,
            )
            for tier in tiers
        ]
        costs = market.costs[levels.product] / market.visitors if market.measure.net else None
        return Problem(levels.names, tuple(segments), None, tuple(rules), None, costs)


def _models(market: Market) -> list[FirstChoiceModel]:
    demands: Any = market.models
    return [demand.model for demand in demands]


def _purchases(market: Market, share: Floats) -> Floats:
    own = [share * (m.wanted + _unserved(m, share) @ m.net_attraction) for m in _models(market)]
    return market.visitors * market.weights[:, None] * np.stack(own, axis=-2)


def _unserved(model: FirstChoiceModel, share: Floats) -> Floats:
    return model.wanted * (1 - share) / (1 + share @ model.attraction.T)


def _tiers(
    model: FirstChoiceModel, levels: Levels, accepting: Floats, values: Floats
) -> Iterator[Segment]:
    """For each first choice, the buyers who accept its levels up to each price, and no more."""
    for first in np.flatnonzero(model.wanted > 0):
        own = np.flatnonzero(levels.member[first])
        attraction = model.attraction[first, levels.product] * accepting
        left = model.walk_out * model.companions[first, levels.product] * accepting
        seen = np.flatnonzero((attraction + left > 0) | levels.member[first])
        bundles = Hypergraph(len(values), seen[:, None].astype(np.int32))
        replacing = Segment(bundles, attraction[seen], values[seen], 1.0, -(left * values)[seen])
        for top, share in enumerate(-np.diff(accepting[own], append=0)):
            if share > 0:
                accepted = tuple(own[: top + 1])
                yield replace(replacing, weight=model.wanted[first] * share, first_choices=accepted)
        # Those whom only a cut wins replace the product today, and the fitted demand for the others
        # holds that already. So what they bring by replacing is taken off once.
        if (won := accepting[own[0]] - 1) > 0:
            weight = model.wanted[first] * won
            yield Segment(bundles, attraction[seen], -values[seen], weight, (left * values)[seen])
