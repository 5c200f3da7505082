"""The columns that stand beside an analysis's main answer."""

import pytest

import cnl_core as cnl
from cnl_core import analysis


@pytest.fixture
def capped(sheet):
    return cnl.Problem(sheet, rules=[{"rule": "Size", "sum_of": "count", "max": 3}])


def per_period(solution):
    return solution.objective * solution.outcome.shoppers


def test_changes_are_counted_from_the_first_plan(capped):
    problem = capped.with_settings(price_ladder="+10%")
    first = cnl.evaluate(problem, ["A", "B", "C"])
    second = cnl.evaluate(problem, {"A": 11, "B": 12, "D": 20, "E": 15})
    table = analysis.compare({"first": first, "second": second})
    assert table[["added", "dropped", "repriced", "meets_rules"]].to_numpy().tolist() == [
        [0, 0, 0, True],
        [2, 1, 1, False],
    ]


def test_the_gain_over_a_baseline_is_the_plans_value_less_its_own(capped):
    solution = cnl.solve(capped, 1)
    top_sellers = analysis.baselines(solution).set_index("plan").loc["Top sellers"]
    assert 0 < top_sellers["gain"] == pytest.approx(per_period(solution) - top_sellers["value"])


def test_the_highest_margins_are_not_the_highest_prices(sheet):
    sheet = sheet.assign(cost=sheet["price"] - [5, 4, 3, 1, 1, 1, 1])
    problem = cnl.Problem(sheet, rules=[{"sum_of": "count", "max": 3}])
    table = analysis.baselines(cnl.solve(problem)).set_index("plan")
    expected = cnl.evaluate(problem, ["A", "B", "C"])
    assert table.loc["Highest margins", "value"] == pytest.approx(
        expected.objective * expected.shoppers
    )


def test_a_curves_bound_is_in_the_units_of_its_value(capped):
    curve = analysis.value_curve(capped, "count", [2, 4])
    assert (curve["value"] / curve["upper_bound"]).between(0.999, 1 + 1e-12).all()


def test_the_cost_of_a_minimum(sheet):
    def solved(least):
        rules = [{"rule": "Breadth", "sum_of": "count", "min": least}]
        return cnl.solve(cnl.Problem(sheet, rules=rules, settings={"objective": "profit"}), 1)

    ((_, cost),) = analysis.rule_costs(solved(7)).iterrows()
    assert 0 < cost["gain"] == pytest.approx(per_period(solved(6)) - per_period(solved(7)))


def test_a_rules_cost_lies_between_its_limits_when_time_runs_out():
    problem = cnl.datasets.shelf_family(6, 30, seed=0)
    solution = cnl.solve(problem, 1)
    exact, hurried = (
        analysis.rule_costs(solution, time_limit=seconds).set_index("rule").sort_index()
        for seconds in (60, 1e-9)
    )
    assert (exact["gain"] > hurried["gain"]).any()
    assert (hurried["least"] <= exact["gain"]).all()
    assert (exact["gain"] <= hurried["most"]).all()


def test_the_safest_plan_meets_the_rules_even_if_the_tested_one_does_not(sheet):
    problem = cnl.Problem(sheet, rules=[{"sum_of": "count", "max": 1}])
    test = analysis.stress_test(cnl.evaluate(problem, ["D", "E", "G"]))
    assert test.worst_regret == 0
    assert test.safest.feasible
