"""Rules whose amounts span many orders of magnitude, against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core.progress import Control
from cnl_core.solver import scip
from cnl_core.solver.scip_rows import ALL_DIGITS, add_rule

amounts = st.lists(
    st.integers(1, 99)
    | st.integers(10**7, 10**7 + 99)
    | st.builds(lambda digit, power: digit * 10**power, st.integers(-9, 9), st.integers(5, 11)),
    min_size=4,
    max_size=7,
)
picks = st.lists(st.booleans(), min_size=10, max_size=10)


def exact_total(sizes, picked, miss):
    total = sum(itertools.compress(sizes, picked)) + miss
    rng = np.random.default_rng(len(sizes))
    products = {
        "product": [f"P{k}" for k in range(len(sizes))],
        "price": rng.integers(5, 20, len(sizes)),
        "weight": rng.uniform(0.1, 2, len(sizes)),
        "brand": np.resize(list("abc"), len(sizes)),
        "size": np.array(sizes, float),
    }
    problem = cnl.Problem(products, rules=[{"sum_of": "size", "min": total, "max": total}])
    outcomes = (
        cnl.evaluate(problem, list(itertools.compress(products["product"], chosen)))
        for chosen in itertools.product([False, True], repeat=len(sizes))
    )
    return problem, max((each.objective for each in outcomes if each.feasible), default=None)


@settings(max_examples=30)
@given(amounts, picks, st.sampled_from([0, 0, 0.5]))
@example([10**11, 63, 55, 79], [False, True, True], 0)
@example(
    [10**9, 76, 56, 18, 51, 94, 97, 96], [False, True, True, True, False, False, True, True], 0
)
@example(
    [73, 89, 9 * 10**6, 71, 91, 8, 46, 71, 14, 2 * 10**6],
    [True, True, False, True, False, False, True, False, True, True],
    0,
)
def test_no_method_loses_a_plan(sizes, picked, miss):
    problem, best = exact_total(sizes, picked, miss)
    for method in ("auto", "milp", "bisection"):
        if best is None:
            with pytest.raises(cnl.InfeasibleError):
                cnl.solve(problem, 0.9, method)
        else:
            solution = cnl.solve(problem, 0.9, method)
            assert solution.outcome.feasible and solution.upper_bound >= best * (1 - 1e-12)


@settings(max_examples=150)
@given(amounts, picks, st.sampled_from([-1, 0]), st.sampled_from([1, ALL_DIGITS]))
def test_a_row_in_digits_keeps_every_plan_and_with_all_of_them_no_other(
    sizes, picked, room, digits
):
    program = scip.new_program()
    variables = [program.addVar(vtype="B", lb=on, ub=on) for on in picked[: len(sizes)]]
    limit = sum(itertools.compress(sizes, picked)) + room
    add_rule(
        program, np.array([*sizes, 1e-3]), [*variables, program.addVar(vtype="B")], limit, digits
    )
    fits = scip.run(program, Control()) == "optimal"
    assert fits if room == 0 else digits == 1 or not fits


def test_a_minimum_does_not_borrow_its_tolerance_from_the_maximum():
    products = {"product": ["A", "B"], "price": [10, 1], "weight": 1, "size": [0, 1e9]}
    problem = cnl.Problem(products, rules=[{"sum_of": "size", "min": 1, "max": 1e9}])
    assert cnl.solve(problem, 1).objective == pytest.approx(11 / 3)
