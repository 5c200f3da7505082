"""Changing a problem: what-if, curves, rule costs, conflicts and the stress test."""

import numpy as np
import pytest

import cnl_core as cnl
from cnl_core import analysis
from cnl_core.analysis.stress import _regret_bound
from cnl_core.samples import sample_path


def sales(problem):
    today = cnl.evaluate(problem)
    return today.shares * today.shoppers


@pytest.mark.parametrize("sample", ["fashion", "grocery", "pricing", "segments"])
def test_a_change_of_assumption_still_reproduces_today(sample):
    problem = cnl.load(sample_path(sample))
    changed = analysis.what_if(problem, dissimilarity=0.3, no_purchase_share=0.7)
    np.testing.assert_allclose(sales(changed), sales(problem), rtol=1e-7)
    assert changed.nests["dissimilarity"].mean() == pytest.approx(0.3)
    assert cnl.evaluate(changed).no_purchase_share == pytest.approx(0.7)


def test_with_no_sales_the_weights_are_held():
    problem = cnl.load(sample_path("paper200"))
    changed = analysis.what_if(problem, dissimilarity=0.9, no_purchase_share=0.25)
    assert changed.weights.equals(problem.weights)
    assert cnl.evaluate(changed, problem.products["product"]).no_purchase_share == pytest.approx(
        0.25
    )


def test_a_price_change_moves_the_plan_and_not_today(sheet):
    problem = cnl.Problem(sheet, settings={"elasticity": -3})
    changed = analysis.what_if(problem, price_change=0.0001, cost_change=0.5, where="product=D")
    np.testing.assert_allclose(sales(changed), sales(problem))
    assert changed.products["cost"].tolist() == [6, 5, 9, 16.5, 7, 2, 9]
    assert cnl.solve(changed).offered.set_index("product").loc["D", "price"] == 20.002
    dearer = cnl.evaluate(changed, dict.fromkeys("ABCEF") | {"D": 20.002})
    assert dearer.shares["D"] * dearer.shoppers / 30 - 1 == pytest.approx(-0.0003, rel=1e-3)


def test_the_segment_mix():
    problem = cnl.load(sample_path("segments"))
    changed = analysis.what_if(
        problem, segment_shares={"Everyday": 0, "Enthusiast": 1, "Celebrating": 0}
    )
    assert cnl.evaluate(changed).objective == pytest.approx(
        cnl.evaluate(problem).segments["objective"][1]
    )
    assert cnl.solve(changed).guarantee >= 0.99


def test_curves(sheet):
    problem = cnl.Problem(sheet, rules=[{"sum_of": "count", "where": "brand=Acme", "min": 2}])
    curve = analysis.value_curve(problem, "count", [1, 2, 4])
    best = cnl.solve(analysis.what_if(problem, limits={"count": 4}), 1)
    assert np.isnan(curve["value"][0])
    assert (
        curve["value"][1]
        < curve["value"][2]
        == pytest.approx(best.objective * best.outcome.shoppers, rel=1e-3)
    )
    assert analysis.value_curve(problem, "width")["value"].dropna().is_monotonic_increasing
    plans = analysis.trade_off(problem)
    assert plans["revenue"].is_monotonic_decreasing
    richest = cnl.solve(problem.with_settings(objective="profit"), 1).outcome
    assert plans["profit"].iloc[-1] == pytest.approx(richest.profit * richest.shoppers, rel=1e-3)


def test_rule_costs(sheet):
    rules = [
        {"rule": "Size", "sum_of": "count", "max": 2},
        {"rule": "Roomy", "sum_of": "width", "max": 100},
    ]
    problem = cnl.Problem(sheet, rules=rules)
    solution = cnl.solve(problem, 1)
    gain = (
        cnl.solve(analysis.what_if(problem, limits={"count": 3}), 1).objective - solution.objective
    ) * solution.outcome.shoppers
    ((_, cost),) = analysis.rule_costs(solution).iterrows()
    assert (cost["rule"], cost["change"]) == ("Size", "at most 3 products")
    assert cost["least"] - 1e-9 <= gain == pytest.approx(cost["gain"])


def test_a_minimal_conflict_and_the_smallest_relaxation(sheet):
    rules = [
        {"rule": "Innocent", "sum_of": "count", "max": 6},
        {"rule": "Birch", "kind": "must_stock", "where": "brand=Birch"},
        {"rule": "Also innocent", "kind": "share", "where": "brand=Cove", "max": 0.5},
        {"rule": "Shelf", "sum_of": "width", "max": 8},
    ]
    problem = cnl.Problem(sheet, rules=rules)
    with pytest.raises(cnl.InfeasibleError, match=r'"Birch" \(row 3\); "Shelf" \(row 5\)'):
        cnl.solve(problem)
    relaxation = analysis.relax(problem)
    assert relaxation.conflict == ("Birch", "Shelf")
    assert relaxation.changes.values.tolist() == [
        ["Shelf", "at most 8 total width", "at most 9 total width"]
    ]
    assert cnl.solve(relaxation.problem).offered["product"].tolist() == ["D", "E"]
    assert analysis.relax(relaxation.problem) is None


def test_rules_without_limits_are_removed(sheet):
    problem = analysis.lock(cnl.Problem(sheet), stock=["A"], never=["A"])
    assert analysis.relax(problem).changes["becomes"].tolist() == ["removed"]


def test_stress(sheet):
    problem = cnl.Problem(sheet, settings={"objective": "profit"})
    solution = cnl.solve(problem, 1)
    test = analysis.stress_test(solution, dissimilarity=(0.2, 1), no_purchase_share=(0.05, 0.9))
    cases = [
        analysis.what_if(
            problem, dissimilarity=case.dissimilarity, no_purchase_share=case.no_purchase_share
        )
        for case in test.cases.itertuples()
    ]
    best = [cnl.solve(case, 1) for case in cases]

    def worst(offered):
        return max(
            1 - cnl.evaluate(case, offered).objective / own.objective
            for case, own in zip(cases, best, strict=True)
        )

    assert 0 < worst(solution.offered) == pytest.approx(test.worst_regret, abs=1e-3)
    assert worst(solution.offered) <= test.worst_regret_bound + 1e-9
    assert worst(test.safest.offered) == pytest.approx(
        min(worst(own.offered) for own in best), abs=1e-3
    )
    assert set(test.always_in) == set.intersection(*(set(own.offered["product"]) for own in best))


def test_stress_over_a_band_of_retention(sheet):
    problem = analysis.what_if(cnl.read_sales(sheet).to_problem(), limits={"count": 3})
    plan = cnl.evaluate(problem, ["D", "E", "G"])
    cases = analysis.stress_test(plan, retention=(0.4, 0.8)).cases
    assert cases["retention"].tolist() == pytest.approx([0.65, 0.4, 0.8], abs=0.005)
    for case in cases[1:].itertuples():
        assumed = analysis.what_if(problem, retention=case.retention)
        share = cnl.evaluate(assumed, plan.offered).objective / cnl.solve(assumed, 1).objective
        assert case.regret == pytest.approx(1 - share, abs=1e-3)
    with pytest.raises(cnl.InputError, match="not both"):
        analysis.stress_test(plan, retention=(0.4, 0.8), dissimilarity=(0.3, 0.5))


def test_the_bound_on_regret_holds_for_any_optimum_and_for_losses():
    value, best, optimum, bound = np.sort(np.random.default_rng(0).normal(size=(4, 2000)), axis=0)
    assert (_regret_bound(value, best, bound) >= (optimum - value) / np.abs(optimum) - 1e-12).all()
