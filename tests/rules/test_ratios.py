"""Price indexes and shares within groups, against their definitions."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from tests.sheets import category, started


@settings(max_examples=6)
@given(
    st.integers(0, 99), st.sampled_from(["", "gender"]), st.sampled_from([(None, 1), (0.97, 1.02)])
)
def test_a_price_index_allows_just_the_plans_that_meet_it(seed, each, limits):
    sheet, (least, most) = category(3, seed), limits
    problem = started(sheet, price_ladder="±10%", objective="profit").replace(
        rules=[{"kind": "price_index", "min": least, "max": most, "for_each": each}]
    )
    levels = problem.weights.groupby("product")["price"].agg(lambda prices: [np.nan, *prices])
    best = 0
    for prices in itertools.product(*levels):
        kept = sheet.assign(new=prices).dropna(subset="new")
        groups = [part for _, part in kept.groupby(each)] if each else [kept][: len(kept)]
        indexes = [
            (part["units"] @ part["new"]) / (part["units"] @ part["price"]) for part in groups
        ]
        outcome = cnl.evaluate(problem, dict(zip(kept["product"], kept["new"], strict=True)))
        assert outcome.feasible == all((least or 0) - 1e-12 <= x <= most + 1e-12 for x in indexes)
        best = max(best, outcome.objective * outcome.feasible)
    assert sorted(outcome.rules["used"]) == pytest.approx(sorted(indexes))
    assert cnl.solve(problem, 1).objective == pytest.approx(best, rel=1e-6)


def test_an_index_written_as_100_is_questioned():
    with pytest.raises(cnl.InputError, match="row 2, column max.*100% or 1"):
        started(category(4)).replace(rules=[{"kind": "price_index", "max": 100}])


SHEET = {
    "product": list("ABCDEFG"),
    "price": 10,
    "weight": 1,
    "brand": [*["own", "x"] * 3, "x"],
    "cat": list("aabbccd"),
}


def test_a_share_for_each_group_is_of_that_group():
    rule = {"kind": "share", "where": "brand=own", "for_each": "cat", "min": 0.5}
    problem = cnl.Problem(SHEET, rules=[rule])
    solution = cnl.solve(problem, 1)
    assert len(solution.offered) == 7
    assert solution.outcome.rules["used"].tolist() == [0.5] * 3
    assert not cnl.evaluate(problem, ["A", "C", "D", "F"]).feasible
    assert [notice[-2:] for notice in problem.notices if notice.code == "group_without_match"] == [
        "d."
    ]


@pytest.mark.parametrize("where", ["", "cat=a|b"])
def test_whole_groups_are_shares_of_the_range(where):
    problem = cnl.Problem(
        SHEET, rules=[{"kind": "share", "where": where, "for_each": "cat", "max": 0.5}]
    )
    assert cnl.evaluate(problem, list("ABCD")).feasible
    assert not cnl.evaluate(problem, list("ABC")).feasible
