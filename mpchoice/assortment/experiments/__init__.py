"""The paper's synthetic instances and its computational tables."""

from mpchoice.assortment.experiments.benchmark import run_benchmark
from mpchoice.assortment.experiments.generate import generate_robust, generate_single
from mpchoice.assortment.experiments.plan import BenchmarkPlan
from mpchoice.assortment.experiments.table import BenchmarkTable

__all__ = ["BenchmarkPlan", "BenchmarkTable", "generate_robust", "generate_single", "run_benchmark"]
