"""The figures of a first-choice fit, beside the share who replace, that are still assumed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import optimize

from mpchoice.choice.arrays import Mask
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.decision.demand.first_choice import FirstChoiceDemand
from mpchoice.decision.market import Market
from mpchoice.estimation import Substitution

FIGURES = {
    "spill": "of buyers take a product from another group",
    "walk_out": "of those who go without leave the rest of their basket too",
}


def relevant_figures(substitution: Substitution, offered: Mask) -> list[str]:
    """Nobody spills from the only group, or leaves a basket where every ticket has one product."""
    applies = {
        "spill": len(np.unique(substitution.group[offered])) > 1,
        "walk_out": substitution.model.companions.any(),
    }
    return [name for name in FIGURES if applies[name]]


def other_assumptions(market: Market) -> Iterator[tuple[str, float, Market]]:
    """Each figure that the sales did not measure, at both ends of its 90% interval.

    Yields:
        The figure's name, its value, and the market in which it has that value. Under the logit
        there are none.
    """
    demands = [model for model in market.models if isinstance(model, FirstChoiceDemand)]
    if not demands:
        return
    fit = demands[0].substitution
    figures = fit.overall(market.current).loc[relevant_figures(fit, market.current)]
    outside = fit.group[:, None] != fit.group
    for name, figure in figures[~figures["measured"]].iterrows():
        for share in (float(figure["low"]), float(figure["high"])):
            models = (
                replace(
                    demand,
                    model=_spilling(demand.model, outside, share, market.current)
                    if name == "spill"
                    else replace(demand.model, walk_out=share),
                )
                for demand in demands
            )
            yield str(name), share, replace(market, models=tuple(models))


def _spilling(
    model: FirstChoiceModel, outside: Mask, share: float, current: Mask
) -> FirstChoiceModel:
    """The attractions outside each group, scaled until this share of buyers take one of them."""
    weight = model.wanted * current / (model.wanted @ current)

    def scaled(log: float) -> FirstChoiceModel:
        return replace(model, attraction=model.attraction * np.exp(log * outside))

    def excess(log: float) -> float:
        return float((weight @ (scaled(log).diversion_ratios(current) * outside)).sum() - share)

    if excess(-20) * excess(20) >= 0:
        return model
    return scaled(optimize.brentq(excess, -20, 20, xtol=1e-9))
