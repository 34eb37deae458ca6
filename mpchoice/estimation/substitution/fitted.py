"""What the sales say of sell-outs and replacements, and how surely."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit, logit

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.errors import InputError
from mpchoice.estimation.substitution.replacement import PAIR_SD

if TYPE_CHECKING:
    import pandas as pd

MEASURED = 0.5
"""A figure counts as measured once the sales have removed this share of its prior's variance."""
_FEW_PRODUCTS = 120
"""Up to so many, all draws of the model take under 25 MB, and are kept."""


@dataclass(frozen=True, eq=False)
class SellOuts:
    """When products were missing. A trial's planned absences are not among them.

    Attributes:
        days: On how many days each product was missing for part or all of the day.
        whole_days: On how many of those it was never there.
        lost: The purchases of it that were wanted while it was missing, replaced or not.
        flows: The purchases of k gained for each lost one of j, less those left behind.
        hours: Of the clock. Empty where the sales have no times.
        by_hour: The share of each hour's open time for which it was missing, (hours, products).
        trading_days: All days with sales.
        exposure: Purchases as sell-outs left them, over first-choice demand, shape
            (days, products). model.json does not hold it.
    """

    days: Floats
    whole_days: Floats
    lost: Floats
    flows: Floats
    hours: tuple[int, ...]
    by_hour: Floats
    trading_days: int
    exposure: Floats | None = None


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of how the truth may differ from the estimate, in logs.

    Attributes:
        willingness, spill: Of each product's attractions within its group and outside it, shape
            (draws, products).
        walk_out: Of its odds, shape (draws,).
        alike: How far each attraction follows the willingness, rather than the spill.
        pair_sd: The standard deviation of a single attraction, shape (products, products).
        wanted_sd: That of each product's demand, shape (products,).
    """

    willingness: Floats
    spill: Floats
    walk_out: Floats
    alike: Floats
    pair_sd: Floats
    wanted_sd: Floats

    def __len__(self) -> int:
        return len(self.walk_out)

    def draw(self, number: int, model: FirstChoiceModel) -> FirstChoiceModel:
        """The model as draw `number` has it. The same number always gives the same one."""
        generator = np.random.default_rng(number)
        noise = np.triu(generator.standard_normal(self.alike.shape), 1)
        logs = self.alike * self.willingness[number, :, None]
        logs += (1 - self.alike) * self.spill[number, :, None]
        logs += self.pair_sd * (noise + noise.T - self.pair_sd / 2)
        return replace(
            model,
            wanted=model.wanted * np.exp(self.wanted_sd * generator.standard_normal(len(noise))),
            attraction=model.attraction * np.exp(logs),
            walk_out=float(expit(logit(model.walk_out) + self.walk_out[number])),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Substitution:
    """The result of `fit_substitution`.

    Attributes:
        model: With `wanted` per buyer, corrected for sell-outs and replacements.
        group: Each product's position among `group_names`.
        stated: Whether a product's group is its category, rather than found from the sales.
        learnt: How much better each product's willingness to replace is known than the shop's
            average, or the other products' absences, could tell it, as a share of the variance,
            shape (products,).
        shop_learnt: The share of the prior's variance that the sales removed from the shop's
            willingness, its spill and its chance of walking out.
        converged: Whether the iteration settled.
    """

    model: FirstChoiceModel
    group: Ints
    group_names: tuple[str, ...]
    stated: Mask
    sell_outs: SellOuts
    posterior: Posterior
    learnt: Floats
    shop_learnt: Floats
    converged: bool

    @property
    def products(self) -> tuple[str, ...]:
        """The products' names, in the order of every array."""
        return self.model.products

    @property
    def measured(self) -> Mask:
        """Whether the sales, more than the prior, say how many replace each product."""
        return self.learnt >= MEASURED

    def missing(self) -> "pd.DataFrame":
        """A row for each `product` that was missing: its `days` and its `lost_purchases`."""
        import pandas as pd

        found = self.sell_outs
        table = pd.DataFrame(
            {
                "product": self.products,
                "days": found.days.round().clip(min=1).astype(int),
                "lost_purchases": found.lost.round(1),
            }
        )
        return table[found.days > 0].sort_values(
            "lost_purchases", ascending=False, kind="stable", ignore_index=True
        )

    def replacements(self, offered: Mask | None = None, level: float = 0.9) -> "pd.DataFrame":
        """What the buyers of each product do when it alone is missing.

        Args:
            offered: The range. By default it holds every product.
            level: Of the intervals.

        Returns:
            For each offered `product`: its `group`; the share who `replace` it, from `low` to
            `high`; the share who take something `in_group`; the product that most of them take
            (`first`); the other purchases `left_behind` for each buyer; and whether `replace`
            is `measured` by these sales, rather than mostly the prior.
        """
        import pandas as pd

        ratios = self.model.diversion_ratios(offered)
        there = np.ones(len(ratios), dtype=bool) if offered is None else offered
        low, high = self._interval(lambda m: m.diversion_ratios(offered).sum(axis=1), level)
        first = np.take(self.products, ratios.argmax(axis=1))
        left = (1 - ratios.sum(axis=1)) * self.model.walk_out * (self.model.companions @ there)
        table = {
            "product": self.products,
            "group": np.take(self.group_names, self.group),
            "replace": ratios.sum(axis=1),
            "low": low,
            "high": high,
            "in_group": (ratios * (self.group[:, None] == self.group)).sum(axis=1),
            "first": np.where(ratios.any(axis=1), first, ""),
            "left_behind": left,
            "measured": self.measured,
        }
        return pd.DataFrame(table)[there].reset_index(drop=True)

    def diversions(
        self, offered: Mask | None = None, level: float = 0.9, least: float = 0.02
    ) -> "pd.DataFrame":
        """Who replaces what with what.

        Args:
            offered: The range. By default it holds every product.
            level: Of the intervals.
            least: Smaller shares are left out.

        Returns:
            For each `missing` product and `replacement`, the `share` of buyers, from `low` to
            `high`, and whether absences of the two have `measured` it.
        """
        import pandas as pd

        ratios = self.model.diversion_ratios(offered)
        pairs = np.nonzero((ratios >= least) & (True if offered is None else offered[:, None]))
        low, high = self._interval(lambda model: model.diversion_ratios(offered)[pairs], level)
        table = {
            "missing": np.take(self.products, pairs[0]),
            "replacement": np.take(self.products, pairs[1]),
            "share": ratios[pairs],
            "low": low,
            "high": high,
            "measured": self.posterior.pair_sd[pairs] ** 2 <= (1 - MEASURED) * PAIR_SD**2,
        }
        return (
            pd.DataFrame(table).iloc[np.lexsort((-ratios[pairs], pairs[0]))].reset_index(drop=True)
        )

    def overall(self, offered: Mask | None = None, level: float = 0.9) -> "pd.DataFrame":
        """The whole shop's figures, each with `estimate`, `low`, `high` and `measured`.

        Args:
            offered: The range. By default it holds every product.
            level: Of the intervals.

        Returns:
            Rows for the share of buyers who `replace` a missing product, the share who `spill`
            to another group, and the chance that one who finds nothing will `walk_out`.
        """
        import pandas as pd

        weight = self.model.wanted * (True if offered is None else offered)
        weight, outside = weight / weight.sum(), self.group[:, None] != self.group

        def figures(model: FirstChoiceModel) -> Floats:
            ratios = model.diversion_ratios(offered)
            return np.array(
                [(weight @ ratios).sum(), (weight @ (ratios * outside)).sum(), model.walk_out]
            )

        low, high = self._interval(figures, level)
        table = {"estimate": figures(self.model), "low": low, "high": high}
        return pd.DataFrame(
            table | {"measured": self.shop_learnt >= MEASURED}, ["replace", "spill", "walk_out"]
        )

    def _interval(self, figure: Callable[[FirstChoiceModel], Floats], level: float) -> Floats:
        if not 0 < level < 1:
            raise InputError(f"The level is {level}; give a number between 0 and 1, as 0.9.")
        draws = self._kept_draws if len(self.products) <= _FEW_PRODUCTS else self._draws()
        return np.quantile(list(map(figure, draws)), [(1 - level) / 2, (1 + level) / 2], axis=0)

    def _draws(self) -> Iterator[FirstChoiceModel]:
        return (self.posterior.draw(n, self.model) for n in range(len(self.posterior)))

    @cached_property
    def _kept_draws(self) -> list[FirstChoiceModel]:
        return list(self._draws())

    def __repr__(self) -> str:
        return (
            f"<Substitution: {len(self.products):,} products in {len(self.group_names):,} groups, "
            f"{self.sell_outs.lost.sum():,.0f} purchases lost to sell-outs>"
        )
