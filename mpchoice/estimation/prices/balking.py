"""Daily purchases when some buyers balk at a price: the parameters, their prior and the slopes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.special import expit, logit

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.choice.prices import acceptance
from mpchoice.estimation.substitution.fitted import Substitution

PRIOR_ELASTICITY, PRIOR_CURVATURE = 1.5, 2.0
# Standard deviations of the log elasticity: for the shop, a group in it, and a product in that.
_ELASTICITY_SD, _CURVATURE_SD = (0.7, 0.35, 0.35), 1.5
# Those who balk are not a product's average buyers. Their log willingness to replace it departs
# from what sell-outs show: for the shop, a group and a product, and with the log of its price.
_BALKERS_SD, _BY_PRICE_SD = (0.4, 0.25, 0.4), 0.7
# Where many balk at a small rise, that is mostly because a like product stands beside it.
_WITH_ELASTICITY = 0.8
# A few hundred draws give a noisy covariance, which this much of its diagonal steadies.
_DIAGONAL_SHARE = 0.15
_LEAST_DEMAND = 0.2


@dataclass(frozen=True, eq=False)
class Balking:
    """Those who balk at a price act like the buyers of a missing product.

    Attributes:
        substitution: What the sell-outs say of those buyers. It is the prior here.
        log_prices: Against each product's usual price, shape (days, products).
        price: Today's, shape (products,). NaN where it is unknown.

    A vector of parameters holds departures from the prior: each product's log elasticity, its
    willingness and its spill, and then the log odds of walking out and the curvature.
    """

    substitution: Substitution
    log_prices: Floats
    price: Floats

    @property
    def size(self) -> int:
        return self.log_prices.shape[1]

    @cached_property
    def same(self) -> Floats:
        group: Ints = self.substitution.group
        return (group[:, None] == group) * 1.0

    def prior_covariance(self) -> Floats:
        known = self.substitution.posterior
        draws = np.column_stack([known.willingness, known.spill, known.walk_out])
        replacing = draws.T @ draws / len(draws)
        replacing += _DIAGONAL_SHARE * (np.diag(np.diag(replacing) + 1e-6) - replacing)
        priced = self.price > 0
        logs = np.log(np.where(priced, self.price, 1))
        dearer = priced * (logs - self.same @ logs / (self.same @ priced).clip(min=1))
        balkers = self._nested(*_BALKERS_SD) + _BY_PRICE_SD**2 * np.outer(dearer, dearer)
        replacing[: self.size, : self.size] += balkers
        apart = linalg.block_diag(self._nested(*_ELASTICITY_SD), replacing, _CURVATURE_SD**2)
        linked, each = np.eye(len(apart)), np.arange(self.size)
        linked[self.size + each, each] = _WITH_ELASTICITY
        return linked @ apart @ linked.T

    def _nested(self, shop: float, group: float, own: float) -> Floats:
        return shop**2 + group**2 * self.same + own**2 * np.eye(self.size)

    def elasticity(self, parameters: Floats) -> Floats:
        """At the usual price. Like `curvature`, it also takes a row of parameters for each draw."""
        return PRIOR_ELASTICITY * np.exp(parameters[..., : self.size])

    def curvature(self, parameters: Floats) -> Floats:
        return PRIOR_CURVATURE + parameters[..., -1]

    def model(self, parameters: Floats) -> FirstChoiceModel:
        before = self.substitution.model
        willingness, spill = parameters[self.size : -2].reshape(2, self.size, 1)
        return replace(
            before,
            attraction=before.attraction * np.exp(np.where(self.same, willingness, spill)),
            walk_out=float(expit(logit(before.walk_out) + parameters[-2])),
        )

    def linearised(self, parameters: Floats) -> tuple[Floats, Callable[[int], Floats]]:
        """Purchases as a multiple of those at usual prices, shape (days, products), and for one
        product the slopes of their log by the parameters, shape (days, parameters)."""
        model, elasticity = self.model(parameters), self.elasticity(parameters)
        curvature, net = float(self.curvature(parameters)), model.net_attraction
        accepting = acceptance(self.log_prices, elasticity, curvature)
        logs = np.log(accepting)
        bending = (np.log(acceptance(self.log_prices, elasticity, curvature + 1e-4)) - logs) / 1e-4
        blocks = [model.attraction * block for block in (self.same, 1 - self.same)]
        choice = [accepting @ block.T for block in blocks]
        no_luck = 1 / (1 + choice[0] + choice[1])
        unserved = model.wanted * (1 - accepting) * no_luck
        demand = np.maximum(model.wanted + unserved @ net, _LEAST_DEMAND * model.wanted) + 1e-12
        leaving = -model.walk_out * (1 - model.walk_out) * unserved @ model.companions / demand

        def slopes(product: int) -> Floats:
            share = 1 / demand[:, product, None]
            drawn_away = (unserved * no_luck * net[:, product]) @ model.attraction
            by_acceptance = -(model.wanted * no_luck * net[:, product] + drawn_away)
            by_acceptance *= accepting * share
            by_acceptance[:, product] += 1
            by_rows = [
                unserved * share * (block[:, product] - net[:, product] * drawn * no_luck)
                for block, drawn in zip(blocks, choice, strict=True)
            ]
            by_curvature = (by_acceptance * bending).sum(axis=1)
            return np.column_stack(
                [by_acceptance * logs, *by_rows, leaving[:, product], by_curvature]
            )

        return accepting * demand / (model.wanted + 1e-12), slopes
