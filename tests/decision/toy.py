"""A second demand model, which the library has never heard of: the buyers of a missing product
take the next one in the list, or leave."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mpchoice.assortment import Segment
from mpchoice.choice import Hypergraph
from mpchoice.decision.demand.protocol import Assumption, Diversion, Unknown, Worth
from mpchoice.estimation import FittedModel, refit

FIRST_CHOICE = 200.0
REPLACING = Unknown("share who replace", "buyers", "take the next product", "taking the next one")


@dataclass(frozen=True)
class NextInLine:
    kind = "next-in-line"
    products: tuple
    wanted: np.ndarray
    replacing: float = 0.6

    @property
    def size(self):
        return 2 * len(self.products)

    def _choices(self, offered):
        """Of those who want each product, the shares who take it and who take the next."""
        own = FIRST_CHOICE * offered
        other = self.replacing / (1 - self.replacing) * np.roll(offered, -1)
        return own / (1 + own + other), other / (1 + own + other)

    def purchase_rates(self, offered):
        own, other = self._choices(offered)
        return self.wanted * own + np.roll(self.wanted * other, 1)

    def no_purchase_share(self, offered):
        return 1 - self.purchase_rates(offered).sum()

    def together(self, offered):
        return sparse.diags_array(self.purchase_rates(offered)).tocsr()

    def diversion(self, before, after):
        change = self.purchase_rates(after) - self.purchase_rates(before)
        lost = change * ~after
        return Diversion(
            lost, change * ~before, change * before * after, -lost.sum(), -change.sum()
        )

    def worth(self, values, offered):
        alone = np.eye(len(offered), dtype=bool)
        with_it = np.array([self.purchase_rates(offered | one) for one in alone])
        without = np.array([self.purchase_rates(offered & ~one) for one in alone])
        gain, buyers = (with_it - without) @ values, with_it.diagonal()
        return Worth(gain, buyers, buyers * values, values - gain / buyers)

    def segments(self, values, on_shelf):
        count, odds = len(self.products), self.replacing / (1 - self.replacing)
        pairs = [[j, (j + 1) % count] for j in range(count)]
        return [
            Segment(
                Hypergraph.from_bundles(count, [[j], [k]]),
                [FIRST_CHOICE, odds],
                values[[j, k]],
                self.wanted[j],
            )
            for j, k in pairs
        ]

    def assumption(self, options, no_purchase_share):
        words = ("Most buyers take the next product.", "The others leave.", "The model is a toy.")
        return Assumption(REPLACING, self.replacing, (0.5, 0.7), *words)

    def assuming(self, share, current):
        return replace(self, replacing=share)


@dataclass(frozen=True)
class NextInLineFit:
    kind = NextInLine.kind
    basket_model: FittedModel

    def demand(self, options, current):
        model = self.basket_model
        return NextInLine(model.products, model.purchases / model.purchases.sum())

    def for_segment(self, basket_model):
        return NextInLineFit(basket_model)

    def resampled(self, baskets, generator):
        return NextInLineFit(refit(self.basket_model, baskets))

    def to_dict(self):
        return {}

    @classmethod
    def from_dict(cls, basket_model, data):
        return cls(basket_model)
