"""The many re-solves of an analysis, and how many a model of a given size gets."""

from collections.abc import Iterable
from dataclasses import dataclass

from mpchoice.assortment import Problem, SolveOptions, Status, solve
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask
from mpchoice.decision.market import Market
from mpchoice.decision.neighbours import tidy
from mpchoice.decision.options import AnalysisOptions


@dataclass(frozen=True)
class Effort:
    frontier_points: int
    share_solves: int
    bootstrap_rounds: int
    seconds: float

    @classmethod
    def of(cls, market: Market, options: AnalysisOptions) -> "Effort":
        """Counts follow the number of bundles, never the clock, so that runs repeat."""
        bundles = sum(len(model.hypergraph) for model in market.models)
        default = next(effort for most, effort in _BY_BUNDLES if bundles <= most)
        return cls(
            options.frontier_points or default.frontier_points,
            default.share_solves,
            options.bootstrap_rounds or default.bootstrap_rounds,
            options.time_limit or default.seconds,
        )

    def best_range(
        self, problem: Problem, current: Mask, known: Iterable[Mask]
    ) -> tuple[Mask | None, bool]:
        """The best range, or None if none was found, and whether that answer is proved.

        The search starts from the best allowed range among the `known`.
        """
        start = max(filter(problem.allows, known), key=problem.revenue, default=None)
        result = solve(problem, SolveOptions(time_limit=self.seconds), start=start)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        proved = result.status is not Status.TIME_LIMIT
        if result.revenue is None:
            return None, proved
        return tidy(problem, as_mask(result.assortment, problem.products), current), proved


_BY_BUNDLES = (
    (6_000, Effort(40, 45, 40, 1.0)),
    (30_000, Effort(16, 17, 20, 1.0)),
    (float("inf"), Effort(8, 9, 10, 2.0)),
)


def unproved_note(unproved: int, solves: int) -> str:
    if not unproved:
        return ""
    return f" In {unproved} of {solves} solves time ran out, and the best range found stands in."
