"""Find the range of products with the highest expected revenue, and prove it."""

from mpchoice.assortment.constraints import (
    CategoryLimit,
    Drop,
    Keep,
    Linear,
    MaxChanges,
    NotBoth,
    Requires,
    Size,
)
from mpchoice.assortment.formulations.relaxation import relaxation_bound
from mpchoice.assortment.instance import read_instance, write_instance
from mpchoice.assortment.options import CutFamily, Method, RootLoop, SolveOptions
from mpchoice.assortment.problem import Problem, Segment
from mpchoice.assortment.result import Result, Status
from mpchoice.assortment.solver import solve
from mpchoice.assortment.weights import WeightSet

__all__ = [
    "CategoryLimit",
    "CutFamily",
    "Drop",
    "Keep",
    "Linear",
    "MaxChanges",
    "Method",
    "NotBoth",
    "Problem",
    "Requires",
    "Result",
    "RootLoop",
    "Segment",
    "Size",
    "SolveOptions",
    "Status",
    "WeightSet",
    "read_instance",
    "relaxation_bound",
    "solve",
    "write_instance",
]
