import itertools

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.chain.stores import store_problem

UNITS = {
    "N1": [90, 80, 70, 5, 6, 4],
    "N2": [190, 150, 160, 9, 8, 0],
    "S1": [5, 4, 9, 60, 70, 90],
    "S2": [2, 3, 3, 33, 30, 50],
}
SALES = pd.DataFrame(
    [(store, p, u) for store, row in UNITS.items() for p, u in zip("ABCDEF", row, strict=True)],
    columns=["store", "product", "units"],
)
SPACE = pd.DataFrame({"store": list(UNITS), "shelf space": [6, 6, 6, 10]})


@pytest.fixture
def problem(sheet):
    return cnl.Problem(sheet, rules=[{"rule": "Shelf space", "sum_of": "width", "max": 8}])


def ranges(chain):
    return chain.ranges.groupby("store")["product"].agg(frozenset)


@pytest.mark.parametrize("ladder", [None, "±10%"])
def test_a_store_sells_its_own_units(problem, ladder):
    own = store_problem(
        problem.with_settings(price_ladder=ladder), np.array([*UNITS["N2"], 0.0]), {0: 6}
    )
    outcome = cnl.evaluate(own, list("ABCDE"))
    np.testing.assert_allclose((outcome.shares * outcome.shoppers)[:5], UNITS["N2"][:5])
    assert outcome.rules["max"][0] == 6
    assert len(own.weights) == (21 if ladder else 7)


def test_clusters_share_ranges_and_beat_one_range(problem):
    chain = cnl.plan_chain(problem, SALES, SPACE, clusters=2)
    assert chain.stores["cluster"].tolist() == [1, 1, 2, 2]
    assert ranges(chain)["N1"] == ranges(chain)["N2"] != ranges(chain)["S1"] != ranges(chain)["S2"]
    assert chain.one_range_value < chain.value <= chain.upper_bound


def test_the_bound_holds_against_enumeration_with_a_core(problem):
    chain = cnl.plan_chain(problem, SALES, SPACE, core=["D"])
    assert all("D" in own for own in ranges(chain))
    best = 0
    for (store, units), space in zip(UNITS.items(), SPACE["shelf space"], strict=True):
        own = store_problem(problem, np.array([*units, 0.0]), {0: space})
        outcomes = [
            cnl.evaluate(own, plan)
            for size in range(5)
            for plan in itertools.combinations("ABCDEFG", size)
        ]
        best += max(
            outcome.objective * outcome.shoppers for outcome in outcomes if outcome.feasible
        )
        assert cnl.evaluate(own, ranges(chain)[store]).feasible
    assert chain.value < best <= chain.upper_bound * (1 + 1e-12)
    assert chain.guarantee == pytest.approx(chain.value / chain.upper_bound)


def test_a_core_is_chosen_to_fit_every_store(problem):
    chain = cnl.plan_chain(problem, SALES, SPACE, core=2)
    assert len(chain.core) == 2
    assert all(own >= set(chain.core) for own in ranges(chain))


def test_bad_store_tables(problem):
    with pytest.raises(cnl.InputError, match="sales, row 2, column product"):
        cnl.plan_chain(problem, SALES.replace("A", "Z"))
    with pytest.raises(cnl.InputError, match="no column is named for a rule"):
        cnl.plan_chain(problem, SALES, SPACE.rename(columns={"shelf space": "metres"}))


def test_the_bound_holds_when_time_runs_out(problem):
    hurried = cnl.plan_chain(problem, SALES, SPACE, time_limit=1e-9)
    assert hurried.value < cnl.plan_chain(problem, SALES, SPACE).value <= hurried.upper_bound


def test_a_cluster_is_planned_on_its_pooled_sales(problem):
    pooled = store_problem(problem, np.append(np.sum([*UNITS.values()], axis=0), 0.0), {})
    expected = frozenset(cnl.solve(pooled, 1).offered["product"])
    south_first = SALES[::-1]
    assert ranges(cnl.plan_chain(problem, south_first))["S2"] != expected
    assert set(ranges(cnl.plan_chain(problem, south_first, clusters=1))) == {expected}


def test_a_rule_may_add_up_units():
    sheet = {
        "product": list("ABCD"),
        "price": [1, 1, 9, 9],
        "brand": list("aabb"),
        "units": [10, 20, 30, 40],
    }
    problem = cnl.Problem(
        sheet, rules=[{"kind": "share", "sum_of": "units", "where": "brand=a", "min": 0.2}]
    )
    sales = pd.DataFrame(
        {"store": list("sssstttt"), "product": list("ABCD") * 2, "units": [1, 2, 3, 4, 9, 8, 7, 6]}
    )
    for _, own in cnl.plan_chain(problem, sales).ranges.groupby("store"):
        assert cnl.evaluate(problem, own).feasible
