import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mpchoice.errors import InputError
from mpchoice.estimation import fit_substitution
from mpchoice.estimation.substitution import storage
from mpchoice.estimation.substitution.fitting import companions_of
from mpchoice.estimation.substitution.iteration import information_of, respond
from mpchoice.estimation.substitution.state import State
from mpchoice.estimation.substitution.validation import compare_on_absences, logit_flows
from tests.estimation.substitution.shops import busy, flows_of, order


def kept_in_group(flows, wanted, group):
    """The purchases that a group regains for each one that it loses, when one product goes."""
    return wanted @ (flows * (group[:, None] == group)).sum(axis=1) / wanted.sum()


@pytest.mark.parametrize("willingness", [0.25, 0.9])
def test_the_sales_overturn_the_prior_in_either_direction(willingness):
    shop, _, _, fitted = busy(willingness=willingness)
    model, table = fitted.model, fitted.replacements()
    found = kept_in_group(flows_of(model.purchase_rates, 12), model.wanted, fitted.group)
    true = kept_in_group(
        flows_of(shop.purchases, 12), shop.purchases(), np.array(shop.facts.category)
    )
    assert found == pytest.approx(true, abs=0.12)
    assert fitted.converged and fitted.overall().loc["replace", "measured"]
    assert (table["low"] < table["replace"]).all() and (table["replace"] < table["high"]).all()


def test_with_nothing_missing_every_figure_is_called_the_prior():
    fitted = busy(sell_outs=False)[3]
    assert fitted.missing().empty
    for table in (fitted.overall(), fitted.replacements(), fitted.diversions()):
        assert len(table) and not table["measured"].any()
    width = [np.ptp(one.overall().loc["replace", ["low", "high"]]) for one in (fitted, busy()[3])]
    assert width[0] > 2 * width[1]


def test_groups_are_found_without_categories():
    shop, _, (hours, baskets, model), _ = busy()
    blank = replace(baskets.facts, category=("",) * 12)
    fitted = fit_substitution(hours, replace(baskets, facts=blank), model)
    need = np.array(shop.facts.category)[order(shop, fitted)]
    joined = (fitted.group[:, None] == fitted.group) & ~np.eye(12, dtype=bool)
    assert not fitted.stated.any() and joined.any(axis=1).sum() >= 10
    # By chance, under half of the pairs would share a need.
    assert (need[:, None] == need)[joined].mean() > 0.7


def test_categories_overrule_the_sales():
    hours, baskets, model = busy()[2]
    aisles = ("Left", "Right", "Back") * 4
    fitted = fit_substitution(
        hours, replace(baskets, facts=replace(baskets.facts, category=aisles)), model
    )
    assert tuple(np.take(fitted.group_names, fitted.group)) == aisles


@pytest.mark.parametrize("truth", ["ranked", "logit"])
def test_held_out_absences_pick_the_model_that_is_nearer_the_truth(truth):
    _, _, counts, fitted = busy(truth)
    held_out = compare_on_absences(*counts, fitted)
    assert held_out.logit is not None and held_out.favours_logit == (truth == "logit")


def test_without_absences_the_models_are_not_compared():
    _, _, counts, fitted = busy(sell_outs=False)
    held_out = compare_on_absences(*counts, fitted)
    assert held_out.logit is None and not held_out.favours_logit


def test_the_logits_flows_equal_those_of_taking_each_product_away():
    shop = busy("logit")[0]
    assert logit_flows(shop.customers.model) == pytest.approx(flows_of(shop.purchases, 12))


def test_counts_of_different_selections_are_refused():
    hours, baskets, model = busy()[2]
    with pytest.raises(InputError, match="same selection"):
        fit_substitution(hours.on_days(np.arange(10)), baskets, model)


def test_a_stored_fit_gives_the_same_tables_and_damage_is_noticed():
    fitted = busy()[3]
    stored = json.loads(json.dumps(storage.encode(fitted), allow_nan=False))
    loaded = storage.decode(stored, fitted.products)
    for table in ("missing", "replacements", "diversions", "overall"):
        pd.testing.assert_frame_equal(getattr(loaded, table)(), getattr(fitted, table)())
    for damage in ({"group": [0]}, {"group": [99] * 12}, {"learnt": [None] * 12}):
        with pytest.raises(ValueError):
            storage.decode(stored | damage, fitted.products)
    with pytest.raises(InputError, match=r"(?i)upgrade"):
        storage.decode(stored | {"version": 2}, fitted.products)


def test_baskets_that_fail_to_happen_do_not_read_as_companions_left_behind():
    hours, _, model = busy()[2]
    state, product = State.first(hours, np.arange(12)), busy()[3].sell_outs.lost.argmax()
    companions = companions_of(model) * np.eye(12)[product, :, None]

    def gradients():
        raw = respond(state, 0 * companions, 0 * companions, state.baseline.typical())[1]
        corrected = raw + information_of(state).missed_baskets(companions)
        return np.array([(one * companions).sum() for one in (raw, corrected)])

    before, fewer = gradients(), 0.1 * (state.demand * state.missing)[..., product, None]
    basket = np.eye(12)[product] + companions[product] * (1 - state.missing)
    state.counts = replace(hours, purchases=hours.purchases - fewer * basket)
    raw, corrected = gradients() - before
    assert raw < 0 and abs(corrected) < -raw / 2


def test_a_doubtful_group_does_not_send_buyers_to_a_far_dearer_product():
    hours, baskets, model = busy(sell_outs=False)[2]

    def drawn_to_the_first(units):
        sizes = np.where(np.arange(12) == 0, units, 1.0)
        facts = replace(baskets.facts, category=("",) * 12, units_per_purchase=sizes)
        fitted = fit_substitution(hours, replace(baskets, facts=facts), model)
        unsure = fitted.posterior.pair_sd[:, 0] > 1
        return fitted.model.diversion_ratios()[unsure, 0].sum()

    assert drawn_to_the_first(20) < drawn_to_the_first(1) * 0.7
