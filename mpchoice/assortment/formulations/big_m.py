"""The Big-M and conic formulations, written in cvxpy.

cvxpy reduces them to rows and second-order cones, which go into the same branch and cut as the
perspective model. There the cones are enforced by their tangent planes.
"""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from mpchoice.assortment.cuts.constraint_products import times_rho
from mpchoice.assortment.formulations.branch_and_cut import solve_formulation
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.folding import FoldedProblem, FoldedSegment
from mpchoice.assortment.formulations.program import LinearRows, Oracle, Program, Scaling
from mpchoice.assortment.formulations.separation import bundle_oracles, constraint_product_oracle
from mpchoice.assortment.options import Method, SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Outcome
from mpchoice.choice.arrays import Floats, Mask

TANGENTS = "cone"


@dataclass(frozen=True)
class BigMModel:
    """The continuous relaxation, whose objective is in the units of its `Scaling`.

    `available` holds each segment's (1, z), and `chosen` its scaled (rho, y).
    """

    relaxation: cp.Problem
    offer: cp.Variable
    available: tuple[cp.Variable, ...]
    chosen: tuple[cp.Variable, ...]


def solve_big_m(
    problem: Problem, options: SolveOptions, start: Mask | None, deadline: float
) -> Outcome:
    """As `solve_perspective`. The model is conic if `options.method` is."""
    return solve_formulation(big_m_program, problem, options, start, deadline)


def big_m_model(folded: FoldedProblem, scaling: Scaling, options: SolveOptions) -> BigMModel:
    x = cp.Variable(folded.n_products)
    available = tuple(cp.Variable(len(segment.forest)) for segment in folded.segments)
    chosen = tuple(cp.Variable(len(segment.forest)) for segment in folded.segments)
    shelf = folded.rows
    rows = [x >= 0, x <= 1]
    if len(shelf.limit):
        rows.append(shelf.matrix @ x <= shelf.limit)
    for segment, scale, z, y in zip(
        folded.segments, scaling.denominators, available, chosen, strict=True
    ):
        rows += [z[segment.forest.singles] == x, *_big_m_rows(segment, scale, z, y)]
        if options.method is Method.CONIC:
            rows += _cones(segment, scale, z, y)
        if options.multiplies_constraints and len(shelf.limit):
            rows.append(times_rho(segment.forest, shelf.matrix, shelf.limit) @ y <= 0)

    own = [gain @ y for gain, y in zip(scaling.gains, chosen, strict=True)]
    for k, segment in enumerate(folded.segments):
        if len(segment.first_choices):
            reach = (
                np.abs(scaling.gains[k]) * scaling.denominators[k] / segment.attraction.clip(min=1)
            )
            own[k], switch = _or_first_choice(
                own[k], reach.sum(), x[segment.first_choices], scaling.first_gains[k]
            )
            rows += switch
    gains = cp.hstack(own)
    if (weight_set := folded.problem.weight_set) is None:
        objective = folded.problem.weights @ gains
    else:
        matrix, limit = weight_set.with_simplex()
        multipliers = cp.Variable(len(limit))
        of_segments = np.eye(matrix.shape[1], len(chosen))
        rows += [
            multipliers >= 0,
            matrix.T @ multipliers == of_segments @ (gains + scaling.head_starts),
        ]
        objective = limit @ multipliers
    return BigMModel(
        cp.Problem(cp.Maximize(objective - scaling.costs @ x), rows), x, available, chosen
    )


def big_m_program(
    folded: FoldedProblem, scaling: Scaling, options: SolveOptions, clock: Clock
) -> Program:
    model = big_m_model(folded, scaling, options)
    # Clarabel's standard form is the plain one: limit - matrix @ point lies in the cones.
    form = clock.abandonable(lambda: model.relaxation.get_problem_data(cp.CLARABEL)[0])
    matrix, limit, width = sparse.csr_array(form["A"]), form["b"], len(form["c"])
    matrix.eliminate_zeros()
    equalities, linear = form["dims"].zero, form["dims"].zero + form["dims"].nonneg
    floors = np.where(np.arange(linear) < equalities, limit[:linear], -np.inf)
    rows, lower, upper = _split_off_bounds(LinearRows(matrix[:linear], floors, limit[:linear]))

    def columns(variable: cp.Variable) -> slice:
        first = form[cp.settings.PARAM_PROB].var_id_to_col[variable.id]
        return slice(first, first + variable.size)

    blocks = tuple(map(columns, model.available))
    oracles = bundle_oracles(folded, blocks, width, options.cuts, clock)
    if options.multiplies_constraints:
        scaled_blocks = tuple(map(columns, model.chosen))
        oracles.append(constraint_product_oracle(folded, scaled_blocks, width, clock))
    if options.method is Method.CONIC:
        oracles.append((TANGENTS, _tangents(matrix[linear:], limit[linear:])))
    return Program(
        objective=-form["c"],
        lower=lower,
        upper=upper,
        rows=rows,
        lazy_rows=LinearRows.stack([], width),
        offer=columns(model.offer),
        blocks=blocks,
        scaling=scaling,
        oracles=tuple(oracles),
    )


def _big_m_rows(segment: FoldedSegment, scale: float, z: cp.Variable, y: cp.Variable) -> list[Any]:
    """z in the recursive McCormick relaxation, and the McCormick envelope of y = rho z."""
    least, most = scale / segment.attraction.sum(), scale
    rho, offered, bought = y[0], z[1:], y[1:]
    return [
        z[0] == 1,
        z >= 0,
        z <= 1,
        y >= 0,
        y <= most,
        segment.forest.mccormick()[0] @ z <= 0,
        (segment.attraction / scale) @ y == 1,
        bought >= least * offered,
        bought >= most * offered + rho - most,
        bought <= least * offered + rho - least,
        bought <= most * offered,
    ]


def _or_first_choice(
    ratio: Any, reach: float, offered: Any, gains: Floats
) -> tuple[Any, list[Any]]:
    """The gain of the first offered choice, or else `ratio`, which is within `reach` of 0."""
    taken, rest = cp.Variable(len(gains)), cp.Variable()
    served = cp.sum(taken)
    return gains @ taken + reach * rest, [
        taken >= 0,
        taken <= 1,
        taken <= offered,
        np.tri(len(gains)) @ taken >= offered,
        served <= 1,
        rest >= -1,
        rest <= 1,
        rest <= 1 - served,
        rest <= ratio / (reach or 1.0) + served,
    ]


def _cones(segment: FoldedSegment, scale: float, z: cp.Variable, y: cp.Variable) -> list[Any]:
    """y_e times the denominator is at least z_e squared; the empty bundle gives rho's cone."""
    denominator = cp.Variable()
    return [
        denominator >= 0,
        denominator <= segment.attraction.sum() / scale,
        denominator == (segment.attraction / scale) @ z,
        cp.SOC(y + denominator, cp.vstack([2 * z, y - denominator])),
    ]


def _split_off_bounds(rows: LinearRows) -> tuple[LinearRows, Floats, Floats]:
    """Rows on one column become that column's bounds."""
    alone = np.diff(rows.matrix.indptr) == 1
    bounds, width = rows[alone], rows.matrix.shape[1]
    ends = np.array([bounds.lower, bounds.upper]) / bounds.matrix.data
    lower, upper = np.full(width, -np.inf), np.full(width, np.inf)
    np.maximum.at(lower, bounds.matrix.indices, ends.min(axis=0))
    np.minimum.at(upper, bounds.matrix.indices, ends.max(axis=0))
    return rows[~alone], np.minimum(lower, upper), upper


def _tangents(matrix: sparse.csr_array, limit: Floats) -> Oracle:
    """Each three rows give (t, a, b) = limit - matrix @ point, with the norm of (a, b) within t."""

    def oracle(point: Floats, tolerance: float) -> LinearRows:
        height, *sides = (limit - matrix @ point).reshape(-1, 3).T
        norm = np.hypot(*sides)
        outside = np.flatnonzero(norm > np.maximum(height, 0) * (1 + tolerance))
        normal = np.column_stack([-norm, *sides])[outside] / norm[outside, None]
        cones = (3 * outside[:, None] + np.arange(3)).ravel()
        starts = 3 * np.arange(len(outside) + 1)
        combine = sparse.csr_array((normal.ravel(), cones, starts), (len(outside), len(limit)))
        return LinearRows.at_most(-combine @ matrix, -combine @ limit)

    return oracle
