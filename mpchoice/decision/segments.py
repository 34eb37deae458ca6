"""One model for each observed group of customers, and how far their weights may move."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mpchoice.assortment import WeightSet
from mpchoice.assortment.weights import BoxAndBudget
from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats
from mpchoice.decision.demand import Fit, FittedDemand, as_fitted_demand
from mpchoice.decision.findings import Finding, Progress, Skipped, announce
from mpchoice.decision.words import counted, listed, percent
from mpchoice.errors import InputError
from mpchoice.estimation import FittedModel, refit

MIN_TICKETS = 50
MAX_SEGMENTS = 12
_DRAWS = 1000
_LEVEL = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Segments(Finding):
    """The answer of `fit_segments`.

    Attributes:
        weights: Shares of tickets, shape (segments,).
        weight_set: Each weight's 95% interval over bootstrapped days, cut to the L1 distance
            from `weights` that 95% of the draws keep to.
        table: For each `segment`, its `tickets`, `weight`, `low`, `high` and `best_seller`.
        left_out: Segments with too few tickets for a model.
    """

    names: tuple[str, ...]
    models: tuple[FittedModel, ...]
    baskets: tuple[BasketCounts, ...]
    weights: Floats
    weight_set: BoxAndBudget
    table: pd.DataFrame
    left_out: tuple[str, ...] = ()

    def summary(self) -> str:
        """The groups and their shares, in plain words."""
        shares = [
            f"{name} ({percent(weight)})"
            for name, weight in zip(self.names, self.weights, strict=True)
        ]
        text = f"Each group of customers has its own model: {listed(shares)}."
        if self.left_out:
            text += f" Left out, with under {MIN_TICKETS} tickets: {listed(self.left_out)}."
        return text

    def to_dict(self, shared: Mapping[str, Any]) -> dict[str, Any]:
        """Plain JSON values, without the tickets and without what a model has as `shared`."""
        table = self.table.to_dict("list")
        models = [
            {key: value for key, value in model.to_dict().items() if value != shared[key]}
            for model in self.models
        ]
        return {"table": table, "budget": self.weight_set.budget, "models": models}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], shared: Mapping[str, Any]) -> "Segments":
        """The segments that `to_dict` wrote. `shared` has the keys that their models share."""
        table = pd.DataFrame(data["table"]).assign(model=list(data["models"]))
        if len(table) > MAX_SEGMENTS:
            raise ValueError(f"it has over {MAX_SEGMENTS} segments")
        models = [FittedModel.from_dict({**shared, **own}) for own in table.pop("model")]
        weights = table["weight"].to_numpy()
        box = WeightSet.box_and_budget(weights, table["low"], table["high"], data["budget"])
        return cls(tuple(table["segment"]), tuple(models), (), weights, box, table)


def fits_by_segment(model: Fit, segments: Segments | Skipped | None) -> list[FittedDemand]:
    fit = as_fitted_demand(model)
    return list(map(fit.for_segment, segments.models)) if isinstance(segments, Segments) else [fit]


def fit_segments(
    model: FittedModel,
    baskets: Mapping[str, BasketCounts],
    *,
    seed: int = 0,
    progress: Progress = None,
) -> Segments | Skipped:
    """Refit a model to each group of customers.

    Args:
        model: The fit to all tickets, whose bundles every segment keeps.
        baskets: Each segment's tickets by name, as `mpchoice.sales.split_baskets` gives them.
        seed: Draws the days that measure how far the segments' weights vary.
        progress: Called with a line of text as each step begins.

    Returns:
        The models and their weights. `Skipped` if there are too many segments, or fewer than two
        with enough tickets.
    """
    if any(part.products != model.products for part in baskets.values()):
        raise InputError("The segments hold other products than the model; select them alike.")
    parts = {name: part for name, part in baskets.items() if part.tickets >= MIN_TICKETS}
    if len(parts) < 2:
        return Skipped(f"Fewer than two segments have the {MIN_TICKETS} tickets a model needs.")
    if len(parts) > MAX_SEGMENTS:
        return Skipped(
            f"The tickets fall into {counted(len(parts), 'segment')}; "
            f"split them into at most {MAX_SEGMENTS}."
        )
    models = []
    for name, part in parts.items():
        announce(progress, f"Fitting segment {name}")
        # Prices are the shop's; only the units in a purchase belong to the segment.
        units = np.where(
            part.purchases.any(axis=0),
            part.facts.units_per_purchase,
            model.facts.units_per_purchase,
        )
        facts = replace(model.facts, units_per_purchase=units)
        models.append(replace(refit(model, part), facts=facts))
    tickets = pd.DataFrame(
        {name: pd.Series(part.tickets_per_day, part.days) for name, part in parts.items()}
    )
    daily = tickets.fillna(0).to_numpy(float)
    daily = daily[daily.any(axis=1)]
    weights = daily.sum(axis=0) / daily.sum()
    picks = np.random.default_rng(seed).multinomial(
        len(daily), np.full(len(daily), 1 / len(daily)), _DRAWS
    )
    draws = picks @ daily
    draws /= draws.sum(axis=1, keepdims=True)
    low, high = np.quantile(draws, [(1 - _LEVEL) / 2, (1 + _LEVEL) / 2], axis=0)
    budget = float(np.quantile(np.abs(draws - weights).sum(axis=1), _LEVEL))
    box = WeightSet.box_and_budget(
        weights, np.minimum(low, weights), np.maximum(high, weights), budget
    )
    table = pd.DataFrame(
        {
            "segment": list(parts),
            "tickets": daily.sum(axis=0).astype(int),
            "weight": weights,
            "low": box.lower,
            "high": box.upper,
            "best_seller": [p.products[p.purchases.sum(axis=0).argmax()] for p in parts.values()],
        }
    )
    left_out = tuple(name for name in baskets if name not in parts)
    return Segments(
        tuple(parts), tuple(models), tuple(parts.values()), weights, box, table, left_out
    )
