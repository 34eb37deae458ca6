import numpy as np
import pytest

from mpchoice.estimation.substitution import kernel


@pytest.mark.parametrize(("days", "hours", "products"), [(1, 1, 2), (40, 9, 12)])
def test_a_small_shop_gets_the_gradient_that_jax_derives(monkeypatch, days, hours, products):
    random = np.random.default_rng(0)
    tables = random.random((2, products, products)) * (1 - np.eye(products))
    group = random.integers(3, size=products)
    demand = random.gamma(1, 2, (days, hours, products))
    demand[1:, 0] = 0
    missing = random.choice([0, 0.3, 1], demand.shape)
    purchases = random.poisson(demand * (1 - missing))
    given = (*tables, group[:, None] == group, demand.sum(axis=1).mean(axis=0))

    def results(few):
        monkeypatch.setattr(kernel, "_FEW_CELLS", few)
        return kernel.differentiate(*given, purchases, demand, missing)

    for in_numpy, in_jax in zip(results(np.inf), results(0), strict=True):
        np.testing.assert_allclose(in_numpy, in_jax, rtol=1e-4, atol=1e-5 * np.abs(in_jax).max())
