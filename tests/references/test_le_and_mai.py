"""Figures of Cuong Le and Tien Mai, "Constrained Assortment Optimization under the Cross-Nested
Logit Model". Their table of piece counts is in tests/solver/test_discretisation.py.
"""

import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.problem import wanted_guarantee


def partition_problem(numbers):
    """Their proof of NP-hardness: revenue reaches 7 only if some numbers make half of the sum."""
    half, names = sum(numbers) / 2, [f"c{k}" for k in range(len(numbers))]
    return cnl.Problem(
        pd.DataFrame(
            {
                "product": [*names, "last"],
                "price": [6] * len(numbers) + [9],
                "weight": [*numbers, 4 * half],
            }
        ),
        nests={"nest": ["one", "two"], "dissimilarity": 0.5, "no_purchase_weight": [half, 0]},
        memberships={
            "product": [*names, "last", "last"],
            "nest": ["one"] * (len(numbers) + 1) + ["two"],
            "allocation": [1] * len(numbers) + [0.25, 0.75],
        },
        settings={"convention": "linear", "no_purchase_weight": 0},
    )


def test_the_last_product_alone_earns_the_printed_figure():
    alone = cnl.evaluate(partition_problem([3, 1, 4]), ["last"])
    assert alone.objective == pytest.approx(6.98, abs=0.005)


def test_numbers_that_can_be_halved_reach_seven():
    numbers = [3, 5, 7, 11, 13, 17, 19, 23, 2, 4, 6, 8]
    solution = cnl.solve(partition_problem(numbers), 1)
    assert solution.objective == pytest.approx(7, rel=1e-12)
    taken = [numbers[int(name[1:])] for name in solution.offered["product"] if name != "last"]
    assert sum(taken) == sum(numbers) / 2


def test_numbers_that_cannot_are_proved_to_fall_short():
    # Every number is even, and half of their sum is odd.
    solution = cnl.solve(partition_problem([2, 4, 6, 8, 10, 12, 2, 4, 6, 8, 4]), 1)
    assert 6.9999 < solution.objective <= solution.upper_bound < 7


@pytest.mark.parametrize("method", ["milp", "bisection"])
def test_their_methods_bound_the_known_optimum(method):
    solution = cnl.solve(partition_problem([3, 1, 4, 2]), 0.99, method)
    assert 0.99 * 7 <= solution.objective <= 7 + 1e-12 <= solution.upper_bound + 2e-12


@pytest.mark.parametrize(("epsilon", "guarantee"), [(0.0526, 0.9), (0.0256, 0.95), (0.005, 0.99)])
def test_the_accuracies_of_their_experiments(epsilon, guarantee):
    assert wanted_guarantee(None, epsilon) == pytest.approx(guarantee, abs=1e-4)
