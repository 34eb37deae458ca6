"""A second opinion: what the advised range gains under each demand model."""

from dataclasses import dataclass, replace

from mpchoice.decision.advice import Decision
from mpchoice.decision.demand import Fit, LogitFit
from mpchoice.decision.demand.selection import NAMES, fitted_demand
from mpchoice.decision.findings import Skipped
from mpchoice.decision.market import Market
from mpchoice.decision.segments import Segments, fits_by_segment
from mpchoice.decision.words import Measure, percent
from mpchoice.estimation import FittedModel
from mpchoice.estimation.substitution.fitted import Substitution


@dataclass(frozen=True)
class BothModels:
    """The answer of `both_models`.

    Attributes:
        gains: The advised range's gain per day, by kind of demand model.
        used: The kind that chose the range.
        no_purchase_share: That the logit assumes.
    """

    gains: dict[str, float]
    used: str
    no_purchase_share: float
    measure: Measure

    @property
    def agree(self) -> bool:
        """Whether both see a gain, or both a loss."""
        return len({round(gain, 2) >= 0 for gain in self.gains.values()}) == 1

    def summary(self) -> str:
        return f"Under {self._outcome(self.used)}; under {self._outcome(self._other)}."

    def second_opinion(self) -> str:
        """What the model that did not choose the range makes of it."""
        return f"{'Under' if self.agree else 'But under'} {self._outcome(self._other)}."

    @property
    def _other(self) -> str:
        return next(kind for kind in self.gains if kind != self.used)

    def _outcome(self, kind: str) -> str:
        share = f", with {percent(self.no_purchase_share)} buying nothing,"
        name = NAMES[kind] + share * (kind == LogitFit.kind)
        return f"{name} it {self.measure.outcome(self.gains[kind])}"


def both_models(
    decision: Decision,
    model: FittedModel,
    substitution: Substitution,
    segments: Segments | Skipped | None = None,
) -> BothModels:
    """Value the advised range under the logit and under first choices.

    Args:
        decision: Made with either model.
        model, substitution, segments: The fits behind it.

    Returns:
        Both gains, with the decision's own values, current range and no-purchase share.
    """
    own = decision.market
    used = own.demand
    markets = {
        kind: own
        if kind == used
        else _under(own, fitted_demand(kind, model, substitution), segments)
        for kind in NAMES
    }
    gains = {kind: market.gain_per_day(decision.offered) for kind, market in markets.items()}
    return BothModels(gains, used, markets[LogitFit.kind].no_purchase_share, own.measure)


def _under(market: Market, fit: Fit, segments: Segments | Skipped | None) -> Market:
    fits = fits_by_segment(fit, segments)
    return replace(market, models=tuple(f.demand(market.options, market.current) for f in fits))
