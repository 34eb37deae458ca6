"""Which demand model the advice rests on, and why."""

from dataclasses import dataclass

from mpchoice.decision.demand import FirstChoiceFit, LogitFit
from mpchoice.decision.demand.protocol import FittedDemand
from mpchoice.estimation import FittedModel
from mpchoice.estimation.substitution.fitted import Substitution
from mpchoice.estimation.substitution.validation import HeldOutAbsences

NAMES = {FirstChoiceFit.kind: "first choices", LogitFit.kind: "the logit"}
MIN_COVERAGE = 0.2
"""First choices treat each purchase as one buyer's need, which a wholesaler's lines are not."""


@dataclass(frozen=True)
class DemandChoice:
    """The `kind` of demand model in use.

    Attributes:
        because: The reason, as the rest of a sentence.
        held_out: The comparison that decided, unless a setting did.
    """

    kind: str
    because: str
    held_out: HeldOutAbsences | None = None

    @classmethod
    def for_large_baskets(cls, model: FittedModel) -> "DemandChoice | None":
        """The logit if the bundles hold too few of the purchases, and otherwise no choice yet."""
        if model.purchase_coverage >= MIN_COVERAGE:
            return None
        return cls(LogitFit.kind, "these baskets are too large to tell what replaces what")

    @classmethod
    def by(cls, held_out: HeldOutAbsences) -> "DemandChoice":
        """The logit if held-out absences favour it, and otherwise first choices."""
        if held_out.favours_logit:
            because = "it predicted held-out absences better than first choices did"
            return cls(LogitFit.kind, because, held_out)
        if held_out.first_choice is None or held_out.logit is None:
            because = (
                "these sales hold too few absences to compare the models, and real buyers mostly "
                "take a like product"
            )
        elif held_out.first_choice > held_out.logit:
            because = "they predicted held-out absences better than the logit did"
        elif held_out.halfway is not None and held_out.halfway > held_out.logit:
            because = "they told something about held-out absences that the logit missed"
        else:
            because = "the logit did not predict held-out absences clearly better"
        return cls(FirstChoiceFit.kind, because, held_out)

    def summary(self) -> str:
        return f"The advice rests on {NAMES[self.kind]}, because {self.because}."


def fitted_demand(kind: str, model: FittedModel, substitution: Substitution | None) -> FittedDemand:
    """The demand model of a kind. Only first choices need the `substitution`."""
    if kind == LogitFit.kind:
        return LogitFit(model)
    assert substitution is not None, "first choices are chosen only once they are fitted"
    return FirstChoiceFit(model, substitution)
