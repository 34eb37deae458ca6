"""Logit-MP as a demand model: the buyers of a missing product act like any other visitor."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from mpchoice.assortment import Segment
from mpchoice.choice import BasketCounts, ChoiceModel, Hypergraph
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.decision.demand.protocol import Assumption, Diversion, Unknown, Worth
from mpchoice.decision.footfall import Footfall
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.words import counted, percent
from mpchoice.estimation import FittedModel, refit

# One over revenue is linear in the share, so a range that is best at both ends of a stretch is
# best all along it, however long. For a mixture that is nearly so.
NO_PURCHASE = Unknown("no-purchase share", "visitors", "buy nothing", "buying nothing", stride=100)


class LogitDemand(ChoiceModel):
    kind: ClassVar[str] = "logit"

    @classmethod
    def of(cls, model: ChoiceModel) -> Self:
        return cls(model.products, model.hypergraph, model.attraction)

    @property
    def size(self) -> int:
        return len(self.hypergraph)

    def together(self, offered: Mask) -> sparse.csr_array:
        incidence = self.hypergraph.incidence
        return (incidence.T @ incidence.multiply(self.probabilities(offered)[:, None])).tocsr()

    def diversion(self, before: Mask, after: Mask) -> Diversion:
        old, new = self.probabilities(before), self.probabilities(after)
        was, stays = self.hypergraph.within(before), self.hypergraph.within(after)
        bundles = np.array([-old * ~stays, new * ~was, (new - old) * was * stays])
        lost, won, switched = bundles @ self.hypergraph.incidence
        displaced = float(old[~stays].sum())
        return Diversion(lost, won, switched, displaced, displaced * self.no_purchase_share(after))

    def worth(self, values: Floats, offered: Mask) -> Worth:
        incidence = self.hypergraph.incidence
        missing = incidence @ ~offered
        terms = np.stack([self.attraction, self.attraction * (incidence @ values)])
        whole, one_short = terms * (missing == 0), terms * (missing == 1)
        own = np.where(offered, whole @ incidence, one_short @ incidence)
        rest = whole.sum(axis=1, keepdims=True) - own * offered
        total, without = 1 + rest[0] + own[0], rest[1] / (1 + rest[0])
        return Worth((rest[1] + own[1]) / total - without, own[0] / total, own[1] / total, without)

    def segments(self, values: Floats, on_shelf: Mask) -> list[Segment]:
        kept = self.hypergraph.within(on_shelf)
        bundles = Hypergraph(len(self.products), self.hypergraph.members[kept])
        return [Segment(bundles, self.attraction[kept], bundles.sum_over_members(values))]

    def assuming(self, share: float, current: Mask) -> Self:
        return self.with_no_purchase_share(share, current)

    def assumption(self, options: DecisionOptions, no_purchase_share: float) -> Assumption:
        stated, span = options.no_purchase_share, (0.1, 0.5)
        claim = f"{percent(no_purchase_share)} of visitors buy none of these products"
        mechanism = (
            "When a product is gone, its buyers act like any other visitor: some leave, the rest "
            "buy something else. The more who leave, the less it pays to drop anything."
        )
        if isinstance(stated, Footfall):
            statement = f"{claim}, by your footfall count on {counted(stated.days, 'day')}."
            span = (stated.low, stated.high)
        elif isinstance(stated, str):
            statement = (
                f"Only {claim}, as the model estimates from tickets with other products alone. "
                "This assumes that nobody walks out, which makes dropping a product look far "
                "safer than it is."
            )
        else:
            statement = (
                f"{claim}. A till cannot see who walks out, so this is assumed, not measured."
            )
            mechanism += " Counting visitors for a week would measure the share."
        credit = "The model is Logit-MP, from He, Wu and Zhang (arXiv 2603.26056)."
        return Assumption(NO_PURCHASE, no_purchase_share, span, statement, mechanism, credit)


@dataclass(frozen=True, eq=False)
class LogitFit:
    kind: ClassVar[str] = LogitDemand.kind
    basket_model: FittedModel

    def demand(self, options: DecisionOptions, current: Mask) -> LogitDemand:
        demand, share = LogitDemand.of(self.basket_model.choice_model), options.no_purchase_share
        if isinstance(share, str):
            return demand
        return demand.assuming(share.share if isinstance(share, Footfall) else share, current)

    def for_segment(self, basket_model: FittedModel) -> Self:
        return type(self)(basket_model)

    def resampled(self, baskets: BasketCounts, generator: np.random.Generator) -> Self:
        return type(self)(refit(self.basket_model, baskets))

    def to_dict(self) -> dict[str, Any]:
        return {}

    @classmethod
    def from_dict(cls, basket_model: FittedModel, data: Mapping[str, Any]) -> Self:
        return cls(basket_model)
