"""Nests learned from synthetic customers, whose tastes no attribute shows."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import approx_fprime

import cnl_core as cnl
from cnl_core.estimation.purchases.mixing import Routes, SwitchLikelihood
from cnl_core.estimation.purchases.switches import find_switches
from cnl_core.tables import Names

FLAVOURS = ["mint", "lemon", "cocoa"]


def orders(customers, trips=8, by="flavour"):
    rng = np.random.default_rng(0)
    shelf = pd.DataFrame({"SKU": [f"K{k}" for k in range(18)], "Price": 2.0})
    shelf["flavour"], shelf["Brand"] = np.repeat(FLAVOURS, 6), ["Alder", "Fir"] * 9
    shelf["Product name"] = shelf["flavour"] + " bar " + shelf["SKU"]
    lines = []
    for customer in range(customers):
        liked = shelf[by] == rng.choice(shelf[by])
        chosen = shelf.sample(trips, replace=True, weights=liked + 0.02, random_state=rng)
        lines.append(
            chosen.assign(
                Customer=f"C{customer}", Date=pd.date_range("2026-01-05", periods=trips, freq="7D")
            )
        )
    return pd.concat(lines, ignore_index=True).drop(columns="flavour").assign(Quantity=1)


def kept_in_flavour(problem):
    plan = cnl.evaluate(problem, [f"K{k}" for k in range(1, 18)])
    flows = (
        cnl.analysis.demand_transfer(plan, 20).query("kind == 'product'").set_index("to")["share"]
    )
    return flows[[f"K{k}" for k in range(1, 6)]].sum() / flows.sum()


def test_hidden_tastes_are_found_named_and_saved(tmp_path):
    sales = cnl.read_sales(orders(150))
    learned = cnl.learn_nests(sales)
    assert kept_in_flavour(sales.to_problem()) < 0.35 and kept_in_flavour(learned) > 0.75
    assert all(learned.nests["nest"].str.contains(f"learned: {word}").any() for word in FLAVOURS)
    assert cnl.analysis.retention(learned) == pytest.approx(0.65, abs=0.005)
    assert cnl.evaluate(learned).offered["units"].tolist() == pytest.approx(
        sales.products["units"].tolist()
    )
    plan = cnl.solve(cnl.analysis.what_if(learned, limits={"count": 3}), 1)
    assert {name.split()[0] for name in plan.offered["name"]} == set(FLAVOURS)
    cnl.save(learned, tmp_path / "learned.zip")
    assert cnl.load(tmp_path / "learned.zip") == learned


def test_walls_are_not_learned_again_as_nests():
    lines = orders(150)
    lines["Category"] = lines["Product name"].str.split().str[0]  # tastes end at the walls
    learned = cnl.learn_nests(cnl.read_sales(lines), separate_by="Category")
    shares = learned.memberships.groupby("nest")["sales_share"].sum() / 18
    assert shares["(any product)"] > 0.8


def test_the_order_of_lines_makes_no_difference_to_where_sales_go():
    lines = orders(100)
    first, second = (
        kept_in_flavour(cnl.learn_nests(cnl.read_sales(each))) for each in (lines, lines[::-1])
    )
    assert first == pytest.approx(second, abs=0.03)


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (lambda: orders(20), "too_few_switches"),
        (lambda: orders(300, trips=1), "too_few_switches"),
        (lambda: orders(20).drop(columns="Customer"), "no_customers"),
    ],
)
def test_with_too_little_the_attributes_are_kept(lines, code):
    sales = cnl.read_sales(lines())
    problem = cnl.learn_nests(sales)
    assert problem == sales.to_problem()
    assert problem.notices[0].code == code


def test_a_switch_is_what_one_trip_gave_up_for_the_next():
    rows = [
        (1, 1, "A"),
        (1, 1, "B"),
        (1, 2, "B"),
        (1, 2, "C"),
        (1, 2, "D"),
        (1, 3, "E"),
        (2, 4, "A"),
        (1, 5, "A"),
    ]
    purchases = pd.DataFrame(rows, columns=["customer", "time", "product"]).assign(units=1)
    counts = (
        find_switches(purchases, Names("product", "ABCDE"), np.array([0, 0, 0, 0, 1]))
        .counts()
        .toarray()
    )
    expected = np.zeros((5, 5))
    expected[0, [2, 3]], expected[[1, 2, 3], 0] = 1 / 2, 1 / 3
    assert counts == pytest.approx(expected)


def test_the_gradient():
    rng = np.random.default_rng(0)
    nest = np.column_stack([np.zeros(6, int), rng.integers(1, 3, 6), np.full(6, 3)])
    counts = sparse.coo_array(rng.poisson(1, (6, 6)) * (1 - np.eye(6)))
    likelihood = SwitchLikelihood(Routes(nest, rng.dirichlet(np.ones(6)), None), counts)
    logs = np.log(rng.dirichlet(np.ones(3), 6)).ravel()
    numeric = approx_fprime(logs, lambda point: likelihood(np.exp(point).reshape(6, 3))[0], 1e-7)
    assert likelihood(np.exp(logs).reshape(6, 3))[1].ravel() == pytest.approx(numeric, abs=1e-4)
