"""The paper's synthetic instances and its computational tables."""

from mpchoice.assortment.experiments.generate import generate_robust, generate_single

__all__ = ["generate_robust", "generate_single"]
