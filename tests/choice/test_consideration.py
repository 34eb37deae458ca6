from itertools import combinations

import pytest

from mpchoice.choice import Hypergraph
from mpchoice.choice.consideration import bundle_mvl, multivariate_mnl, sparsity
from mpchoice.errors import InputError

CATEGORIES = ["bread", "cake", "bread", "drink", "cake", "bread"]


def subsets(n, rank):
    return [list(c) for size in range(1, rank + 1) for c in combinations(range(n), size)]


@pytest.mark.parametrize(("n", "rank"), [(1, 1), (6, 1), (6, 3), (4, 9)])
def test_bundle_mvl_lists_every_small_bundle(n, rank):
    assert bundle_mvl(n, rank).bundles() == subsets(n, rank)


@pytest.mark.parametrize("rank", [None, 1, 2])
def test_multivariate_mnl_takes_one_product_from_each_category(rank):
    expected = [b for b in subsets(6, rank or 6) if len({CATEGORIES[i] for i in b}) == len(b)]
    assert multivariate_mnl(CATEGORIES, rank).bundles() == expected


def test_sparsity_of_the_papers_example():
    ten_pairs = Hypergraph.from_bundles(10, subsets(10, 2)[:20])
    assert sparsity(ten_pairs) == pytest.approx(2 / 9)
    assert sparsity(ten_pairs, rank=3) == pytest.approx(10 / (45 + 120))


def test_sparsity_is_one_for_a_whole_rule_and_lists_no_bundles():
    assert sparsity(multivariate_mnl(CATEGORIES), categories=CATEGORIES) == 1
    assert sparsity(Hypergraph.from_bundles(100_001, [[0, 1]])) == 1 / 5_000_050_000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bundle_mvl(5000, 4), "lower the rank"),
        (lambda: bundle_mvl(5, 0), "whole number from 1"),
        (lambda: multivariate_mnl([]), "at least one product"),
        (lambda: sparsity(bundle_mvl(6, 3), rank=2), "raise the rank"),
        (lambda: sparsity(bundle_mvl(6, 2), categories=CATEGORIES), "not one that this rule"),
        (lambda: sparsity(bundle_mvl(6, 2), categories=["a"]), "each of the 6 products"),
    ],
)
def test_bad_input_names_the_remedy(call, message):
    with pytest.raises(InputError, match=message):
        call()
