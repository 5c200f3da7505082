from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import cnl_core as cnl
from benchmarks.shops import Shops
from benchmarks.simulation import simulate_history
from cnl_core.estimation.shrunk.training import Objective


def price_of(fit, name="price"):
    return fit.parameters.set_index("name").loc[name]


def test_the_gradient_is_the_objectives():
    history = simulate_history(12, 16, seed=0)[0]
    history = history.assign(store=history["market"] % 2, period=history["market"] // 2)
    sheet = history.groupby("product", as_index=False)[["price", "brand", "style", "size"]].first()
    sheet = cnl.Problem(
        sheet.assign(units=1, aisle=["a", "b"] * 6), settings={"separate_by": "aisle"}
    )
    options = dict.fromkeys(
        ["store_tastes", "seasons", "product_responses", "fit_importances"], True
    )
    model = cnl.fit(history.drop(columns="market"), sheet, **options)._demand.model
    recipe = replace(model.recipe, drift_spread=0.1, response_spread=0.5, keeps_units=False)
    objective = Objective(model.trained.objective.sample, recipe)
    point = objective.guess.flat() + np.random.default_rng(0).normal(
        0, 0.05, model.effects.flat().size
    )
    numeric = approx_fprime(point, lambda vector: objective(vector)[0], 1e-7)
    assert objective.design.is_nested
    np.testing.assert_allclose(objective(point)[1], numeric, atol=0.02, rtol=1e-3)


def test_the_problem_is_the_model_that_forecasts():
    shops = Shops(dissimilarity=0.5, stores=1, traffic=5000, regular=(1, 2, 3, 1, 2, 3))
    fit = cnl.fit(shops.history, shops.products, price_curve="log", fit_importances=True)
    plan = shops.products[["product", "price"]][1:].assign(price=[1.6, 3, 1, 2, 2.7])
    expected = fit.predict(plan.assign(store=0, period=99, traffic=5000))["predicted"]
    problem = fit.to_problem().with_settings(price_ladder="-20% -10%")
    assert cnl.evaluate(problem, plan).offered["units"].tolist() == pytest.approx(
        expected.tolist(), rel=0.005
    )


def test_standard_errors_allow_for_noisy_periods():
    misses = []
    for seed in range(8):
        history = Shops(seed=seed, stores=1, shocks=0.25, traffic=50_000).history
        price = price_of(cnl.fit(history, price_curve="log", robust=True))
        misses.append((price["estimate"] + 2.5) / price["std_error"])
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.8
    plain = price_of(cnl.fit(history))
    assert price["std_error"] / price["estimate"] < 4 * plain["std_error"] / plain["estimate"]


def test_a_lasting_price_is_kept_apart_from_promotions():
    history = Shops(periods=60).history
    risen = history.eval("period >= 30 and product in ['P0', 'P3'] and store < 3")
    history = history.assign(
        price=history["price"] * np.where(risen, 1.25, 1),
        units=np.random.default_rng(0).binomial(history["units"], np.where(risen, 1 / 1.25, 1)),
    )
    fit = cnl.backtest(history).best
    assert price_of(fit)["estimate"] == pytest.approx(-2.5, abs=0.15)
    assert fit.to_problem().products["elasticity"].mean() == pytest.approx(-1, abs=0.25)


def test_each_aisle_is_its_own_choice():
    """One aisle's boom, timed with its promotions, says nothing about price or the other aisle."""
    shops = Shops()
    history = shops.history.drop(columns="traffic")
    first = history["product"] < "P3"
    cuts = (
        (first & (history["price"] < 2))
        .groupby([history["store"], history["period"]])
        .transform("sum")
    )
    history = history.assign(units=history["units"] * np.where(first, 1 + cuts, 1))
    walled = cnl.Problem(shops.products.assign(units=1), settings={"separate_by": "kind"})
    fits = [
        cnl.fit(history, sheet, model="multinomial", price_curve="log")
        for sheet in (walled, shops.products)
    ]
    assert price_of(fits[0])["estimate"] == pytest.approx(-2.5, abs=0.15)
    assert price_of(fits[1])["estimate"] < -3
    problem = fits[0].to_problem()
    after = cnl.evaluate(problem, shops.products["product"][1:]).offered["units"]
    assert after[2:].tolist() == pytest.approx(problem.products["units"][3:].tolist())


@pytest.mark.parametrize(
    "options", [{"fit_allocations": True}, {"model": "nested"}, {"robust": True}]
)
def test_the_order_of_rows_and_attributes_makes_no_difference(options):
    history = simulate_history(10, 60, seed=2)[0]
    first, second = (
        cnl.fit(rows, attributes=attributes, starts=2, **options)
        for rows, attributes in [
            (history, ["brand", "style", "size"]),
            (history.sample(frac=1, random_state=0), ["size", "brand", "style"]),
        ]
    )
    assert first.log_likelihood == pytest.approx(second.log_likelihood, abs=0.01)
    assert first.predict(history)["predicted"].tolist() == pytest.approx(
        second.predict(history)["predicted"].tolist(), rel=0.005
    )


def test_models_are_compared_with_the_options():
    shops = Shops(tastes=0.8)
    errors = [
        cnl.compare_models(shops.history, shops.products, price_curve="log", store_tastes=tastes)
        .scores["held_out_error"]
        .min()
        for tastes in (True, False)
    ]
    assert errors[0] < 0.8 * errors[1]
