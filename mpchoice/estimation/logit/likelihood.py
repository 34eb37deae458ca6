"""The log-likelihood of covered tickets, on counts per distinct shelf and bundle."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.estimation.logit.options import Utility
from mpchoice.estimation.logit.sample import STAND_IN, Sample
from mpchoice.estimation.logit.specification import Specification


@dataclass(frozen=True, eq=False)
class Point:
    """The negative log-likelihood (`loss`) at some parameters, without any penalty.

    Attributes:
        expected: Tickets of each bundle over all days, shape (bundles,).
        price_curvature: What the day-to-day movement of prices adds to the price coefficient's
            second derivative, if products moved one at a time.
    """

    parameters: Floats
    loss: float
    gradient: Floats
    expected: Floats
    price_curvature: float


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Days with the same products at the same prices are merged into one shelf.

    A bundle's utility on a shelf is `matrix @ parameters`, which holds prices at their means, plus
    the price coefficient times the sum of its members' `price_shifts`.

    Attributes:
        sample: With its stand-in tickets.
        matrix: Shape (bundles, parameters).
        shelf_of_day: Shape (days,).
        available, price_shifts: Shape (shelves, products).
        tickets: Covered tickets, shape (shelves,).
        observed: Each day's features summed over its tickets, shape (days, parameters).
    """

    specification: Specification
    sample: Sample
    matrix: sparse.csr_array
    shelf_of_day: Ints
    available: Mask
    price_shifts: Floats
    tickets: Floats
    observed: sparse.csr_array
    observed_total: Floats

    @classmethod
    def of(cls, specification: Specification, sample: Sample) -> "Likelihood":
        sample, hypergraph = sample.with_stand_ins(specification), specification.hypergraph
        weights = sample.available * (sample.purchases + 1e-3 * sample.tickets[:, None])
        mean_price = np.average(sample.prices, axis=0, weights=weights)
        shifts = np.where(sample.available, sample.prices - mean_price, 0.0).round(12)
        first, shelf_of_day = _distinct_rows(np.hstack([sample.available, shifts + 0.0]))
        price_column = sparse.csr_array(hypergraph.sum_over_members(mean_price)[:, None])
        covered_purchases = (sample.bundles @ hypergraph.incidence).toarray()
        paid = sparse.csr_array((covered_purchases * sample.prices).sum(axis=1, keepdims=True))
        observed = sparse.hstack([sample.bundles @ specification.matrix, paid], format="csr")
        return cls(
            specification=specification,
            sample=sample,
            matrix=sparse.hstack([specification.matrix, price_column], format="csr"),
            shelf_of_day=shelf_of_day,
            available=sample.available[first],
            price_shifts=shifts[first],
            tickets=np.bincount(shelf_of_day, sample.covered).astype(float),
            observed=observed,
            observed_total=observed.sum(axis=0),
        )

    def factors(self, parameters: Floats) -> Floats:
        """What each shelf multiplies a product's bundles by, shape (shelves, products)."""
        return self.available * np.exp(parameters[-1] * self.price_shifts)

    def at(self, parameters: Floats) -> Point:
        expectation = self.specification.normaliser.expect(
            np.exp(self.matrix @ parameters), self.factors(parameters), self.tickets
        )
        shifted = expectation.purchases * self.price_shifts
        gradient = expectation.bundles @ self.matrix - self.observed_total
        gradient[-1] += shifted.sum()
        loss = self.tickets @ np.log1p(expectation.totals) - self.observed_total @ parameters
        curvature = float((shifted * self.price_shifts).sum())
        return Point(parameters, float(loss), gradient, expectation.bundles, curvature)

    def reach(self, step: Floats) -> float:
        """About the most that a step of the parameters changes any utility."""
        # Rises only: a freak price that sinks further must not hold back the whole step.
        by_price = (step[-1] * self.price_shifts).max()
        return float(np.abs(self.matrix @ step).max() + by_price)

    def first_guess(self) -> Floats:
        """No interactions, with the outside option and each bundle size at about its share."""
        specification, hypergraph = self.specification, self.specification.hypergraph
        tickets = self.sample.bundles.sum(axis=0)
        offered = self.tickets @ self.available + STAND_IN
        log_rates = np.log((tickets @ hypergraph.incidence + STAND_IN) / offered)
        guess = np.zeros(specification.n_parameters)
        if specification.utility is not Utility.PRODUCT:
            guess[: specification.n_groups] = log_rates.mean()
            return guess
        presence = offered / offered.max()
        attraction = np.exp(hypergraph.sum_over_members(log_rates + np.log(presence)))
        sizes = np.unique(hypergraph.sizes)
        wanted = (
            np.bincount(hypergraph.sizes, tickets)[sizes] + STAND_IN
        ) / self.sample.outside.sum()
        shortfall = np.log(wanted / np.bincount(hypergraph.sizes, attraction)[sizes])
        own, by_size = log_rates + shortfall[0], shortfall[1:] - sizes[1:] * shortfall[0]
        guess[: specification.pair_slice.start] = np.append(own, by_size)
        return guess


def _distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """The first row of each kind, and the kind of each row."""
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    _, first, kind = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first, kind
