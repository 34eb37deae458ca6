"""The decision and a few lines, for a terminal."""

from mpchoice.decision import Decision, Skipped, Uncertainty
from mpchoice.decision.analyses.both_models import BothModels
from mpchoice.decision.analyses.sell_out_costs import SellOutCosts


def brief(
    decision: Decision,
    uncertainty: Uncertainty | Skipped | None,
    both_models: BothModels | None,
    sell_outs: SellOutCosts | Skipped | None,
) -> str:
    lines = [decision.summary(brief=True)]
    if decision.drop or decision.add:
        if isinstance(uncertainty, Uncertainty):
            scope = "The range alone, at today's prices: " * decision.changes_prices
            lines.append(scope + uncertainty.verdict())
        if both_models and not both_models.agree:
            lines.append(f"The demand models disagree. {both_models.summary()}")
    if isinstance(sell_outs, SellOutCosts) and sell_outs.matters:
        lines.append(sell_outs.headline())
    return "\n".join(lines)
