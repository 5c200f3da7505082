"""Sales respond to a price as the elasticity says."""

import numpy as np
import pytest

import cnl_core as cnl

TODAY = {"A": 10, "B": 12, "C": 8}


def problem_with(elasticity, **tables):
    products = {"product": list(TODAY), "price": list(TODAY.values()), "weight": [1, 2, 3]}
    settings = {"elasticity": elasticity, "price_ladder": "+10%"}
    return cnl.Problem(products, settings=settings, **tables)


def test_a_positive_elasticity_still_loses_sales_at_a_higher_price():
    positive, negative = problem_with(2), problem_with(-2)
    assert positive.weights.equals(negative.weights)
    assert np.diff(positive.weights.query("product == 'A'")["weight"]) < 0
    assert "positive_elasticity" in [notice.code for notice in positive.notices]


def test_a_segment_responds_in_proportion_to_its_sensitivity():
    segments = {"segment": ["keen", "calm"], "share": 0.5, "price_sensitivity": [1, 0.25]}
    weights = problem_with(-2, segments=segments).weights.query("product == 'A'")
    weight = weights.set_index(["segment", "price"])["weight"]
    keen, calm = (np.log(weight[name, 11] / weight[name, 10]) for name in ("keen", "calm"))
    assert calm == pytest.approx(keen / 4)
    assert keen < 0
