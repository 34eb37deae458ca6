"""Maximum likelihood for one candidate hypergraph."""

from collections.abc import Callable

import numpy as np

from mpchoice.choice import BasketCounts, ChoiceModel
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.errors import InputError
from mpchoice.estimation.logit.candidates import BundleRanking, check_size
from mpchoice.estimation.logit.fitted import FittedModel
from mpchoice.estimation.logit.inference import infer
from mpchoice.estimation.logit.likelihood import Likelihood
from mpchoice.estimation.logit.newton import Optimum, minimise
from mpchoice.estimation.logit.options import Candidate, EstimationOptions, Utility, check_ridge
from mpchoice.estimation.logit.sample import Sample
from mpchoice.estimation.logit.specification import MIN_PENALTY, OUTSIDE_OPTION, Specification

_UNSETTLED_SHOWN = 10


def fit(
    baskets: BasketCounts,
    candidate: Candidate,
    options: EstimationOptions | None = None,
    ridge: float = 1.0,
    *,
    standard_errors: bool = True,
    progress: Callable[[str], None] | None = None,
) -> FittedModel:
    """Build the candidate's hypergraph from these tickets, and fit its utilities.

    Args:
        baskets: The tickets, as `mpchoice.sales.count_baskets` gives them.
        candidate: Which bundles to keep, usually the one that `cross_validate` selected.
        options: The form of the utility, and the limit on iterations.
        ridge: The fit pays half of this times the sum of the squared pair effects.
        standard_errors: Whether to compute them, which takes a dense Hessian.
        progress: Called with a line of text as each step begins.

    Returns:
        The estimates and their choice model. A fit that stops short is returned too, so read
        `converged` and `notes`.
    """
    options = options or EstimationOptions()
    check_ridge(ridge)
    check_tickets(baskets)
    check_size(candidate, len(baskets.products))
    if progress:
        progress(f"Fitting {candidate} to {baskets.tickets:,} tickets")
    hypergraph = BundleRanking.of(baskets, candidate).hypergraph(candidate)
    specification = Specification.of(baskets, hypergraph, options)
    return _estimate(baskets, specification, candidate, options, ridge, None, standard_errors)


def refit(model: FittedModel, baskets: BasketCounts, standard_errors: bool = False) -> FittedModel:
    """The same hypergraph, ridge and reference prices on other tickets of the same products.

    It starts from the model's estimates, compiles nothing, and without standard errors stops
    within a small fraction of one, so that a bootstrap can call it hundreds of times.

    Args:
        model: The fit to start from.
        baskets: Tickets of the model's products, in the model's order.
        standard_errors: Whether to converge fully and compute them.

    Returns:
        A new model; `model` is unchanged.
    """
    if baskets.products != model.products:
        raise InputError(
            "These baskets have other products than the model, or another order. "
            "Count them with the same selection, or call `fit`."
        )
    check_tickets(baskets)
    return _estimate(
        baskets,
        model.specification,
        model.candidate,
        model.options,
        model.ridge,
        model.parameters,
        standard_errors,
    )


def check_tickets(baskets: BasketCounts) -> None:
    if not baskets.products or not baskets.counts[:, 1:].sum():
        raise InputError(
            "No ticket holds any of the products, so there is nothing to fit. "
            "Widen the dates or keep more products."
        )


def _estimate(
    baskets: BasketCounts,
    specification: Specification,
    candidate: Candidate,
    options: EstimationOptions,
    ridge: float,
    start: Floats | None,
    standard_errors: bool,
) -> FittedModel:
    sample = Sample.of(baskets, specification)
    likelihood = Likelihood.of(specification, sample)
    penalty = specification.penalty(ridge, options)
    rough = start is not None and not standard_errors
    start = likelihood.first_guess() if start is None else start
    optimum = minimise(likelihood, penalty, start, options.max_iterations, rough)
    parameters, hypergraph = specification.centred(optimum.parameters), specification.hypergraph

    support = np.append(sample.bundles.sum(axis=0) @ specification.matrix, sample.bundles.sum())
    undetermined = _without_evidence(likelihood, support, penalty)
    if specification.utility is Utility.PRODUCT:
        hardly_offered = (likelihood.sample.available != sample.available).any(axis=0)
        undetermined[: specification.n_groups] |= hardly_offered
    errors, outside_seen = None, bool(sample.outside.any())
    if standard_errors:
        inference = infer(likelihood, parameters, penalty, outside_seen)
        undetermined |= inference.undetermined
        errors = np.where(undetermined, np.nan, inference.standard_errors)

    def named(positions: Ints) -> tuple[str, ...]:
        return specification.names(baskets.products, baskets.facts.category, positions)

    unseen_outside = () if outside_seen else (OUTSIDE_OPTION,)
    open_days = sample.tickets > 0
    return FittedModel(
        choice_model=ChoiceModel(
            baskets.products, hypergraph, np.exp(specification.utilities(parameters))
        ),
        facts=baskets.facts,
        candidate=candidate,
        ridge=float(ridge),
        options=options,
        specification=specification,
        parameters=parameters,
        standard_errors=errors,
        support=support,
        log_likelihood=-optimum.loss,
        iterations=optimum.iterations,
        unconverged=named(_unsettled(optimum)),
        unidentified=(*unseen_outside, *named(np.flatnonzero(undetermined))),
        tickets=baskets.tickets,
        outside_tickets=int(sample.outside.sum()),
        covered_tickets=int(sample.covered.sum()),
        purchases=sample.purchases.sum(axis=0),
        days=int(open_days.sum()),
        period=(min(baskets.days), max(baskets.days)) if baskets.dated else None,
        days_off_shelf=_days_since_true(sample.available[open_days]),
    )


def _without_evidence(likelihood: Likelihood, support: Floats, penalty: Floats) -> Mask:
    """Parameters that no ticket speaks for, but for pairs that a ridge holds in place."""
    specification = likelihood.specification
    undetermined = support == 0
    undetermined[specification.pair_slice] &= penalty[specification.pair_slice] <= MIN_PENALTY
    if specification.centres_pairs and len(specification.pairs) == 1:
        undetermined[specification.pair_slice] = True
    compares_products = (
        specification.utility is not Utility.PRODUCT and likelihood.sample.prices.any()
    )
    undetermined[-1] = not (compares_products or likelihood.price_shifts.any())
    return undetermined


def _unsettled(optimum: Optimum) -> Ints:
    """The parameters furthest from their optimum, if the search stopped short."""
    return np.argsort(-optimum.remaining)[: 0 if optimum.converged else _UNSETTLED_SHOWN]


def _days_since_true(available: Mask) -> Ints:
    return np.where(available.any(axis=0), available[::-1].argmax(axis=0), len(available))
