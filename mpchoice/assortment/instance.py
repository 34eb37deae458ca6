"""Instance files: a problem as JSON, gzipped or not."""

import gzip
import json
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from mpchoice.assortment.constraints import parse_constraint
from mpchoice.assortment.limits import check_sizes, read_bounded
from mpchoice.assortment.problem import Problem, Segment
from mpchoice.assortment.weights import BoxAndBudget, WeightSet
from mpchoice.choice.hypergraph import Hypergraph
from mpchoice.errors import InputError, suggestion
from mpchoice.files import check_version, write_atomically

# Version 2 adds product costs, side revenue and first choices. A problem that has none of them is
# written as version 1, which earlier releases read.
VERSION = 2


def read_instance(path: str | Path) -> Problem:
    """Read and check an instance file.

    Args:
        path: JSON of version 1 or 2, gzipped or not.

    Returns:
        The problem that it holds.

    Raises:
        InputError: The file cannot be read, is too large, or is no valid instance.
    """
    try:
        return problem_from_dict(_parsed(Path(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(
            f"{path} does not fit in memory. Free some, or use a smaller instance."
        ) from None


def write_instance(problem: Problem, path: str | Path) -> None:
    """Write an instance file.

    Args:
        problem: One without costs, side revenue or first choices is written as version 1.
        path: The file is gzipped if its name ends in `.gz`, and replaces any that is there.
    """
    content = json.dumps(problem_to_dict(problem), ensure_ascii=False).encode()
    zipped = str(path).endswith(".gz")
    write_atomically(path, gzip.compress(content, compresslevel=5, mtime=0) if zipped else content)


def problem_from_dict(fields: Any) -> Problem:
    if isinstance(fields, dict):
        check_version(fields.get("version", 1), VERSION, "The instance")
    optional = ["version", "max_products", "constraints", "weight_set", "product_costs"]
    _check_keys(fields, "An instance", ["products", "segments"], optional)
    for name in ("products", "segments", "constraints"):
        if not isinstance(fields.get(name, []), list):
            raise InputError(f"`{name}` must be a list.")
    check_sizes(fields)
    segments = tuple(
        _segment(segment, position, len(fields["products"]))
        for position, segment in enumerate(fields["segments"])
    )
    return Problem(
        products=tuple(fields["products"]),
        segments=segments,
        max_products=fields.get("max_products"),
        constraints=tuple(map(parse_constraint, fields.get("constraints", []))),
        weight_set=_weight_set(fields.get("weight_set"), segments),
        product_costs=fields.get("product_costs"),
    )


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    segments = list(map(_segment_to_dict, problem.segments))
    extended = problem.costs.any() or any(
        "side_revenue" in segment or "first_choices" in segment for segment in segments
    )
    fields: dict[str, Any] = {"version": 2 if extended else 1, "products": list(problem.products)}
    if problem.costs.any():
        fields["product_costs"] = problem.costs.tolist()
    if problem.max_products is not None:
        fields["max_products"] = int(problem.max_products)
    if problem.constraints:
        fields["constraints"] = [
            rule.model_dump(mode="json", exclude_none=True) for rule in problem.constraints
        ]
    fields["segments"] = segments
    weights = problem.weight_set
    # In a file, a box is always centred on the segments' own weights.
    if isinstance(weights, BoxAndBudget) and np.allclose(weights.centre, problem.weights, 1e-6, 0):
        fields["weight_set"] = {
            "lower": weights.lower.tolist(),
            "upper": weights.upper.tolist(),
            "budget": weights.budget,
        }
    elif weights is not None:
        fields["weight_set"] = {"matrix": weights.matrix.tolist(), "limit": weights.limit.tolist()}
    return fields


def _parsed(path: Path) -> Any:
    try:
        return json.loads(read_bounded(path))
    except InputError:
        raise
    except (ValueError, gzip.BadGzipFile, EOFError, zlib.error, RecursionError) as error:
        raise InputError(
            f"It is not JSON ({error}). Give an instance file, as `mpchoice generate` writes."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror}. Check the path.") from None


def _segment_to_dict(segment: Segment) -> dict[str, Any]:
    fields = {
        "weight": float(segment.weight),
        "bundles": segment.hypergraph.bundles(),
        "attraction": segment.attraction.tolist(),
        "revenue": segment.revenue.tolist(),
    }
    if segment.side_revenue is not None and segment.side_revenue.any():
        fields["side_revenue"] = segment.side_revenue.tolist()
    if segment.first_choices:
        fields["first_choices"] = list(segment.first_choices)
    return fields


def _segment(fields: Any, position: int, n_products: int) -> Segment:
    optional = ["weight", "side_revenue", "first_choices"]
    _check_keys(fields, f"Segment {position}", ["bundles", "attraction", "revenue"], optional)
    try:
        if not isinstance(fields["bundles"], list):
            raise InputError("`bundles` must be a list.")
        hypergraph = Hypergraph.from_bundles(n_products, fields["bundles"])
        return Segment(
            hypergraph,
            fields["attraction"],
            fields["revenue"],
            fields.get("weight", 1),
            fields.get("side_revenue"),
            fields.get("first_choices", ()),
        )
    except InputError as error:
        raise InputError(f"Segment {position}: {error}") from None


def _weight_set(fields: Any, segments: tuple[Segment, ...]) -> WeightSet | None:
    if fields is None or not segments:
        return None
    if isinstance(fields, dict) and "matrix" in fields:
        _check_keys(fields, "`weight_set`", ["matrix", "limit"], [])
        return WeightSet.polyhedron(fields["matrix"], fields["limit"], len(segments))
    _check_keys(fields, "`weight_set`", ["lower", "upper", "budget"], [])
    centre = np.array([segment.weight for segment in segments], dtype=float)
    return WeightSet.box_and_budget(
        centre / (centre.sum() or 1), fields["lower"], fields["upper"], fields["budget"]
    )


def _check_keys(
    fields: Any, what: str, required: Collection[str], optional: Collection[str]
) -> None:
    known = [*required, *optional]
    if not isinstance(fields, dict):
        raise InputError(f"{what} must be an object with the keys {', '.join(required)}.")
    for key in fields:
        if key not in known:
            hint = suggestion(key, known) or f" Use only {', '.join(known)}."
            raise InputError(f"{what} has the unknown key {key!r}.{hint}")
    for key in required:
        if key not in fields:
            raise InputError(f"{what} has no `{key}`; add it.")
