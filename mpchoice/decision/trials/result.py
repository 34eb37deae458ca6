"""What a trial shows, and its verdict."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from mpchoice.decision.findings import Finding
from mpchoice.decision.trials import wording
from mpchoice.decision.trials.effect import CONFIDENCE
from mpchoice.decision.trials.plan import TrialPlan

Verdict = Literal["gain", "loss", "unclear", "running", "not_followed", "too_few_days"]

_FOLLOWED = 0.5


class Response(NamedTuple):
    """How a product's own purchases answered the price that was tried.

    Attributes:
        change, low, high: As a fraction of its usual purchases, with a 90% interval.
        elasticity: The change over the price step, both on a log scale. NaN if either has no log.
    """

    change: float
    low: float
    high: float
    elasticity: float


@dataclass(frozen=True, eq=False, repr=False)
class TrialResult(Finding):
    """What a trial shows. Amounts are per day, and NaN while there are too few days.

    Attributes:
        plan: The plan that was judged.
        table: Each `date`, whether it was to have the change (`changed`), its `value`, whether
            the plan was `followed`, and its `status`: counted, settling, closed, to come,
            before the sales, cut short (the export ends in the middle of it), or outside (a day
            near the trial that stands in as a usual one).
        effect, low, high: What the change does to takings or margin, with a 90% interval.
        usual: The value of a day without the change.
        lapses: Each `date` and `product` that was not as planned, and its `kind`: sold, missing
            or price.
        adherence: The share of the planned change that came about.
        before_after: The ranges did not alternate, so the season may pass for an effect.
        responses: For each product whose price was tried, the `change` in its own purchases from
            `low` to `high`, as fractions, and the `elasticity` that this gives.
    """

    plan: TrialPlan
    table: pd.DataFrame
    lapses: pd.DataFrame
    effect: float = np.nan
    low: float = np.nan
    high: float = np.nan
    usual: float = np.nan
    adherence: float = 1.0
    before_after: bool = False
    responses: dict[str, Response] = field(default_factory=dict)

    @property
    def over(self) -> bool:
        """Whether the sales reach the trial's last day."""
        return not self.dates("to come")

    @property
    def followed(self) -> bool:
        """Whether at least half of the planned change came about."""
        return self.adherence >= _FOLLOWED

    @property
    def net(self) -> tuple[float, float, float]:
        """The effect and its interval after daily costs."""
        saving = self.plan.saving * self.adherence
        return self.effect + saving, self.low + saving, self.high + saving

    @property
    def verdict(self) -> Verdict:
        """Whether the change pays after daily costs, or why the trial cannot say."""
        _, low, high = self.net
        if not self.over:
            return "running"
        if np.isnan(self.effect):
            return "too_few_days"
        if not self.followed:
            return "not_followed"
        return "gain" if low > 0 else "loss" if high < 0 else "unclear"

    @property
    def compared(self) -> pd.DataFrame:
        """The rows of `table` that the estimate rests on."""
        return self.table[self.table["status"].isin(["counted", "outside"])]

    def dates(self, status: str) -> list[str]:
        """The days of `table` that have a status."""
        return self.table["date"][self.table["status"] == status].tolist()

    def headline(self) -> str:
        """The verdict in a sentence."""
        return wording.headline(self)

    def summary(self) -> str:
        """The verdict, the effect, and what weakens the comparison."""
        return "\n".join([self.headline(), *wording.result_lines(self), *wording.cautions(self)])

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `mpchoice trial evaluate`. What is unknown is None."""
        counted = self.compared
        amounts = {
            "effect": self.effect,
            "low": self.low,
            "high": self.high,
            **dict(zip(("net_effect", "net_low", "net_high"), self.net, strict=True)),
            "usual": self.usual,
        }
        return {
            "verdict": self.verdict,
            **_known(amounts),
            "confidence": CONFIDENCE,
            "objective": str(self.plan.measure.objective),
            "predicted": self.plan.predicted,
            "drop": list(self.plan.drop),
            "add": list(self.plan.add),
            "prices": {name: list(pair) for name, pair in self.plan.prices.items()},
            "responses": {name: _known(one._asdict()) for name, one in self.responses.items()},
            "first_date": self.plan.dates[0],
            "last_date": self.plan.dates[-1],
            "over": self.over,
            "days_with_change": int(counted["changed"].sum()),
            "days_without_change": int((~counted["changed"]).sum()),
            "days_to_come": len(self.dates("to come")),
            "closed_days": self.dates("closed"),
            "days_not_followed": sorted(set(self.lapses["date"])),
            "adherence": self.adherence,
            "before_after": self.before_after,
            "headline": self.headline(),
            "summary": self.summary(),
        }


def _known(amounts: dict[str, float]) -> dict[str, float | None]:
    return {name: amount if np.isfinite(amount) else None for name, amount in amounts.items()}
