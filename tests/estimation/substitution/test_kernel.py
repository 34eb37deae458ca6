import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.estimation.substitution.effects import Effect
from mpchoice.estimation.substitution.kernel import differentiate

SIZE = 12
OTHERS = 1 - np.eye(SIZE)


def random_tables(generator):
    group = generator.integers(3, size=SIZE)
    attraction = generator.exponential(0.3, (SIZE, SIZE)) * OTHERS
    return attraction, (group[:, None] == group) * 1.0, generator.uniform(5, 50, SIZE)


@settings(max_examples=15)
@given(st.integers(0, 2**16))
def test_what_is_fitted_is_the_model_that_is_decided_on(seed):
    generator = np.random.default_rng(seed)
    attraction, same, typical = random_tables(generator)
    offered = generator.random(SIZE) < 0.7
    model = FirstChoiceModel(tuple("abcdefghijkl"), typical, attraction, 0 * same, 0.0)
    hourly = (np.zeros((1, 1, SIZE)), typical[None, None], 1.0 - offered[None, None])
    lift = differentiate(attraction, 0 * same, same, typical, *hourly)[0]
    assert lift[0, 0] * typical * offered == pytest.approx(model.purchase_rates(offered), rel=1e-4)


def test_the_gradients_are_those_of_a_poisson_likelihood():
    generator = np.random.default_rng(0)
    attraction, same, typical = random_tables(generator)
    tables = np.array([attraction, generator.uniform(0, 0.1, same.shape) * OTHERS])
    demand = typical * generator.uniform(0.05, 0.2, (30, 10, SIZE))
    missing = generator.random(demand.shape) * (generator.random(demand.shape) < 0.2)
    sold = generator.poisson(demand * (1 - missing))

    def log_likelihood(at):
        mean = demand * (1 - missing) * differentiate(*at, same, typical, sold, demand, missing)[0]
        return sm.families.Poisson().loglike(sold.ravel(), mean.ravel())

    step = 0.02 * tables * generator.standard_normal(tables.shape)
    gradient = differentiate(*tables, same, typical, sold, demand, missing)[1:]
    slope = (log_likelihood(tables + step) - log_likelihood(tables - step)) / 2
    assert (np.array(gradient) * step).sum() == pytest.approx(slope, rel=0.01)


def test_unshrunk_effects_equal_a_poisson_regression():
    generator = np.random.default_rng(1)
    exposure = generator.uniform(1, 9, (8, 5))
    sold = generator.poisson(exposure * generator.uniform(1, 5, (8, 1)))
    row, column = np.arange(8), np.arange(5)
    effects, expected = [Effect(row, 0 * column, 1e9), Effect(0 * row, column, 1e9)], exposure * 1
    for effect in effects * 30:
        expected *= effect.update(sold, expected)
    design = np.hstack([np.repeat(np.eye(8), 5, axis=0), np.tile(np.eye(5), (8, 1))[:, 1:]])
    glm = sm.GLM(sold.ravel(), design, sm.families.Poisson(), exposure=exposure.ravel()).fit()
    assert expected.ravel() == pytest.approx(glm.fittedvalues, rel=1e-5)


def test_an_effect_finds_its_own_variance():
    generator = np.random.default_rng(2)
    expected = np.full((2000, 3), 10.0)
    effect = Effect(np.arange(2000), np.zeros(3, dtype=int))
    effect.update(generator.poisson(expected * generator.gamma(10, 0.1, (2000, 1))), expected)
    assert effect.variance == pytest.approx(0.1, rel=0.12)
