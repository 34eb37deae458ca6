"""Which solves make up each of the paper's computational tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from mpchoice.assortment.experiments.generate import check_shape, generate_robust, generate_single
from mpchoice.assortment.options import CutFamily, Method, RootLoop, SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.errors import InputError, suggestion

FORMULATIONS = (Method.BIG_M, Method.CONIC, Method.PERSPECTIVE)


@dataclass(frozen=True)
class _PaperTable:
    rank: int
    sizes: tuple[int, ...]
    cross_shares: tuple[float, ...]
    sparsities: tuple[float, ...] = (0.25,)
    methods: tuple[Method, ...] = FORMULATIONS
    segments: tuple[int | None, ...] = (None,)


_ALONE = (Method.PERSPECTIVE,)
_TABLES = {
    "pairs-intra": _PaperTable(2, (100, 500, 1000), (0.0,)),
    "pairs-cross": _PaperTable(2, (100, 500, 1000), (1.0,)),
    "triples-intra": _PaperTable(3, (180, 220, 260), (0.0,)),
    "triples-cross": _PaperTable(3, (100, 120, 140), (1.0,)),
    "sparsity": _PaperTable(3, (100,), (0.2, 0.4, 0.6, 0.8), (0.15, 0.2, 0.25, 0.3), _ALONE),
    "robust-intra": _PaperTable(3, (70, 80, 90), (0.0,), (0.4,), _ALONE, (2, 4)),
    "robust-cross": _PaperTable(3, (40, 50, 60), (1.0,), (0.4,), _ALONE, (2, 4)),
}


@dataclass(frozen=True)
class Family:
    """The parameters of a random instance. `segments` is None unless it is robust."""

    products: int
    segments: int | None
    rank: int
    sparsity: float
    cross_share: float

    def generate(self, seed: int) -> Problem:
        rank, theta, pi = self.rank, self.sparsity, self.cross_share
        if self.segments is None:
            return generate_single(
                self.products, rank=rank, sparsity=theta, cross_share=pi, seed=seed
            )
        return generate_robust(
            self.products, self.segments, rank=rank, sparsity=theta, cross_share=pi, seed=seed
        )


@dataclass(frozen=True)
class Variant:
    """A method, and the cuts that its oracle adds to the recursive McCormick rows."""

    method: Method
    cuts: CutFamily | None


@dataclass(frozen=True)
class BenchmarkPlan:
    """One of the paper's tables. Whatever is left as None is as in the paper.

    Attributes:
        table: pairs-intra, pairs-cross, triples-intra, triples-cross, sparsity, robust-intra or
            robust-cross.
        sizes: Numbers of products.
        instances: For each row, with the seeds `seed`, `seed + 1` and so on.
        time_limit: Seconds for each solve.
        reduce: Solve as `solve` does by default, in place of the paper's plain model and root loop.
    """

    table: str
    sizes: tuple[int, ...] | None = None
    methods: tuple[Method | str, ...] | None = None
    segments: tuple[int, ...] | None = None
    sparsities: tuple[float, ...] | None = None
    cross_shares: tuple[float, ...] | None = None
    instances: int = 10
    time_limit: float = 3600.0
    gap: float = 0.0005
    seed: int = 0
    reduce: bool = False

    def __post_init__(self) -> None:
        if self.table not in _TABLES:
            hint = suggestion(self.table, _TABLES) or f" Use one of {', '.join(_TABLES)}."
            raise InputError(f"Unknown table {self.table!r}.{hint}")
        if self.segments and _TABLES[self.table].segments == (None,):
            raise InputError(
                f"The {self.table} table has one segment; give segments only with robust-intra "
                "or robust-cross."
            )
        if not isinstance(self.instances, int) or self.instances < 1:
            raise InputError(f"The number of instances is {self.instances!r}; give 1 or more.")
        # A fault in the last row should not show only after hours of solving.
        for family in self.families():
            count = 1 if family.segments is None else family.segments
            check_shape(
                family.products, count, family.rank, family.sparsity, family.cross_share, self.seed
            )
        for variant in self.variants():
            self.options(variant)

    @property
    def seeds(self) -> range:
        """One for each instance of a family."""
        return range(self.seed, self.seed + self.instances)

    def families(self) -> Iterator[Family]:
        """The kinds of instance to draw. What is not set follows the paper's table."""
        paper = _TABLES[self.table]
        shapes = product(
            self.sizes or paper.sizes,
            self.segments or paper.segments,
            self.sparsities or paper.sparsities,
            self.cross_shares or paper.cross_shares,
        )
        for size, segments, sparsity, cross_share in dict.fromkeys(shapes):
            yield Family(size, segments, paper.rank, sparsity, cross_share)

    def variants(self) -> Iterator[Variant]:
        """Each method, and each formulation again with the stronger cuts."""
        paper = _TABLES[self.table]
        stronger = CutFamily.ODD_CYCLE if paper.rank == 2 else CutFamily.RUNNING_INTERSECTION
        for name in dict.fromkeys(self.methods or paper.methods):
            method = SolveOptions(method=name).method  # type: ignore[arg-type]
            yield Variant(method, None)
            if method in FORMULATIONS:
                yield Variant(method, stronger)

    def options(self, variant: Variant) -> SolveOptions:
        """The solver's options for one of the `variants`."""
        return SolveOptions(
            method=variant.method,
            gap=self.gap,
            time_limit=self.time_limit,
            reduce=self.reduce,
            cuts=(CutFamily.LINKING, variant.cuts) if variant.cuts else (CutFamily.LINKING,),
            root_loop=None if self.reduce or variant.method not in FORMULATIONS else RootLoop(),
        )
