import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl

conventions = pytest.mark.parametrize("convention", ["linear", "power"])


@conventions
@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), leaving=st.floats(0.01, 0.99), in_nest=st.sampled_from([0, 0.5]))
def test_todays_range_sells_todays_units(convention, seed, leaving, in_nest):
    rng = np.random.default_rng(seed)
    units = rng.lognormal(3, 2.5, 25)
    problem = cnl.Problem(
        {
            "product": range(25),
            "price": 1,
            "units": units,
            "a": [f"a{k % 3}" for k in range(25)],
            "b": rng.choice(list("xyz"), 25),
        },
        attributes={
            "attribute": ["a", "b"],
            "importance": rng.uniform(1, 5, 2),
            "dissimilarity": rng.uniform(0.05, 1.3, 2),
        },
        nests={
            "nest": ["a0"],
            "dissimilarity": rng.uniform(0.05, 1),
            "no_purchase_weight": in_nest,
        },
        settings={"convention": convention, "no_purchase_share": leaving},
    )
    today = cnl.evaluate(problem)
    np.testing.assert_allclose(today.shares * today.shoppers, units, rtol=1e-7)
    assert today.no_purchase_share == pytest.approx(leaving)


def test_the_default_convention_is_power(sheet):
    assert cnl.Problem(sheet).settings["convention"] == "power"


def test_candidates_borrow_demand_and_are_marked(sheet):
    weights = cnl.Problem(
        sheet.assign(like=[""] * 6 + ["A"], like_multiplier=0.5)
    ).weights.set_index("product")
    assert weights.loc["G", "weight"] == pytest.approx(weights.loc["A", "weight"] / 2)
    problem = cnl.Problem(sheet)
    weights = problem.weights.set_index("product")["weight"]
    assert weights[:6].min() < weights["G"] < weights[:6].max()
    assert cnl.evaluate(problem, ["A", "G"]).offered["estimate"].tolist() == [False, True]
    with pytest.raises(cnl.InputError, match="row 8, column like.*circle"):
        cnl.Problem(sheet.assign(like=[""] * 6 + ["G"]))


def test_a_delisted_product_would_sell_what_it_did(sheet):
    outcome = cnl.evaluate(cnl.Problem(sheet.assign(current=[0, 1, 1, 1, 1, 1, 0])), list("ABCDEF"))
    assert outcome.shares["A"] * outcome.shoppers == pytest.approx(120)


@conventions
@pytest.mark.parametrize("product", ["A", "D", "G"])
def test_the_models_elasticity_is_the_one_given(sheet, convention, product):
    sheet = sheet.assign(elasticity=[-1.3, *[None] * 6])
    problem = cnl.Problem(
        sheet, settings={"convention": convention, "elasticity": -2.5, "price_ladder": "±0.001%"}
    )
    low, _, high = problem.weights.query("product == @product")["price"]
    today = dict.fromkeys("ABCDEF")
    sales = [
        cnl.evaluate(problem, today | {product: price}).shares[product] for price in (low, high)
    ]
    assert np.log(sales[1] / sales[0]) / np.log(high / low) == pytest.approx(
        -1.3 if product == "A" else -2.5, rel=1e-5
    )


def test_the_ladder_ends_in_99_where_it_can():
    products = pd.DataFrame({"product": ["dear", "cheap"], "price": [40, 2.49], "units": 5})
    problem = cnl.Problem(products, settings={"price_ladder": "-10%, +10%", "price_ending": 0.99})
    assert problem.weights["price"].tolist() == [35.99, 40, 43.99, 2.29, 2.49, 2.69]
    assert any("same last digit" in notice for notice in problem.notices)
