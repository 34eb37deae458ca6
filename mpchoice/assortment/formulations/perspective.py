"""The perspective formulation: the paper's Pers, Pers-mix and Pers-robust.

Columns are x, then each segment's (rho, y) and the shares u that take its first choices, then the
multipliers of a robust problem's weight set.
"""

from itertools import accumulate

import numpy as np
from scipy import sparse

from mpchoice.assortment.cuts.constraint_products import times_rho
from mpchoice.assortment.cuts.linking import Linking, with_first_choices
from mpchoice.assortment.formulations.branch_and_cut import solve_formulation
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.folding import FoldedProblem
from mpchoice.assortment.formulations.program import LinearRows, Oracle, Program, Scaling, place
from mpchoice.assortment.formulations.separation import bundle_oracles, constraint_product_oracle
from mpchoice.assortment.options import CutFamily, SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Outcome
from mpchoice.choice.arrays import Floats, Ints, Mask


def solve_perspective(
    problem: Problem, options: SolveOptions, start: Mask | None, deadline: float
) -> Outcome:
    """`start` is an allowed assortment or None, and `deadline` is on `time.perf_counter()`."""
    return solve_formulation(perspective_program, problem, options, start, deadline)


def perspective_program(
    folded: FoldedProblem, scaling: Scaling, options: SolveOptions, clock: Clock
) -> Program:
    """The paper's base model, with an oracle for each family of cuts in `options`."""
    n = folded.n_products
    starts = accumulate([n, *(len(s.forest) + len(s.first_choices) for s in folded.segments)])
    blocks = tuple(
        slice(start, start + len(s.forest))
        for start, s in zip(starts, folded.segments, strict=False)
    )
    objective, duality = _objective(folded, scaling)
    objective[:n] = -scaling.costs
    width = len(objective)
    # With one segment and the constraints stated on y, x only serves to branch on. The dense
    # linking rows then slow each LP and hardly move its bound, so two sparse ones take their place.
    x_counts = bool(folded.costs.any()) or not folded.shows_offer
    ties_offer = len(blocks) > 1 or x_counts or not options.multiplies_constraints

    upper = np.full(width, np.inf)
    upper[:n] = 1
    shelf = place(sparse.csr_array(folded.rows.matrix), np.arange(n), width)
    rows, lazy_rows = [duality, LinearRows.at_most(shelf, folded.rows.limit)], []
    oracles = bundle_oracles(folded, blocks, width, options.cuts, clock)
    if options.multiplies_constraints:
        oracles.append(constraint_product_oracle(folded, blocks, width, clock))

    for segment, block, denominator, gain in zip(
        folded.segments, blocks, scaling.denominators, scaling.gains, strict=True
    ):
        clock.check()
        forest, columns = segment.forest, np.arange(block.start, block.stop)
        taken = block.stop + np.arange(len(segment.first_choices))
        attraction = segment.attraction / denominator
        upper[block] = denominator / (1 + np.append(0, segment.attraction[1:]))
        upper[taken] = 1
        if not (len(taken) or segment.stated.any()):
            continue
        shares = sparse.csr_array(np.append(attraction, np.ones(len(taken)))[None])
        rows.append(LinearRows.equal(place(shares, np.append(columns, taken), width), np.ones(1)))

        # The objective pushes up only the bundles that gain, and through them their parts.
        mccormick, capped = forest.mccormick()
        pushed = np.append(False, ((gain > 0) | (segment.attraction == 0))[1:])
        pushed[forest.singles] = segment.stated
        mccormick_rows = LinearRows.at_most(place(mccormick, columns, width))
        rows.append(mccormick_rows[pushed[capped]])
        lazy_rows.append(mccormick_rows[~pushed[capped] & ((capped == 0) | (capped > n))])
        if options.multiplies_constraints and segment.stated.all():
            scaled = times_rho(forest, folded.rows.matrix, folded.rows.limit)
            rows.append(LinearRows.at_most(place(scaled, columns, width)))

        linking, with_offer = (
            Linking(forest, attraction, segment.stated),
            np.append(np.arange(n), columns),
        )
        matrix, limit = linking.base() if ties_offer else linking.switches()
        if len(taken):
            matrix, limit = with_first_choices(matrix, limit, segment.first_choices, n)
        rows.append(LinearRows.at_most(place(matrix, np.append(with_offer, taken), width), limit))
        if ties_offer and CutFamily.LINKING in options.cuts and segment.stated.any():
            oracles.append((CutFamily.LINKING.value, _linking_oracle(linking, with_offer, n)))

    return Program(
        objective=objective,
        lower=np.zeros(width),
        upper=upper,
        rows=LinearRows.stack(rows, width),
        lazy_rows=LinearRows.stack(lazy_rows, width),
        offer=slice(0, n),
        blocks=blocks,
        scaling=scaling,
        oracles=tuple(oracles),
        ties_offer=ties_offer,
    )


def _objective(folded: FoldedProblem, scaling: Scaling) -> tuple[Floats, LinearRows]:
    """The mean gain of the segments, or the dual of its least value over the weight set."""
    problem = folded.problem
    own = (np.append(*pair)[None] for pair in zip(scaling.gains, scaling.first_gains, strict=True))
    gains = sparse.block_diag([np.zeros((0, folded.n_products)), *own], format="csr")
    if problem.weight_set is None:
        return problem.weights @ gains, LinearRows.stack([], gains.shape[1])
    matrix, limit = problem.weight_set.with_simplex()
    # The set's auxiliary variables have no revenue.
    head_start = np.pad(scaling.head_starts, (0, matrix.shape[1] - gains.shape[0]))
    gains.resize(matrix.shape[1], gains.shape[1])
    duality = sparse.csr_array(sparse.hstack([-gains, sparse.csr_array(matrix.T)]))
    return np.append(np.zeros(gains.shape[1]), limit), LinearRows.equal(duality, head_start)


def _linking_oracle(linking: Linking, columns: Ints, n: int) -> Oracle:
    def oracle(point: Floats, tolerance: float) -> LinearRows:
        matrix, limit = linking.separate(point[columns[:n]], point[columns[n:]], tolerance)
        return LinearRows.at_most(place(matrix, columns, len(point)), limit)

    return oracle
