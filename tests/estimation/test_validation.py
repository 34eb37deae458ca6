from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse

from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, EstimationOptions, cross_validate, fit, paper_table
from mpchoice.estimation.logit import validation
from tests.estimation.shops import all_bundles, counted, known_model, restless_shop, tickets_of

OWN = [0.0, -0.3, -0.6, -0.8, -1.0, -1.2]


def plain_scores(training, test, candidate):
    """A fold's scores from a fit that never saw the test days, by listing every basket."""
    model = fit(training, candidate, ridge=2)
    bundles = [tuple(bundle) for bundle in model.choice_model.hypergraph.bundles()]
    eps = (model.tickets - model.covered_tickets + 0.5) / (model.tickets + 1)
    rates = (model.purchases + 0.5) / (training.tickets_per_day @ training.available + 1)
    loss = chi_square = mse = purchases = 0
    for tickets, shelf, price in zip(
        tickets_of(test), test.available, test.daily_price, strict=True
    ):
        today = model.at_prices(price)
        shares = dict(zip(bundles, today.probabilities(shelf), strict=True))
        independent = {
            basket: np.where(np.isin(range(6), basket), rates * shelf, 1 - rates * shelf).prod()
            for basket in set(all_bundles(6, 6)) - set(bundles)
        }
        total = sum(independent.values()) or 1
        chances = {basket: eps * chance / total for basket, chance in independent.items()}
        chances |= {basket: (1 - eps) * share for basket, share in shares.items()}
        chances[()] = (1 - eps) * today.no_purchase_share(shelf)
        loss -= sum(count * np.log(chances[basket]) for basket, count in tickets.items())
        covered = sum(tickets.get(basket, 0) for basket in [(), *bundles])
        for basket, share in shares.items():
            observed = tickets.get(basket, 0) / covered
            mse += (observed - share) ** 2
            chi_square += (observed - share) ** 2 / observed if observed else 0
        purchases += sum(tickets.values()) * today.purchase_rates(shelf)
    return loss, chi_square, mse, purchases


def test_every_score_equals_that_of_separate_fits_on_the_training_days():
    baskets, candidate = restless_shop(days=20), Candidate(3, 0.4)
    result = cross_validate(baskets, [candidate], EstimationOptions(ridges=(2,), folds=4))
    folds = [result.fold_of_day == fold for fold in range(4)]
    assert [days.sum() for days in folds] == [5, 5, 5, 5]
    for row, each, column in [(0, Candidate(1), "mnl_predicted"), (1, candidate, "predicted")]:
        scores = [plain_scores(baskets.on_days(~d), baskets.on_days(d), each) for d in folds]
        loss, chi_square, mse, purchases = map(sum, zip(*scores, strict=True))
        found = result.table.loc[row]
        assert found["log_loss"] == pytest.approx(loss / baskets.tickets, abs=2e-5)
        assert found["chi_square"] == pytest.approx(chi_square / 4, rel=2e-3)
        assert found["mse"] == pytest.approx(mse / 4, rel=2e-3)
        np.testing.assert_allclose(result.calibration[column], purchases / 8000, atol=1e-4)
    np.testing.assert_allclose(result.calibration["observed"], baskets.purchases.sum(0) / 8000)


def test_nothing_leaks_from_test_days(monkeypatch):
    """Whatever sells on a fold's test days, its hypergraph and estimates stay the same."""
    baskets, options = restless_shop(days=10), EstimationOptions(ridges=(1,))
    held_out = validation.deal_folds(baskets, options) == 0
    counts, prices = baskets.counts.toarray(), baskets.daily_price.copy()
    counts[held_out] = counts[held_out, ::-1] * 50
    prices[held_out] *= 3
    changed = replace(baskets, counts=sparse.csr_array(counts), daily_price=prices)
    fits, minimise = [], validation.minimise

    def recorded(likelihood, *arguments, **keywords):
        optimum = minimise(likelihood, *arguments, **keywords)
        fits.append((likelihood.specification.hypergraph.bundles(), optimum.parameters.tolist()))
        return optimum

    monkeypatch.setattr(validation, "minimise", recorded)
    for each in (baskets, changed):
        cross_validate(each, [Candidate(3, 0.3)], options)
    before, after = fits[5:10], fits[15:]
    assert before[0] == after[0]
    assert before[1][0] != after[1][0]


def test_a_day_that_repeats_stays_in_one_fold():
    baskets = restless_shop(days=10).on_days(np.tile(np.arange(10), 2))
    folds = validation.deal_folds(baskets, EstimationOptions())
    assert folds[:10].tolist() == folds[10:].tolist()


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_the_true_rank_is_selected(rank):
    truth = known_model(OWN, (-1, -2)[: rank - 1], {(0, 1): 1.5, (2, 3): 1.2, (0, 4): -1})
    steps = []
    result = cross_validate(simulate_baskets(truth, 20, 400, rank), progress=steps.append)
    assert result.selected.rank == rank
    assert (result.mnl_log_loss - result.log_loss > 0.02) == (rank > 1)
    assert result.log_loss == pytest.approx(result.table["log_loss"].min())
    assert result.table["converged"].all()
    assert len(steps) == len(result.table)


def test_independent_purchases_give_bundles_no_credit():
    independent = known_model(np.array(OWN) - 1, (0,) * 5)
    result = cross_validate(simulate_baskets(independent, 20, 400, 0))
    assert (result.table["gain"] <= 2 * result.table["gain_se"]).all()
    assert result.mnl_log_loss - result.log_loss < 0.001


def test_the_ridge_follows_the_strength_of_the_pair_effects():
    generator, own = np.random.default_rng(0), np.linspace(-1, -2, 12)
    strong = {pair: generator.normal(0, 1.5) for pair in combinations(range(12), 2)}
    results = [
        cross_validate(simulate_baskets(known_model(own, (0,), pairs), 20, 300, 0), [Candidate(2)])
        for pairs in (strong, {})
    ]
    assert results[0].ridge <= 1
    assert results[1].ridge == 64
    assert results[1].ridge_path["ridge"].tolist()[1:] == [4, 16, 64]


def test_candidates_whose_fits_stop_short_are_named():
    baskets = restless_shop(days=10)
    hurried = cross_validate(baskets, [Candidate(2)], EstimationOptions(max_iterations=1))
    assert "rank 2, theta 1. Raise max_iterations" in hurried.summary()
    assert "stopped short" not in cross_validate(baskets, [Candidate(2)]).summary()


@pytest.mark.parametrize(("days", "remedy"), [(1, "period."), (3, "or set folds to 3.")])
def test_fewer_days_than_folds_give_one_clear_message(days, remedy):
    baskets = counted(2, [[(0,), (1,)]] * days + [[]] * 5)
    with pytest.raises(InputError, match=f"at least 5 days with sales, .* have {days}") as raised:
        cross_validate(baskets)
    assert str(raised.value).endswith(remedy)


def test_the_papers_table_stands_beside_ours():
    baskets = restless_shop(days=10)
    result = cross_validate(baskets, options=EstimationOptions.paper())
    text = paper_table(result)
    cells = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()[2:9]]
    assert cells[1][:3] == ["2", "0.1", "4.8560 (+11.5%)"]
    assert [row[3][:6] for row in cells] == [f"{x:.4f}"[:6] for x in result.table["chi_square"]]
    assert "not the paper's procedure" not in text
    assert "not the paper's procedure" in paper_table(cross_validate(baskets, [Candidate(2)]))
