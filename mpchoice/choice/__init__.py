"""The choice model, and the observations that it is fitted to."""

from mpchoice.choice.baskets import BasketCounts, ProductFacts
from mpchoice.choice.hypergraph import Hypergraph
from mpchoice.choice.model import ChoiceModel

__all__ = ["BasketCounts", "ChoiceModel", "Hypergraph", "ProductFacts"]
