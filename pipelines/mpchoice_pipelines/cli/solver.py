"""`solve`, `generate` and `benchmark`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mpchoice_pipelines import api
from mpchoice_pipelines.cli.flags import flag
from mpchoice_pipelines.cli.terminal import AsJson, show, show_json, working

if TYPE_CHECKING:
    from mpchoice.assortment import Result

INTERRUPTED = 130

Gap = Annotated[float | None, flag("Relative gap that counts as optimal. Default: 0.0005.", "G")]
Seed = Annotated[int | None, flag("Default: 0.", "N")]


def solve(
    instance: Annotated[Path, typer.Argument(help="An instance file: JSON, gzipped or not.")],
    method: Annotated[
        str | None, flag("auto (the default), perspective, parametric, big-m or conic.", "NAME")
    ] = None,
    gap: Gap = None,
    time_limit: Annotated[float | None, flag("Seconds. Default: none.", "S")] = None,
    no_reduce: Annotated[bool, flag("No presolve: the plain model.", None, "--no-reduce")] = False,
    cuts: Annotated[
        list[str] | None,
        flag("linking, odd-cycle, running-intersection or none. Repeatable.", "FAMILY"),
    ] = None,
    constraint_products: Annotated[
        bool | None,
        flag("Multiply constraints by rho and each x. Default: with presolve."),
    ] = None,
    root_loop: Annotated[
        bool, flag("Run the cutting-plane loop before branching.", None, "--root-loop")
    ] = False,
    root_rounds: Annotated[int | None, flag("The loop's most rounds. Default: 500.", "K")] = None,
    root_tolerance: Annotated[
        float | None, flag("The loop's least violation. Default: 1e-5.", "E")
    ] = None,
    root_seconds: Annotated[
        float | None, flag("The loop's most seconds. Default: 800.", "T")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the best assortment of an instance file, and prove it."""
    with working() as progress:
        from mpchoice.assortment import RootLoop, SolveOptions, read_instance
        from mpchoice_pipelines.kernels import load_kernels_for

        limits = _given(max_rounds=root_rounds, tolerance=root_tolerance, seconds=root_seconds)
        families = cuts and [
            name for listed in cuts for name in listed.split(",") if name != "none"
        ]
        options = _given(
            method=method,
            gap=gap,
            time_limit=time_limit,
            reduce=not no_reduce,
            cuts=families,
            constraint_products=constraint_products,
            root_loop=RootLoop(**limits) if root_loop or limits else None,
        )
        problem = read_instance(instance)
        load_kernels_for(SolveOptions(**options), progress)
        result = api.solve(problem, **options)
    if as_json:
        show_json(result.to_dict())
    else:
        show(_in_words(result))
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def generate(
    out: Annotated[Path, typer.Argument(help="The file to write; gzipped if it ends in .gz.")],
    products: Annotated[int, flag("Number of products.", "N")],
    segments: Annotated[int | None, flag("Make it robust, with this many segments.", "K")] = None,
    rank: Annotated[int | None, flag("Largest bundle. Default: 2; robust 3.", "D")] = None,
    sparsity: Annotated[
        float | None, flag("The paper's theta. Default: 0.25; robust 0.4.", "T")
    ] = None,
    cross_share: Annotated[
        float | None, flag("The paper's pi: 0 within categories, 1 across. Default: 1.", "P")
    ] = None,
    revenue_range: Annotated[
        tuple[float, float] | None, flag("A product's revenue. Default: 1 4.", "LOW HIGH")
    ] = None,
    max_products: Annotated[int | None, flag("Size limit. Default: a fifth.", "K")] = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Write a random instance of the paper's single or robust families."""
    from mpchoice.assortment import write_instance
    from mpchoice.assortment.experiments import generate_robust, generate_single

    shape = _given(
        rank=rank,
        sparsity=sparsity,
        cross_share=cross_share,
        revenue_range=revenue_range,
        max_products=max_products,
        seed=seed,
    )
    if segments is None:
        problem = generate_single(products, **shape)
    else:
        problem = generate_robust(products, segments, **shape)
    write_instance(problem, out)
    bundles = sum(len(segment.hypergraph) for segment in problem.segments)
    if as_json:
        show_json({"file": str(out), "products": products, "bundles": bundles})
    else:
        show(f"Wrote {out}: {products:,} products and {bundles:,} bundles.")


def benchmark(
    table: Annotated[
        str,
        typer.Argument(
            help="pairs-intra, pairs-cross, triples-intra, triples-cross, sparsity, robust-intra "
            "or robust-cross."
        ),
    ],
    size: Annotated[
        list[int] | None, flag("Products. Repeatable. Default: the paper's.", "N")
    ] = None,
    method: Annotated[list[str] | None, flag("Repeatable. Default: the paper's.", "NAME")] = None,
    segments: Annotated[list[int] | None, flag("For the robust tables. Repeatable.", "K")] = None,
    sparsity: Annotated[list[float] | None, flag("The paper's theta. Repeatable.", "T")] = None,
    cross_share: Annotated[list[float] | None, flag("The paper's pi. Repeatable.", "P")] = None,
    instances: Annotated[int | None, flag("For each row. Default: 10.", "N")] = None,
    time_limit: Annotated[float | None, flag("Seconds for each solve. Default: 3600.", "S")] = None,
    gap: Gap = None,
    seed: Seed = None,
    reduce: Annotated[bool, flag("Presolve, as the paper does not.", None, "--reduce")] = False,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Saves each run, and resumes.")] = Path(
        "benchmark.json"
    ),
    as_json: AsJson = False,
) -> None:
    """Rerun one of the paper's computational tables."""
    with working() as progress:
        from mpchoice.assortment.experiments import BenchmarkPlan, run_benchmark

        plan = _given(
            sizes=size,
            methods=method,
            segments=segments,
            sparsities=sparsity,
            cross_shares=cross_share,
            instances=instances,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            reduce=reduce,
        )
        done = run_benchmark(BenchmarkPlan(table, **plan), out, progress)
    if as_json:
        show_json(done.to_dict())
    else:
        show(done.to_markdown())
    if done.interrupted:
        raise typer.Exit(INTERRUPTED)


def _given(**flags: Any) -> dict[str, Any]:
    """The flags that were given, so that the library's own defaults stand for the rest."""
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in flags.items()
        if value is not None
    }


def _in_words(result: "Result") -> str:
    weights = result.worst_case_weights or ()
    facts = {
        "Status": f"{result.status}, by the {result.method} method in {result.seconds:.2f} s",
        "Rules that clash": "; ".join(result.conflict),
        "Revenue": "" if result.revenue is None else f"{result.revenue:.6g}",
        "Bound": "" if result.gap is None else f"{result.bound:.6g} (gap {result.gap:.3%})",
        "Nodes": f"{result.nodes:,}" if result.nodes else "",
        "Cuts": ", ".join(f"{count:,} {family}" for family, count in result.cuts.items()),
        "Worst-case weights": ", ".join(f"{weight:.3f}" for weight in weights),
        f"Assortment of {len(result.assortment)}": ", ".join(result.assortment),
    }
    return "\n".join(f"{label}: {fact}" for label, fact in facts.items() if fact)
