"""Textbook results, on problems far too large to enumerate."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.special import lambertw

import cnl_core as cnl


def logit(products, dissimilarity=1.0, **tables):
    """One nest. At a dissimilarity of 1 it is the multinomial logit."""
    table = pd.DataFrame(products)
    return cnl.Problem(
        table,
        nests={"nest": ["all"], "dissimilarity": [dissimilarity]},
        memberships={"product": table["product"], "nest": "all"},
        settings={"convention": "power", "no_purchase_weight": 1},
        **tables,
    )


def drawn(seed, count=300):
    rng = np.random.default_rng(seed)
    price, weight = rng.uniform(1, 10, count), rng.uniform(0, 0.1, count)
    return {"product": [f"P{k}" for k in range(count)], "price": price, "weight": weight}


@pytest.mark.parametrize("sigma", [1, 0.6, 0.2])
def test_without_rules_the_best_range_is_some_number_of_the_dearest(sigma):
    products = drawn(0)
    order = np.argsort(-products["price"])
    price, weight = products["price"][order], products["weight"][order] ** (1 / sigma)
    total = np.cumsum(weight)
    values = np.cumsum(price * weight) / total * total**sigma / (1 + total**sigma)
    assert cnl.solve(logit(products, sigma), 1).objective == pytest.approx(values.max(), rel=1e-6)


@pytest.mark.parametrize("most", [5, 40])
def test_a_capped_multinomial_logit_is_a_linear_program_in_its_shares(most):
    products = drawn(1)
    price, weight = products["price"], products["weight"]
    # The variables are each product's share over its weight, and then the share who leave.
    rows = np.block([[np.eye(300), -np.ones((300, 1))], [np.ones((1, 300)), -most]])
    best = linprog(-np.append(price * weight, 0), rows, np.zeros(301), [np.append(weight, 1)], [1])
    solution = cnl.solve(logit(products, rules=[{"sum_of": "count", "max": most}]), 1)
    assert solution.objective == pytest.approx(-best.fun, rel=1e-6)
    assert solution.upper_bound >= -best.fun * (1 - 1e-9)


def test_the_best_logit_prices_are_equal_and_given_by_lamberts_function():
    appeal, steepness = np.linspace(-1, 2, 12), 0.5
    revenue = lambertw(np.exp(appeal - 1).sum()).real / steepness
    price, names = revenue + 1 / steepness, [f"P{k}" for k in range(12)]
    levels = price * np.array([0.6, 0.8, 1, 1.2, 1.4])
    weights = {
        "product": np.repeat(names, 5),
        "price": np.tile(levels, 12),
        "weight": np.exp(appeal[:, None] - steepness * levels).ravel(),
    }
    solution = cnl.solve(logit({"product": names, "price": levels[0]}, weights=weights), 1)
    assert solution.objective == pytest.approx(revenue, rel=1e-9)
    assert solution.offered["price"].tolist() == pytest.approx([price] * 12)


@pytest.mark.parametrize(("sigma", "car"), [(1, 1 / 3), (0.5, 1 / (1 + 2**0.5)), (0.001, 0.5)])
def test_a_blue_bus_takes_less_from_the_car_the_more_it_is_like_the_red_one(sigma, car):
    buses = logit({"product": ["red", "blue"], "price": 1, "weight": 1}, sigma)
    assert cnl.evaluate(buses, ["red"]).no_purchase_share == pytest.approx(0.5)
    assert cnl.evaluate(buses, ["red", "blue"]).no_purchase_share == pytest.approx(car, abs=2e-4)
