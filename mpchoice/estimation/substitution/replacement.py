"""Who replaces what with what: the prior, and Newton's steps towards the posterior's mode."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg
from scipy.special import expit, logit

from mpchoice.choice import ProductFacts
from mpchoice.choice.arrays import Floats
from mpchoice.estimation.substitution.groups import Grouping
from mpchoice.estimation.substitution.information import Information

PRIOR_WILLINGNESS = 0.6
"""The share of buyers who would take another product of the group."""
PRIOR_SPILL = 0.13
"""The odds of taking a product of another group, against taking nothing."""
PRIOR_WALK_OUT = 0.3
"""The chance that a buyer who finds nothing leaves the rest of the basket too."""

# Standard deviations of log odds: for the shop, for a group in it, and for a product in that.
_WILLINGNESS_SD, _SPILL_SD, _WALK_OUT_SD = (0.9, 0.5, 0.3), (0.9, 0.5, 0.3), 1.0
PAIR_SD = 0.4
_MOST_DOUBT = 1.0
"""What doubt about two products' groups can add to the variance of their own effect."""
# The mean and standard deviation of what each lead adds to a log likeness.
_LIKENESS = {"words": (1.0, 0.7), "price": (0.5, 0.5), "companions": (0.5, 0.5)}
_RELATIVES = {"words": 1.0, "hour": 0.7, "companions": 1.5}
_POPULARITY_SD, _DEARER_SD = 0.25, 0.2
_SCARCE, _SCARCE_SD = 0.2, 0.3
"""Where the rest of a group has only this share of its demand, the odds of replacing are halved."""
_SPLURGE = 2.0
"""Where the groups are in doubt, few are assumed to spend over this multiple on a replacement."""
_DAMPING, _LONGEST_STEP = 0.7, 0.7


class Replacement:
    """The attractions a[j, k] and the chance of walking out, as their estimate stands.

    The log of a[j, k] is its prior's, plus j's willingness (k in j's group) or spill (k in
    another), plus the effects of the leads on likeness, plus an effect of the pair itself. Where
    the groups are in doubt, `blocks` shares a pair out between willingness and spill.
    `parameters` holds the departures from the prior: each willingness, each spill, the leads,
    and last the log odds of walking out.
    """

    def __init__(
        self,
        grouping: Grouping,
        typical: Floats,
        facts: ProductFacts,
        leads: Mapping[str, Floats],
        companions: Floats,
    ) -> None:
        size, group = len(typical), grouping.group
        self.typical, self.companions = typical, companions
        self.same, others = (group[:, None] == group) * 1.0, 1 - np.eye(size)
        alike = grouping.chance * others
        weight = typical * np.exp(sum(mean * leads[name] for name, (mean, _) in _LIKENESS.items()))
        shares = np.array([alike, others - alike]) * weight
        shares[0] *= alike + (1 - alike) * _affordable(facts.price * facts.units_per_purchase)
        shares /= shares.sum(axis=2, keepdims=True).clip(min=1e-300)
        rest = alike @ typical / (alike @ typical + typical)
        odds = PRIOR_WILLINGNESS / (1 - PRIOR_WILLINGNESS) * (1 + _SCARCE) * rest / (rest + _SCARCE)
        rest = np.log(rest.clip(min=_SCARCE) / (1 - _SCARCE))
        parts = np.array([odds[:, None] * shares[0], PRIOR_SPILL * shares[1]])
        self.prior = parts.sum(axis=0)
        self.blocks = parts / self.prior.clip(min=1e-300)
        doubt = self.blocks[0] * ((1 - alike) / alike.clip(min=1e-9)).clip(max=_MOST_DOUBT)
        self.pair_prior = PAIR_SD**2 + (doubt + doubt.T) / 2
        log_price = np.log(np.where(facts.price > 0, facts.price, np.nan))
        dearer = np.nan_to_num(log_price - log_price[:, None]).clip(-2, 2)
        features = [*(leads[name] for name in _LIKENESS), np.log(typical), dearer]
        # Outside the group, a product with near relatives loses more buyers to them.
        stake = typical[:, None] * shares[1] / typical.sum()
        outside = [self.blocks[1] * (leads[n] - (stake * leads[n]).sum()) for n in _RELATIVES]
        # A lead moves buyers between replacements, and leaves their number alone.
        self.features = np.array(
            [x - (self.blocks * (shares * x).sum(axis=2, keepdims=True)).sum(0) for x in features]
            + outside
        )
        willingness, spill = (
            shop**2 + between**2 * self.same + own**2 * np.eye(size)
            for shop, between, own in (_WILLINGNESS_SD, _SPILL_SD)
        )
        spreads = [*(sd for _, sd in _LIKENESS.values()), _POPULARITY_SD, _DEARER_SD]
        spreads += [*_RELATIVES.values(), _WALK_OUT_SD]
        self.prior_covariance = linalg.block_diag(
            willingness + _SCARCE_SD**2 * np.outer(rest, rest),
            spill,
            np.diag(np.square(spreads)),
        )
        self.prior_precision = np.linalg.inv(self.prior_covariance)
        self.parameters, self.pairs = np.zeros(len(self.prior_precision)), np.zeros((size, size))
        self._damping, self._last_change = _DAMPING, self.parameters.copy()

    @property
    def attraction(self) -> Floats:
        """Shape (products, products)."""
        size = len(self.typical)
        rows = self.parameters[: 2 * size].reshape(2, size, 1)
        leads = np.tensordot(self.parameters[2 * size : -1], self.features, 1)
        return self.prior * np.exp((rows * self.blocks).sum(axis=0) + leads + self.pairs)

    @property
    def walk_out(self) -> float:
        return float(expit(logit(PRIOR_WALK_OUT) + self.parameters[-1]))

    @property
    def left_behind(self) -> Floats:
        """The share of k's purchases that is lost if no buyer of j finds anything."""
        return self.walk_out * (self.companions * self.typical[:, None] / self.typical).clip(max=1)

    def step(self, by_attraction: Floats, by_left: Floats, information: Information) -> None:
        """One damped step, from the gradients by `attraction` and by `left_behind`."""
        by_log = self.attraction * by_attraction
        gradient = np.concatenate(
            [
                (self.blocks * by_log).sum(axis=2).ravel(),
                np.tensordot(self.features, by_log),
                [(1 - self.walk_out) * (self.left_behind * by_left).sum()],
            ]
        )
        flows, no_luck = self.flows(information)
        change = np.linalg.solve(
            self._precision(information), gradient - self.prior_precision @ self.parameters
        )
        # The information is approximate, so steps that swing to and fro are shortened.
        swings = change @ self._last_change < 0
        self._damping = self._damping / 2 if swings else min(self._damping * 1.25, _DAMPING)
        self.parameters += change * min(
            self._damping, _LONGEST_STEP / np.abs(change).max(initial=1e-9)
        )
        self._last_change = change
        # The pairs answer only for what that step left unexplained.
        by_log -= self.attraction * no_luck * information.times(self.flows(information)[0] - flows)
        change = (by_log + by_log.T - self.pairs / self.pair_prior) * self.pair_variance(
            information
        )
        self.pairs += (self._damping * change).clip(-_LONGEST_STEP, _LONGEST_STEP)

    def covariance(self, information: Information) -> Floats:
        """Of `parameters`, by Laplace's approximation."""
        return linalg.inv(self._precision(information))

    def learnt(self, covariance: Floats) -> tuple[Floats, Floats]:
        """`Substitution.learnt` and `shop_learnt`, from the `covariance`."""
        size = len(self.typical)
        own, unaided = (
            variance[: 2 * size].reshape(2, size)
            for variance in (np.diag(covariance), self._without_own_evidence(covariance))
        )
        by_shop = np.square([_WILLINGNESS_SD[1:], _SPILL_SD[1:]]).sum(axis=1, keepdims=True)
        own = own / np.maximum(by_shop, unaided)
        means = np.zeros((3, len(covariance)))
        means[0, :size], means[1, size : 2 * size], means[2, -1] = self.typical, self.typical, 1
        after, before = (
            np.diag(means @ one @ means.T) for one in (covariance, self.prior_covariance)
        )
        # Near a share of 0 the odds are ill known, though the sales have overturned the prior.
        before = np.maximum(before, after + (means @ self.parameters) ** 2)
        # A product that is alone in its group can only be replaced from another.
        own = np.where((self.blocks[0] > 0.5).any(axis=1), own[0], own[1])
        return (1 - own).clip(min=0), 1 - after / before

    def _without_own_evidence(self, covariance: Floats) -> Floats:
        """Each parameter's variance if the sales told only of the others, by Schur's complement."""
        prior = self.prior_precision
        product = prior @ covariance
        through_others = (product * prior).sum(axis=1) - np.diag(product) ** 2 / np.diag(covariance)
        return 1 / (np.diag(prior) - through_others)

    def pair_variance(self, information: Information) -> Floats:
        """Of each pair's own effect, which is the same in both directions."""
        known = (self.attraction * self.flows(information)[1]) ** 2 * information.diagonal()
        return 1 / (known + known.T + 1 / self.pair_prior)

    def flows(self, information: Information) -> tuple[Floats, Floats]:
        """Purchases of k gained for each lost one of j, and the chance of finding nothing."""
        attraction = self.attraction
        no_luck = 1 / (1 + (attraction * information.present).sum(axis=1, keepdims=True))
        return no_luck * (attraction - self.walk_out * self.companions), no_luck

    def _precision(self, information: Information) -> Floats:
        flows, no_luck = self.flows(information)
        drawn = no_luck * self.attraction * np.concatenate([self.blocks, self.features])
        slopes = drawn - flows * (drawn * information.present).sum(axis=2, keepdims=True)
        leaving = -no_luck * self.walk_out * (1 - self.walk_out) * self.companions
        rows, common = slopes[:2], np.concatenate([slopes[2:], [leaving]])
        pressed = np.array([information.times(slope) for slope in common])
        cross = np.einsum("rjk,cjk->rjc", rows, pressed).reshape(-1, len(common))
        own = np.block([[information.between_rows(a, b) for b in rows] for a in rows])
        corner = np.einsum("ajk,bjk->ab", common, pressed)
        return np.block([[own, cross], [cross.T, corner]]) + self.prior_precision


def _affordable(spend: Floats) -> Floats:
    """The prior's weight on k for a buyer of j, from what a purchase of each costs."""
    known = np.where(spend > 0, spend, np.nan)
    return np.nan_to_num(_SPLURGE * known[:, None] / known, nan=1.0).clip(0.01, 1) ** 2
