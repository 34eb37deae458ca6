"""Our cross-validation beside Table 1 of He, Wu and Zhang (arXiv 2603.26056)."""

from mpchoice.estimation.logit.options import MNL, Candidate, EstimationOptions
from mpchoice.estimation.logit.validation import CrossValidation
from mpchoice.markdown import pipe_table

_PUBLISHED_TICKETS = 5614
_PUBLISHED_PRODUCTS = 27
_PUBLISHED = {
    MNL: (5.4898, 0.0098),
    Candidate(2, 0.1): (4.8560, 0.0095),
    Candidate(2, 0.2): (4.9600, 0.0096),
    Candidate(2, 0.3): (5.1468, 0.0101),
    Candidate(3, 0.1): (4.8560, 0.0095),
    Candidate(3, 0.2): (4.9600, 0.0096),
    Candidate(3, 0.3): (5.1468, 0.0101),
}
"""Chi-square and MSE."""
_HEADER = ("d", "theta", "paper chi2", "our chi2", "paper MSE", "our MSE", "covered", "log loss")
_LEGEND = "Lower is better. In brackets: the improvement on MNL (d = 1) in the same column."


def paper_table(cross_validation: CrossValidation) -> str:
    """The paper's Table 1 beside ours.

    Args:
        cross_validation: Our scores. They compare with the paper's only if they come from its sales
            and `EstimationOptions.paper()`.

    Returns:
        Markdown that also reads as plain text: the two tables in one, and how they differ.
    """
    table = cross_validation.table
    ours = {
        Candidate(rank, theta): measures
        for rank, theta, *measures in table[
            ["rank", "theta", "chi_square", "mse", "coverage", "log_loss"]
        ].itertuples(index=False)
    }
    rows: list[tuple[str, ...]] = [_HEADER]
    for candidate in sorted({*ours, *_PUBLISHED}, key=lambda each: (each.rank, each.theta)):
        measures = [
            _measure(source[candidate][which], source[MNL][which], candidate)
            if candidate in source
            else "-"
            for which in (0, 1)
            for source in (_PUBLISHED, ours)
        ]
        extra = ("-", "-")
        if candidate in ours:
            extra = (f"{ours[candidate][2]:.1%}", f"{ours[candidate][3]:.3f}")
        theta = "-" if candidate == MNL else f"{candidate.theta:g}"
        rows.append((str(candidate.rank), theta, *measures, *extra))
    differences = [f"- {line}" for line in _differences(cross_validation)]
    return "\n".join([pipe_table(rows), "", _LEGEND, "", "Differences:", "", *differences])


def _measure(value: float, baseline: float, candidate: Candidate) -> str:
    if candidate == MNL or not baseline:
        return f"{value:.4f}"
    return f"{value:.4f} ({1 - value / baseline:+.1%})"


def _differences(cross_validation: CrossValidation) -> list[str]:
    table, options, paper = (
        cross_validation.table,
        cross_validation.options,
        EstimationOptions.paper(),
    )
    best = table.loc[table["chi_square"].idxmin()]
    lines = [
        f"We use {cross_validation.tickets:,} tickets and {len(cross_validation.calibration)} "
        f"products; the paper has {_PUBLISHED_TICKETS:,} and {_PUBLISHED_PRODUCTS}. It does not "
        "give its morning cut-off, its cleaning, its two categories or its folds.",
        "Our chi-square and MSE follow its formulas: sums over a fold's test days and the "
        "candidate's own bundles, averaged over folds. Shares are of covered tickets, and "
        "chi-square skips empty cells, where the formula divides by zero. The paper does not say "
        "how it treats either, so the levels are not comparable.",
        "The paper's rows for d = 3 repeat those for d = 2.",
        f"The lowest chi-square is at {Candidate(int(best['rank']), best['theta'])} here, which "
        f"covers {best['coverage']:.0%} of tickets, and at rank 2, theta 0.1 in the paper. These "
        "measures judge each candidate on its own bundles. Log loss judges all on every ticket, "
        f"and selects {cross_validation.selected}.",
    ]
    if (options.utility, options.ridges) != (paper.utility, paper.ridges):
        lines.append(
            f"This run is not the paper's procedure, which has the {paper.utility} utility and no "
            f"ridge: it has the {options.utility} utility and ridge {cross_validation.ridge:g}."
        )
    return lines
