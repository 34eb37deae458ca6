"""The many re-solves of an analysis, and how many a model of a given size gets."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass

from mpchoice.assortment import SolveOptions, Status, solve
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask
from mpchoice.decision.market import Market
from mpchoice.decision.optimise import local_search
from mpchoice.decision.options import AnalysisOptions

# Up to so many bundles: so many frontier points and bootstrap rounds.
_BY_BUNDLES = ((6_000, 40, 40), (75_000, 20, 20), (sys.maxsize, 10, 10))


@dataclass(frozen=True)
class Effort:
    frontier_points: int
    bootstrap_rounds: int
    seconds: float

    @classmethod
    def of(cls, market: Market, options: AnalysisOptions) -> "Effort":
        """Counts follow the number of bundles, never the clock, so that runs repeat."""
        bundles = sum(model.size for model in market.models)
        points, rounds = next(counts for most, *counts in _BY_BUNDLES if bundles <= most)
        return cls(
            options.frontier_points or points,
            options.bootstrap_rounds or rounds,
            options.time_limit,
        )

    def best_range(self, market: Market, known: Iterable[Mask]) -> tuple[Mask | None, bool]:
        """The best range, or None if none was found, and whether that answer is proved.

        The search starts from the best allowed range among the `known`.
        """
        problem = market.problem()
        start = max(filter(problem.allows, known), key=problem.revenue, default=None)
        result = solve(problem, SolveOptions(time_limit=self.seconds), start=start)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        proved = result.status is not Status.TIME_LIMIT
        if result.revenue is None:
            return None, proved
        return local_search(market, problem, as_mask(result.assortment, market.products)), proved


def unproved_note(unproved: int, solves: int) -> str:
    if not unproved:
        return ""
    return f" In {unproved} of {solves} solves time ran out, and the best range found stands in."
