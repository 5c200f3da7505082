import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

import cnl_core as cnl
from benchmarks.public_data import swissmetro
from benchmarks.simulation import PRICE_COEFFICIENT, PROMOTION_COEFFICIENT, simulate_history
from cnl_core.estimation.convex_start import convex_start
from cnl_core.samples import sample_path


@pytest.fixture(scope="module")
def simulated():
    return simulate_history(products=20, markets=300, seed=1)


@pytest.fixture(scope="module")
def fitted(simulated):
    return cnl.fit(simulated[0])


# Biogeme's published log-likelihoods and estimates: train, car, cost, time, then 1 / μ.
@pytest.mark.parametrize(
    ("model", "log_likelihood", "estimates"),
    [
        ("multinomial", -5331.252, [-0.7012, -0.1546, -1.0838, -1.2779]),
        ("nested", -5236.900, [-0.5120, -0.1671, -0.8567, -0.8987, 1 / 2.0539]),
        (
            "cross_nested",
            -5214.049,
            [0.0983, -0.2404, -0.8189, -0.7769, 1 / 2.5149, 1 / 4.1135, 0.4951, 0.5049],
        ),
    ],
)
def test_swissmetro(public_data, model, log_likelihood, estimates):
    fit = cnl.fit(*swissmetro(public_data / "swissmetro"), model=model, fit_allocations=True)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=0.01)
    assert fit.parameters.query("note != 'reference'")["estimate"].tolist() == pytest.approx(
        estimates, abs=2e-3
    )


@pytest.mark.parametrize("traffic", [True, False])
def test_known_parameters_are_recovered(simulated, fitted, traffic):
    history, truth = simulated
    fit = fitted if traffic else cnl.fit(history.drop(columns="traffic"))
    truth = truth | {"price": PRICE_COEFFICIENT, "promotion": PROMOTION_COEFFICIENT}
    found = fit.parameters.set_index("name").loc[list(truth)]
    misses = (found["estimate"] - list(truth.values())) / found["std_error"]
    assert found["std_error"].max() < 0.06
    assert misses.abs().max() < 3.5
    assert misses.abs().max() > 0.3  # the errors are not merely wide


def test_the_gradient_is_the_likelihoods(simulated):
    history = simulated[0].query("market < 12").assign(segment=lambda table: table["market"] % 2)
    fit = cnl.fit(history, fit_allocations=True, starts=1)
    estimator = fit._demand.estimator
    point = fit._demand.vector + np.random.default_rng(0).normal(0, 0.02, len(estimator.free))
    numeric = approx_fprime(point, lambda vector: estimator.evaluate(vector)[0], 1e-6)
    np.testing.assert_allclose(estimator.evaluate(point)[1], numeric, atol=0.1, rtol=1e-3)


def test_the_convex_start_is_the_multinomial_fit_and_obeys_signs(simulated):
    fit = cnl.fit(simulated[0].query("market < 40"), model="multinomial")
    estimator = fit._demand.estimator
    arguments = (estimator.panel, estimator.means, estimator.guess[: estimator.products])
    expected = fit.parameters.query("kind == 'coefficient'")["estimate"]
    assert convex_start(*arguments, np.array([-1, 0]))[1] == pytest.approx(
        expected.to_numpy(), abs=0.01
    )
    assert convex_start(*arguments, np.array([-1, -1]))[1][1] == pytest.approx(0, abs=1e-4)


def test_doubtful_parameters_are_flagged(simulated):
    history = simulated[0].query("market < 60")
    history = history.assign(
        twin=history["promotion"],
        price=10 - history["price"],
        units=history["units"] * (history["product"] != "P3"),
    )
    fit = cnl.fit(history, model="multinomial")
    notes = fit.parameters.set_index("name")["note"]
    assert notes[["price", "promotion", "twin", "P3", "P4"]].tolist() == [
        "at a bound",
        "not identified",
        "not identified",
        "never sold",
        "",
    ]
    assert len(fit.warnings) == 3


def test_takings_are_not_a_feature(simulated):
    history = simulated[0].query("market < 30")
    fit = cnl.fit(history.assign(takings=history["units"] * history["price"]), model="multinomial")
    assert "takings" not in fit.parameters["name"].tolist()


def test_absent_rows_can_mean_unsold():
    history = pd.DataFrame(
        {"market": [1, 1, 2], "product": ["A", "B", "A"], "units": [10, 10, 20], "price": 1}
    )
    shares = [
        cnl.evaluate(cnl.fit(history, absent=absent).to_problem(0.5)).shares["B"]
        for absent in ("unavailable", "unsold")
    ]
    assert shares == pytest.approx([0.25, 0.125], abs=1e-4)


def test_the_true_model_wins_on_held_out_markets(simulated):
    comparison = cnl.compare_models(simulated[0], starts=1)
    assert comparison.best == "cross_nested"
    assert comparison.predictions["market"].nunique() == 60
    assert comparison.predictions["cross_nested"].sum() == pytest.approx(
        comparison.predictions["actual"].sum(), rel=0.02
    )


def test_the_problem_keeps_the_fitted_price_response(fitted):
    weights = (
        fitted.to_problem().with_settings(price_ladder="+10%").weights.query("product == 'P0'")
    )
    slope = np.diff(np.log(weights["weight"])) / np.diff(weights["price"])
    assert slope[0] == pytest.approx(fitted.parameters.set_index("name").loc["price", "estimate"])


def test_segments_become_a_mixture(simulated):
    history = simulated[0].assign(segment=np.where(simulated[0]["market"] < 100, "early", "late"))
    fit = cnl.fit(history, starts=1)
    assert fit.parameters["std_error"].notna().all()
    assert cnl.solve(fit.to_problem()).outcome.segments["share"].tolist() == pytest.approx(
        [1 / 3, 2 / 3]
    )


def test_the_sheets_costs_rules_and_candidates_carry_over():
    grocery = cnl.load(sample_path("grocery"))
    new = grocery.products.head(1).assign(product="new", units=None)
    sheet = grocery.replace(products=pd.concat([grocery.products, new]))
    problem = cnl.fit(sample_path("grocery") / "more" / "history.csv", sheet, starts=1).to_problem()
    assert problem.tables["rules"].equals(grocery.tables["rules"])
    assert cnl.evaluate(problem, ["new"]).offered["estimate"][0]
    today = cnl.evaluate(problem)
    assert today.units * today.shoppers == pytest.approx(
        grocery.products["units"].sum() / 51, rel=0.15
    )
