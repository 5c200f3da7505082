"""`solve` and `evaluate`, from tables."""

import itertools
import math
import threading

import numpy as np
import pytest

import cnl_core as cnl
from benchmarks.public_data import cardinality_problems, mixed_logit_problems
from cnl_core import datasets


def two_nests(convention):
    return cnl.Problem(
        {"product": ["A", "B"], "price": [10, 4], "cost": [7, 5], "weight": [2, 3]},
        nests={"nest": ["N", "M"], "dissimilarity": [0.5, 0.8], "no_purchase_weight": [1, 0]},
        memberships={
            "product": ["A", "A", "B"],
            "nest": ["N", "M", "N"],
            "allocation": [0.25, 0.75, 1],
        },
        settings={"convention": convention, "no_purchase_weight": 0.5},
    )


@pytest.mark.parametrize(
    ("convention", "a_n", "a_m", "b_n"), [("linear", 0.5, 1.5, 3), ("power", 0.25, 1.5**1.25, 9)]
)
def test_choice_probabilities_by_hand(convention, a_n, a_m, b_n):
    w_n = 1 + a_n + b_n
    total = 0.5 + w_n**0.5 + a_m**0.8
    a, b = (a_n / w_n**0.5 + a_m**0.8) / total, b_n / w_n**0.5 / total
    outcome = cnl.evaluate(two_nests(convention), ["A", "B"])
    assert outcome.shares.to_dict() == pytest.approx({"A": a, "B": b})
    assert (outcome.objective, outcome.profit, outcome.no_purchase_share) == pytest.approx(
        (10 * a + 4 * b, 3 * a - b, 1 - a - b)
    )
    assert outcome.nests["share"].tolist() == pytest.approx([w_n**0.5 / total, a_m**0.8 / total])
    assert outcome.nests["leave"].tolist() == pytest.approx([w_n**-0.5 / total, 0])


@pytest.mark.parametrize(
    ("integers", "splits"), [([3, 1, 1, 2, 2, 1], True), ([3, 3, 3, 5], False)]
)
def test_the_np_hardness_construction(integers, splits):
    half, names = sum(integers) / 2, [f"c{k}" for k in range(len(integers))]
    problem = cnl.Problem(
        {
            "product": [*names, "last"],
            "price": [6] * len(names) + [9],
            "weight": [*integers, 4 * half],
        },
        nests={"nest": [1, 2], "dissimilarity": 0.5, "no_purchase_weight": [half, 0]},
        memberships={
            "product": [*names, "last", "last"],
            "nest": [1] * len(names) + [1, 2],
            "allocation": [1] * len(names) + [0.25, 0.75],
        },
    )
    assert math.isclose(cnl.solve(problem, guarantee=1).objective, 7, rel_tol=1e-12) == splits


@pytest.mark.parametrize(
    ("method", "objective"),
    [("auto", "profit"), ("auto", "units"), ("auto", "revenue"), ("milp", "revenue")],
)
def test_pricing_and_segments_together(method, objective):
    rng = np.random.default_rng(0)
    levels = {"A": [4, 6], "B": [3, 5], "C": [8, 9]}
    problem = cnl.Problem(
        {"product": list(levels), "price": [4, 3, 8], "cost": [5, 1, 4], "brand": ["x", "x", "y"]},
        segments={"segment": ["s", "t"], "share": [0.3, 0.7]},
        weights=[
            {"product": p, "segment": s, "price": price, "weight": rng.uniform(0.2, 2)}
            for p in levels
            for s in "st"
            for price in levels[p]
        ],
        rules=[{"sum_of": "count", "min": 1, "max": 2}],
        settings={"objective": objective},
    )
    plans = [
        {p: price for p, price in zip(levels, prices, strict=True) if price}
        for prices in itertools.product(*([0, *own] for own in levels.values()))
    ]
    best = max(cnl.evaluate(problem, plan).objective for plan in plans if 1 <= len(plan) <= 2)
    solution = cnl.solve(problem, 0.95, method)
    assert (
        0.95 * solution.upper_bound
        <= solution.objective
        <= best
        <= solution.upper_bound * (1 + 1e-12)
    )
    assert solution.objective == cnl.evaluate(problem, solution.offered).objective
    segments = solution.outcome.segments
    assert segments["share"] @ segments["objective"] == pytest.approx(solution.objective)


@pytest.mark.parametrize("method", ["milp", "bisection"])
def test_the_papers_methods_on_its_family(method):
    problem = datasets.assortment_family(3, 10, seed=0)
    solution = cnl.solve(problem, epsilon=0.05, method=method)
    assert solution.guarantee >= 0.95 / 1.05
    assert solution.upper_bound >= cnl.solve(problem, 1).objective
    assert solution.proved_by.casefold() == method


@pytest.mark.parametrize(
    ("problem", "options", "why"),
    [
        (datasets.mixture_family(2, 4, 2, 0), {"method": "bisection"}, "sum of several"),
        (two_nests("linear").with_settings(objective="profit"), {"method": "milp"}, "make a loss"),
        (two_nests("linear"), {"method": "milp", "guarantee": 1}, "cannot prove the optimum"),
        (datasets.assortment_family(5, 400, 0), {"method": "milp", "epsilon": 5e-6}, "limit is"),
        (two_nests("linear"), {"method": "magic"}, "no method"),
        (two_nests("linear"), {"guarantee": 99}, "at most 1"),
        (two_nests("linear"), {"guarantee": 0.9, "epsilon": 0.1}, "not both"),
        (two_nests("linear"), {"time_limit": -1}, "above 0"),
        (two_nests("linear"), {"method": "bisection", "tolerance": 0.5}, "tolerance"),
    ],
)
def test_a_refusal_says_why(problem, options, why):
    with pytest.raises(cnl.InputError, match=why):
        cnl.solve(problem, **options)


def test_bad_ranges():
    problem = two_nests("linear")
    for offered, why in (
        (["AA"], 'Did you mean "A"'),
        ({"A": 11}, "not offered at 11"),
        ("A", "list of products"),
        (None, "not known"),
    ):
        with pytest.raises(cnl.InputError, match=why):
            cnl.evaluate(problem, offered)


def test_a_solve_is_anytime_and_repeatable():
    problem, heard = datasets.shelf_family(12, 200, seed=1), []
    solution = cnl.solve(problem, 1, callback=heard.append)
    assert solution.status == "optimal"
    assert [step.objective for step in heard] == sorted(step.objective for step in heard)
    assert [step.upper_bound for step in heard] == sorted(
        (step.upper_bound for step in heard), reverse=True
    )
    assert heard[-1].upper_bound == pytest.approx(solution.upper_bound)
    assert cnl.solve(problem, 1).offered.equals(solution.offered)

    cancel = threading.Event()
    stopped = cnl.solve(problem, 1, callback=lambda _: cancel.set(), cancel=cancel)
    assert stopped.status == "cancelled"
    assert stopped.objective <= solution.objective <= stopped.upper_bound
    resumed = cnl.solve(problem, 1, start=solution.offered, cancel=cancel)
    assert resumed.objective == solution.objective


@pytest.mark.parametrize("method", ["auto", "milp", "bisection"])
def test_a_time_limit_leaves_a_true_bound(method):
    problem = datasets.assortment_family(10, 200, seed=0)
    solution = cnl.solve(problem, method=method, time_limit=1e-6 if method == "auto" else 0.5)
    assert solution.status == "time_limit"
    assert solution.upper_bound >= cnl.solve(problem, 1).objective


def test_no_plan_in_time(fashion):
    with pytest.raises(cnl.NoPlanError):
        cnl.solve(cnl.analysis.what_if(fashion, limits={"count": 20}), time_limit=1e-9)


def test_when_everything_loses_money(sheet):
    problem = cnl.Problem(sheet.assign(cost=30), settings={"objective": "profit"})
    empty = cnl.solve(problem)
    assert (empty.status, empty.objective, empty.upper_bound, len(empty.offered)) == (
        "optimal",
        0,
        0,
        0,
    )
    forced = cnl.solve(problem.replace(rules=[{"sum_of": "count", "min": 2}]))
    assert forced.objective <= forced.upper_bound < 0
    assert 0.99 <= forced.guarantee <= 1


def test_public_cardinality_instances(public_data):
    for row, problem in cardinality_problems(public_data / "cnl-cardinality"):
        solution = cnl.solve(problem, 0.999)
        assert solution.guarantee >= 0.999
        assert solution.objective >= row["best_revenue"] * (1 - 1e-6)
        assert row["proved_optimal"] == "no" or solution.objective <= row["best_revenue"] * (
            1 + 1e-6
        )


def test_public_mixed_logit_bounds(public_data):
    for _, best_known, problem in itertools.islice(
        mixed_logit_problems(public_data / "mixed-logit"), 5
    ):
        assert cnl.solve(problem, 0.9).upper_bound >= best_known * (1 - 1e-8)


def test_rounding_is_forgiven_but_a_huge_amount_hides_no_breach():
    products = {"product": list("ABCD"), "price": 1, "weight": 1, "width": [0.1, 0.2, 0.3, 1e9]}
    problem = cnl.Problem(products, rules=[{"sum_of": "width", "max": 0.3}])
    assert cnl.solve(problem, 1).offered["product"].tolist() == ["A", "B"]
