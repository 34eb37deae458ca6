import pytest

from benchmarks.vending import judge, offer_sets


@pytest.mark.slow
def test_most_diversion_stays_in_the_category_where_mnl_scatters_it(reference_data, tmp_path):
    sets = offer_sets(reference_data / "data" / "vending")
    figures = judge(sets[sets["site"] == 6263], tmp_path)
    assert not figures["chose logit"]
    assert figures["MNL in category"] < 0.4 and figures["first choices in category"] >= 0.6
