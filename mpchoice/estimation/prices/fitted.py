"""What the sales say of the response to each price, and the form in which it is stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.estimation.prices.moves import Evidence
from mpchoice.estimation.substitution import storage
from mpchoice.estimation.substitution.fitted import Substitution
from mpchoice.files import check_version

if TYPE_CHECKING:
    import pandas as pd

VERSION = 1
_BY_PRODUCT = ("today", "paid", "last", "lowest", "highest", "changes", "elasticity")


@dataclass(frozen=True, eq=False, repr=False)
class PriceResponse:
    """The result of `fit_prices`. Arrays have shape (products,), with NaN for no price.

    Attributes:
        substitution: Who replaces what at today's prices, by sell-outs and price changes together.
        today: The price on the shelf, and `paid` what is paid for it after discounts.
        last, lowest, highest: The prices seen.
        changes: How often each price changed.
        evidence: Whether the response to each price is measured, or why not.
        elasticity: The percentage of buyers who balk when today's price rises by 1%. It counts
            only where it is measured.
        curvature: How fast that grows with the price, as in `acceptance`.
        draws: From the posterior, each product's elasticity and then the curvature, shape
            (draws, products + 1). A row goes with the substitution's draw of its number.
    """

    substitution: Substitution
    today: Floats
    paid: Floats
    last: Floats
    lowest: Floats
    highest: Floats
    changes: Ints
    evidence: tuple[Evidence, ...]
    elasticity: Floats
    curvature: float
    draws: Floats

    @property
    def products(self) -> tuple[str, ...]:
        """The products' names, in the order of every array."""
        return self.substitution.products

    def having(self, *kinds: Evidence) -> Mask:
        """The products whose evidence is of one of these kinds."""
        return np.array([kind in kinds for kind in self.evidence])

    @property
    def known(self) -> Mask:
        """Whether the response to each price is measured or stated."""
        return self.having(Evidence.MEASURED, Evidence.STATED)

    def table(self) -> "pd.DataFrame":
        """For each `product`: its `price`, the `last_seen`, `lowest_seen` and `highest_seen`, its
        `price_changes`, the `evidence`, and any `elasticity` with its 90% interval."""
        import pandas as pd

        low, high = np.quantile(self.draws[:, :-1], [0.05, 0.95], axis=0)
        shown = np.where(self.known, 1.0, np.nan)
        return pd.DataFrame(
            {
                "product": self.products,
                "price": self.today,
                "last_seen": self.last,
                "lowest_seen": self.lowest,
                "highest_seen": self.highest,
                "price_changes": self.changes,
                "evidence": list(map(str, self.evidence)),
                "elasticity": self.elasticity * shown,
                "elasticity_low": low * shown,
                "elasticity_high": high * shown,
            }
        )

    def to_dict(self) -> dict[str, Any]:
        """The value of the key `prices` in model.json."""
        columns = {name: getattr(self, name).tolist() for name in _BY_PRODUCT}
        return {
            "version": VERSION,
            **{name: [None if np.isnan(x) else x for x in own] for name, own in columns.items()},
            "evidence": list(map(str, self.evidence)),
            "curvature": self.curvature,
            "draws": self.draws.tolist(),
            "substitution": storage.encode(self.substitution),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], products: tuple[str, ...]) -> Self:
        """What `to_dict` gave. Damage raises a KeyError, a TypeError or a ValueError."""
        check_version(data["version"], VERSION, "The response to prices")
        substitution, size = storage.decode(data["substitution"], products), len(products)
        columns = {name: np.array(data[name], dtype=float).reshape(size) for name in _BY_PRODUCT}
        draws = np.array(data["draws"], dtype=float).reshape(len(substitution.posterior), size + 1)
        if (
            len(data["evidence"]) != size
            or not np.isfinite([*columns["elasticity"], *draws.flat]).all()
        ):
            raise ValueError("a number of its response to prices is missing")
        return cls(
            substitution,
            changes=columns.pop("changes").astype(np.int64),
            evidence=tuple(map(Evidence, data["evidence"])),
            curvature=float(data["curvature"]),
            draws=draws,
            **columns,
        )

    def __repr__(self) -> str:
        measured = self.having(Evidence.MEASURED).sum()
        return f"<PriceResponse: measured for {measured:,} of {len(self.products):,} products>"
