"""Plans that lie exactly on a rule's edge."""

import cnl_core as cnl


def test_an_equal_price_is_no_higher():
    problem = cnl.Problem(
        {"product": ["A", "B"], "price": 10, "units": 5},
        rules=[{"kind": "price_no_higher", "where": "product=A", "other": "product=B"}],
        settings={"price_ladder": "+10%"},
    )
    assert cnl.evaluate(problem, {"A": 10, "B": 10}).feasible
    assert cnl.evaluate(problem, {"A": 11, "B": 11}).feasible
    assert not cnl.evaluate(problem, {"A": 11, "B": 10}).feasible
