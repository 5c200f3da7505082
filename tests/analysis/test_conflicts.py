import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core import analysis
from tests.sheets import category, started


@settings(max_examples=20)
@given(
    st.lists(st.integers(1, 1000), min_size=4, max_size=4), st.integers(2, 4), st.floats(0.05, 0.95)
)
def test_the_smallest_relaxation_against_enumeration(widths, fewest, room):
    shelf = room * sum(sorted(widths)[:fewest])
    rules = [{"sum_of": "count", "min": fewest, "max": 100}, {"sum_of": "width", "max": shelf}]
    problem = cnl.Problem(
        {"product": list("ABCD"), "price": 1, "weight": 1, "width": widths}, rules=rules
    )
    least = min(
        max(fewest - size, 0) / fewest + max(sum(chosen) - shelf, 0) / shelf
        for size in range(5)
        for chosen in itertools.combinations(widths, size)
    )
    relaxation = analysis.relax(problem)
    assert relaxation.smallest and relaxation.cost == pytest.approx(least, abs=1e-5)
    assert cnl.solve(relaxation.problem).outcome.feasible


def test_each_rule_of_a_conflict_gets_its_own_relaxation(sheet):
    rules = [
        {"rule": "Birch", "kind": "must_stock", "where": "brand=Birch"},
        {"rule": "Innocent", "sum_of": "count", "max": 6},
        {"rule": "Mostly Acme", "kind": "share", "where": "brand=Acme", "min": 0.8},
    ]
    options = analysis.relax_each(cnl.Problem(sheet, rules=rules))
    assert [option.changes[["rule", "becomes"]].values.tolist() for option in options] == [
        [["Mostly Acme", "at least 60% of the range where brand is Acme"]],
        [["Birch", "removed"]],
    ]
    assert [option.cost for option in options] == pytest.approx([0.25, 1])
    assert all(cnl.solve(option.problem).outcome.feasible for option in options)
    assert analysis.relax_each(options[0].problem) == []


@pytest.mark.parametrize(
    "rule", [{"kind": "price_changes", "max": 3}, {"kind": "price_index", "max": 1}]
)
def test_a_what_if_on_prices_does_not_count_against_a_rule(rule):
    problem = started(category(20), price_ladder="±10%").replace(rules=[rule])
    dearer = analysis.what_if(problem, price_change=0.01)
    assert len(cnl.solve(dearer).offered) == 20
    moved = problem.products.assign(price=np.round(1.01 * problem.products["price"], 10))
    assert cnl.evaluate(dearer, moved).rules["used"][0] == pytest.approx(
        float(rule["kind"] == "price_index")
    )
