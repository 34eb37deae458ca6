import numpy as np
import pytest

from mpchoice.choice import Hypergraph
from mpchoice.estimation.logit import normaliser
from mpchoice.estimation.logit.normaliser import Normaliser


@pytest.mark.parametrize(("n_products", "rank", "days"), [(5, 3, 1), (31, 2, 70), (700, 4, 33)])
@pytest.mark.parametrize("few", [0, np.inf], ids=["JAX", "NumPy"])
def test_the_table_gives_the_plain_sums(monkeypatch, few, n_products, rank, days):
    monkeypatch.setattr(normaliser, "_FEW_CELLS", few)
    generator = np.random.default_rng(0)
    drawn = (generator.choice(n_products, generator.integers(rank) + 1, False) for _ in range(400))
    bundles = sorted({tuple(sorted(bundle.tolist())) for bundle in drawn})
    hypergraph = Hypergraph.from_bundles(n_products, bundles)
    attraction = generator.lognormal(0, 4, len(bundles))
    factors = generator.random((days, n_products)) * (generator.random((days, n_products)) < 0.8)
    tickets = generator.integers(100, size=days).astype(float)

    expectation = Normaliser.of(hypergraph).expect(attraction, factors, tickets)

    weights = attraction * np.array([factors[:, bundle].prod(axis=1) for bundle in bundles]).T
    expected = tickets[:, None] * weights / (1 + weights.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(expectation.totals, weights.sum(axis=1), rtol=1e-12)
    np.testing.assert_allclose(expectation.bundles, expected.sum(axis=0), rtol=1e-12)
    np.testing.assert_allclose(expectation.purchases, expected @ hypergraph.incidence, rtol=1e-12)
