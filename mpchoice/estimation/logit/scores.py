"""How well a fit predicts days that it has not seen."""

from dataclasses import dataclass

import numpy as np

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats
from mpchoice.estimation.logit.sample import STAND_IN, Sample
from mpchoice.estimation.logit.specification import Specification

_MAX_PRICE_TERM = 20.0
"""Keeps the scores finite on a day with a freak price."""


@dataclass(frozen=True, eq=False)
class Scores:
    """Sums over the held-out days of one fold.

    Attributes:
        losses: Minus the log probability of all of a day's tickets, shape (days,).
        chi_square, squared_error: The paper's measures, on shares of covered tickets.
        purchases: Tickets that the choice model expects to hold each product, shape (products,).
    """

    losses: Floats
    chi_square: float
    squared_error: float
    purchases: Floats


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Days to predict, with a probability for every possible basket.

    A covered ticket has (1 - eps) times its probability in the model. Any other has eps times its
    probability under independent purchases, given that it is not covered. So all hypergraphs are
    scored on the same outcomes.

    Attributes:
        fixed_losses: The part of each day's loss that no parameter changes, shape (days,).
    """

    specification: Specification
    sample: Sample
    fixed_losses: Floats

    @classmethod
    def of(cls, baskets: BasketCounts, specification: Specification, training: Sample) -> "HeldOut":
        """eps and the independent purchase rates come from `training` alone."""
        sample = Sample.of(baskets, specification)
        eps = (training.uncovered.sum() + STAND_IN) / (training.tickets.sum() + 2 * STAND_IN)
        rates = training.purchase_rates
        log_odds = np.log(rates) - np.log1p(-rates)
        log_empty = sample.available @ np.log1p(-rates)
        odds = np.exp(specification.hypergraph.sum_over_members(log_odds))
        inside = specification.normaliser.expect(
            odds, sample.available.astype(float), sample.tickets
        )
        chance_uncovered = -np.expm1(log_empty + np.log1p(inside.totals))
        per_ticket = np.log(eps) + log_empty - np.log(chance_uncovered.clip(min=1e-15))
        log_chances = (
            sample.covered * np.log1p(-eps)
            + sample.uncovered.sum(axis=1) * per_ticket
            + sample.uncovered @ (baskets.baskets @ log_odds)
        )
        return cls(specification, sample, -log_chances)

    def score(self, parameters: Floats) -> Scores:
        specification, sample = self.specification, self.sample
        hypergraph, normaliser = specification.hypergraph, specification.normaliser
        utilities = specification.utilities(parameters)
        attraction = np.exp(utilities)
        reference = specification.price_features(specification.reference_price)
        price_terms = (parameters[-1] * (sample.prices - reference)).clip(
            -_MAX_PRICE_TERM, _MAX_PRICE_TERM
        )
        factors = sample.available * np.exp(price_terms)
        expectation = normaliser.expect(attraction, factors, sample.tickets)

        cells, covered = sample.bundles.tocoo(), sample.covered
        with_padding = np.pad(price_terms, ((0, 0), (0, 1)))
        by_price = with_padding[cells.row[:, None], hypergraph.members[cells.col]].sum(axis=1)
        utility = utilities[cells.col] + by_price
        log_totals = np.log1p(expectation.totals)
        losses = covered * log_totals - np.bincount(cells.row, cells.data * utility, len(covered))

        observed, predicted = (
            cells.data / covered[cells.row],
            np.exp(utility - log_totals[cells.row]),
        )
        # Every cell's squared prediction, as one more sum over bundles, then the non-empty cells.
        squares = normaliser.expect(attraction**2, factors**2, covered).totals
        all_squares = (squares * np.exp(-2 * log_totals))[covered > 0].sum()
        return Scores(
            losses=self.fixed_losses + losses,
            chi_square=float(((observed - predicted) ** 2 / observed).sum()),
            squared_error=float(all_squares + observed @ (observed - 2 * predicted)),
            purchases=expectation.purchases.sum(axis=0),
        )
