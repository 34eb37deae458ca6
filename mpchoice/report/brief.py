"""The decision and a few lines, for a terminal."""

from mpchoice.decision import Decision, Skipped, Uncertainty
from mpchoice.decision.analyses.both_models import BothModels
from mpchoice.decision.analyses.sell_out_costs import SellOutCosts
from mpchoice.decision.words import percent


def brief(
    decision: Decision,
    uncertainty: Uncertainty | Skipped | None,
    both_models: BothModels | None,
    sell_outs: SellOutCosts | Skipped | None,
) -> str:
    headline, *lines = decision.summary(brief=True).splitlines()
    if decision.drop or decision.add:
        doubts = [_interval(uncertainty, decision)] if isinstance(uncertainty, Uncertainty) else []
        if both_models:
            # With new prices in the headline, no line has yet given the range's own gain.
            unsaid = decision.changes_prices and not doubts
            doubts.append(both_models.summary() if unsaid else both_models.second_opinion())
        if doubts:
            scope = "The range alone, at today's prices:" * decision.changes_prices
            lines.insert(bool(decision.market.caution()), " ".join(filter(None, [scope, *doubts])))
    if isinstance(sell_outs, SellOutCosts) and sell_outs.matters:
        lines.append(sell_outs.headline(brief=True))
    return "\n".join([headline, *lines])


def _interval(uncertainty: Uncertainty, decision: Decision) -> str:
    """The gain is said again only where it is not that of the headline."""
    if decision.changes_prices or uncertainty.gain != decision.gain_per_day:
        return uncertainty.verdict()
    zero = "" if uncertainty.distinct_from_zero else ", so it cannot be told from zero"
    return f"Its {percent(uncertainty.confidence)} interval is {uncertainty.span()}{zero}."
