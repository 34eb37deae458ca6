"""First choices as a demand model: the buyers of a missing product take a like one, or leave."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import optimize, sparse

from mpchoice.assortment import Segment
from mpchoice.choice import BasketCounts, Hypergraph
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.decision.demand.logit import LogitFit
from mpchoice.decision.demand.protocol import Assumption, Diversion, Unknown, Worth
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.words import percent
from mpchoice.estimation import FittedModel
from mpchoice.estimation.substitution import storage
from mpchoice.estimation.substitution.fitted import Substitution

REPLACING = Unknown(
    "share who replace", "buyers", "replace a missing product", "replacing a missing product", 10
)
_LEAST_SPAN = 0.1
"""Those who meet a sell-out may be more patient than those whose product is gone for good."""


@dataclass(frozen=True, eq=False)
class FirstChoiceDemand:
    """One group of customers under the first-choice model.

    Attributes:
        model: Its `wanted` is per visitor.
        substitution: The fit, for the groups and the posterior.
        alone: The share of each product's buyers who come for nothing else.
        browsing: The share of visitors who would buy nothing from the full range. It only says
            what a visitor is; no gain per day depends on it.
        overall: The share who replace in today's range, and the ends of its 90% interval.
        measured: Whether the sales, more than the prior, gave that share.
    """

    kind: ClassVar[str] = "first-choice"
    model: FirstChoiceModel
    substitution: Substitution
    alone: Floats
    browsing: float
    overall: tuple[float, float, float]
    measured: bool

    @property
    def products(self) -> tuple[str, ...]:
        return self.model.products

    @property
    def size(self) -> int:
        # Each product is a segment, which costs the solver far more than a bundle does.
        return len(self.products) ** 3 // 8

    @property
    def n_draws(self) -> int:
        return len(self.substitution.posterior)

    def draw(self, number: int) -> Self:
        return replace(self, model=self.substitution.posterior.draw(number, self.model))

    def purchase_rates(self, offered: Mask) -> Floats:
        return self.model.purchase_rates(offered)

    def no_purchase_share(self, offered: Mask) -> float:
        model = self.model
        # A basket of several products is one visitor, however many of them are missing.
        visitors = (1 - self.browsing) / model.wanted.sum()
        gone = self.alone + (1 - self.alone) * self._rest_goes(offered)
        return float(
            self.browsing + min(visitors * model.unserved(offered) @ gone, 1 - self.browsing)
        )

    def together(self, offered: Mask) -> sparse.csr_array:
        wanted = self.model.wanted * offered
        return sparse.csr_array(wanted[:, None] * self.model.companions * offered + np.diag(wanted))

    def diversion(self, before: Mask, after: Mask) -> Diversion:
        model, stays = self.model, before & after
        old, new = model.purchase_rates(before), model.purchase_rates(after)
        more = model.unserved(after) - model.unserved(before)
        behind = -model.walk_out * model.companions * stays
        gone = self.alone + (1 - self.alone) * self._rest_goes(after)
        displaced = float(old[~after].sum())
        return Diversion(
            lost=more.clip(min=0) @ behind - old * ~after,
            won=more.clip(max=0) @ behind + new * ~before,
            switched=more @ model.attraction * stays,
            displaced=displaced,
            leaving=min(float(more.clip(min=0) @ gone), displaced),
        )

    def worth(self, values: Floats, offered: Mask) -> Worth:
        model = self.model
        attraction, net = model.attraction, model.net_attraction
        earned, total = (net * values) @ offered, 1 + attraction @ offered
        # For the buyers of each missing j (rows), with product k (columns) taken out.
        rest = earned[:, None] - net * values * offered
        fewer, seeking = total[:, None] - attraction * offered, model.wanted * ~offered
        gain = seeking @ ((rest + net * values) / (fewer + attraction) - rest / fewer)
        gain += model.wanted * (values - earned / total)
        buyers = (model.wanted + seeking @ (net / (fewer + attraction))).clip(min=1e-300)
        spent = buyers * (values + model.companions @ (values * offered))
        return Worth(gain, buyers, spent, (spent - gain) / buyers)

    def segments(self, values: Floats, on_shelf: Mask) -> list[Segment]:
        model, segments = self.model, []
        total, left = model.wanted.sum(), model.walk_out * model.companions
        for first in np.flatnonzero(model.wanted > 0).tolist():
            touched = (model.attraction[first] + left[first] > 0) & on_shelf
            touched[first] = on_shelf[first]
            members = np.flatnonzero(touched).astype(np.int32)
            segments.append(
                Segment(
                    Hypergraph(len(values), members[:, None]),
                    model.attraction[first, members],
                    total * values[members],
                    float(model.wanted[first] / total),
                    side_revenue=-total * (left[first] * values)[members],
                    first_choices=(first,) if on_shelf[first] else (),
                )
            )
        return segments

    def assuming(self, share: float, current: Mask) -> Self:
        def scaled(log: float) -> FirstChoiceModel:
            return replace(self.model, attraction=self.model.attraction * np.exp(log))

        def excess(log: float) -> float:
            return scaled(log).replacing_share(current) - share

        if excess(-20) * excess(20) >= 0:
            return self
        return replace(self, model=scaled(optimize.brentq(excess, -20, 20, xtol=1e-9)))

    def assumption(self, options: DecisionOptions, no_purchase_share: float) -> Assumption:
        share, low, high = self.overall
        claim = f"When a product is missing, {percent(share)} of its buyers take another"
        interval = f"90% interval: {percent(low)} to {percent(high)}"
        if self.measured:
            statement = f"{claim}, as measured from this shop's sell-outs ({interval})."
        else:
            statement = (
                f"{claim} ({interval}). Too little was missing from this shop's shelves to "
                "measure that, so it is mostly assumed."
            )
        mechanism = (
            "When a product is gone, its buyers take a like one or go without, and some of those "
            "leave the rest of their basket too. They are taken to act as they do when it sells "
            "out, and the products that stay are taken to be stocked for them."
        )
        span = (max(min(low, share - _LEAST_SPAN), 0.01), min(max(high, share + _LEAST_SPAN), 0.99))
        credit = (
            "Baskets follow Logit-MP, from He, Wu and Zhang (arXiv 2603.26056), and replacements "
            "are their mixed model with a segment for each first choice."
        )
        return Assumption(REPLACING, max(share, 0.01), span, statement, mechanism, credit)

    def _rest_goes(self, offered: Mask) -> Floats:
        """The chance that the rest of a basket goes too, or was not there to be bought."""
        companions = self.model.companions
        there = companions @ offered / companions.sum(axis=1).clip(min=1e-300)
        return 1 - (1 - self.model.walk_out) * there


@dataclass(frozen=True, eq=False)
class FirstChoiceFit:
    """A basket model and a `Substitution`, which `decide` takes in place of the basket model.

    Attributes:
        basket_model: The Logit-MP fit, of the whole shop or of one segment.
        substitution: From `fit_substitution`.
        tilt: A segment's demand for each product as a multiple of the whole shop's.
    """

    kind: ClassVar[str] = FirstChoiceDemand.kind
    basket_model: FittedModel
    substitution: Substitution
    tilt: Floats | float = 1.0

    def demand(self, options: DecisionOptions, current: Mask) -> FirstChoiceDemand:
        """Its customers under a shop's `options`. `current` is today's range."""
        fit, baskets = self.substitution, LogitFit(self.basket_model).demand(options, current)
        browsing = baskets.no_purchase_share(current)
        model = fit.model
        wanted = (1 - browsing) * model.wanted * self.tilt
        # Each group keeps its willingness, and shares it out by this segment's own demand.
        same = fit.group[:, None] == fit.group
        attraction = np.zeros_like(model.attraction)
        for block in (same, ~same):
            whole, tilted = model.attraction * block, model.attraction * block * self.tilt
            attraction += tilted * whole.sum(axis=1, keepdims=True) / _row_sums(tilted)
        companions = model.companions * self.tilt
        companions *= model.companions.sum(axis=1, keepdims=True) / _row_sums(companions)
        # However many of a basket's products are missing, the rest can be left behind only once.
        companions /= (model.walk_out * wanted @ companions / wanted.clip(min=1e-300)).clip(min=1)
        singles = baskets.probabilities() * (baskets.hypergraph.sizes == 1)
        alone = singles @ baskets.hypergraph.incidence / baskets.purchase_rates().clip(min=1e-300)
        model = replace(model, wanted=wanted, attraction=attraction, companions=companions)
        share = fit.overall(current).loc["replace"]
        overall = (float(share["estimate"]), float(share["low"]), float(share["high"]))
        demand = FirstChoiceDemand(model, fit, alone, browsing, overall, bool(share["measured"]))
        # The stated share is that of today's range, from which some products may be missing.
        unserved = (demand.no_purchase_share(current) - browsing) / (1 - browsing)
        return replace(demand, browsing=(browsing - unserved) / max(1 - unserved, 1e-9))

    def for_segment(self, basket_model: FittedModel) -> Self:
        """The same replacements for the group of customers that `basket_model` was fitted to."""
        own, whole = (
            m.purchases / (m.tickets - m.outside_tickets or 1)
            for m in (basket_model, self.basket_model)
        )
        return replace(self, basket_model=basket_model, tilt=own / whole.clip(min=1e-300))

    def resampled(self, baskets: BasketCounts, generator: np.random.Generator) -> Self:
        """The fit at one draw of its posterior, which `generator` picks. `baskets` is unused."""
        fit = self.substitution
        number = int(generator.integers(len(fit.posterior)))
        drawn = replace(fit, model=fit.posterior.draw(number, fit.model))
        return replace(self, substitution=drawn)

    def to_dict(self) -> dict[str, Any]:
        """The keys that it adds to the basket model's in `model.json`."""
        return {"substitution": storage.encode(self.substitution)}

    @classmethod
    def from_dict(cls, basket_model: FittedModel, data: Mapping[str, Any]) -> Self:
        """The fit that `to_dict` wrote as `data`, on top of `basket_model`."""
        return cls(basket_model, storage.decode(data["substitution"], basket_model.products))


def _row_sums(table: Floats) -> Floats:
    return table.sum(axis=1, keepdims=True).clip(min=1e-300)
