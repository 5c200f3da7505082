"""The gain's range and sources, close calls, reasons and the delist order."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core import analysis
from cnl_core.export import decision_table, size_advice, transfer_note
from cnl_core.problem import written
from tests.sheets import category, started, units_of, without


def gain(plan):
    return plan.objective / cnl.evaluate(plan.problem).objective - 1


def cut(problem, size):
    return cnl.solve(analysis.what_if(problem, limits={"count": size}), 0.9999)


def test_a_new_price_is_explained_by_what_it_adds():
    plan = cnl.solve(started(category(12), price_ladder="±10%", objective="profit"))
    first, problem = plan.offered["product"][0], plan.problem
    back = plan.offered.set_index("product")["price"].to_dict()
    back[first] = problem.products.set_index("product")["price"][first]
    adds = (plan.objective - cnl.evaluate(problem, back).objective) * plan.outcome.shoppers
    reason = analysis.reasons(plan).set_index("product")["reason"][first]
    assert reason.startswith(f"Its higher price adds {written(problem, adds, 'profit')}. In all")


def test_the_range_holds_the_gain_under_each_assumption():
    problem = started(category(30, new=4), price_ladder="±10%", objective="profit")
    plan = cut(problem, 20)
    low, high = analysis.gain_range(plan)
    for other in (
        problem,
        analysis.what_if(problem, retention=0.5),
        analysis.what_if(problem, retention=0.8),
        analysis.what_if(problem, elasticity_factor=1.5),
        problem.with_settings(switching_keeps="units"),
        problem.replace(products=problem.products.assign(like_multiplier=0.6)),
    ):
        assert low < gain(cnl.evaluate(other, plan.offered)) < high
    assert analysis.gain_range(cnl.evaluate(problem)) == (0, 0)


def test_a_gain_from_trading_up_has_a_range_that_reaches_a_loss():
    plan = cnl.solve(cnl.Problem(category(60)))
    low, high = analysis.gain_range(plan)
    assert low < 0 < 0.3 < gain(plan) <= high
    assert analysis.gain_sources(plan).set_index("source")["share"]["Trading up or down"] > gain(
        plan
    )


def test_the_sources_add_up():
    problem = started(category(30, new=4), price_ladder="±10%")
    plan = cut(analysis.lock(problem, stock=["P29"]), 20)
    table = analysis.gain_sources(plan).set_index("source")
    assert table["share"].sum() == pytest.approx(gain(plan))
    decided = analysis.decisions(plan)
    assert -table["value"].iloc[0] == pytest.approx(
        decided.query("decision == 'drop'")["revenue_today"].sum()
    )
    assert table.index[2:].tolist() == ["Added products, estimated", "Price changes"]


def test_close_calls_lie_at_the_margin():
    sheet = category(60)
    table = analysis.close_calls(cut(started(sheet), 45))
    rank = (sheet["units"] * sheet["price"]).rank(ascending=False)
    close = table["confidence"] == "close call"
    assert 2 <= close.sum() <= 20 and rank[close].between(30, 58).all()
    assert (table["holds"][rank <= 20] == 1).all()


@pytest.mark.parametrize("walls", [None, "gender"])
def test_reasons_name_who_has_the_buyers(walls):
    problem = analysis.lock(started(category(20, new=1), separate_by=walls), stock=["P19"])
    plan = cut(problem, 15)
    table, carried = decision_table(plan).set_index("product"), set(plan.offered["product"])
    assert table["reason"].nunique() == len(table)
    assert table["decision"].tolist()[:6].count("drop") == 5
    for product in table.index:
        inside, outside = (
            cnl.evaluate(problem, each).shares
            for each in (carried | {product}, carried - {product})
        )
        taken = (outside - inside) / inside[product]
        assert f"Thing {taken.idxmax()[1:]} ({taken.max():.0%})" in table["reason"][product]
    assert table.query("decision == 'drop'")["reason"].str.contains('"Range size"').all()


@settings(max_examples=20)
@given(st.integers(0, 99), st.sampled_from([None, "gender"]), st.sampled_from([0.0, 2.0]))
def test_the_delist_order_is_greedy_and_exact(seed, walls, extra_cost):
    sheet = category(8, seed)
    problem = started(
        sheet.assign(cost=sheet["cost"] + extra_cost), objective="profit", separate_by=walls
    )
    order, left, scale = (
        analysis.delist_order(problem),
        without(problem),
        cnl.evaluate(problem).shoppers,
    )
    for product, value in zip(order["product"], order["value_left"], strict=True):
        best = max(cnl.evaluate(problem, set(left) - {other}).objective for other in left)
        left.remove(product)
        assert value == pytest.approx(scale * cnl.evaluate(problem, left).objective, abs=1e-6)
        assert value == pytest.approx(scale * best, abs=1e-6)
    assert not left


def test_the_delist_order_leaves_what_the_rules_need_to_the_last():
    problem = started(category(300))
    weakest = analysis.delist_order(problem)["product"][0]
    rules = [{"sum_of": "count", "for_each": "brand", "min": 10}]
    problem = analysis.lock(problem.replace(rules=rules), stock=[weakest])
    order = analysis.delist_order(problem)
    assert order["meets_rules"].tolist() == [True] * 260 + [False] * 40
    assert weakest in order["product"][260:].tolist()
    assert cnl.evaluate(problem, order["product"][260:]).feasible


def test_the_suggested_cut_loses_what_it_says():
    problem = started(category(100))
    advice = size_advice(cnl.solve(problem))
    gone = advice.dropped(advice.suggested)["product"]
    loss = -gain(cnl.evaluate(problem, without(problem, *gone)))
    assert 0.005 < loss <= 0.01
    assert (
        advice.sentence(advice.suggested)
        == f"Drop these {len(gone)} products and lose {loss:.1%} of revenue."
    )
    assert -gain(cut(problem, advice.suggested)) <= loss + 1e-9


def test_negative_transfers_are_explained():
    for dissimilarity, explained in ((0.5, False), (3, True)):
        problem = cnl.Problem(
            category(10), settings={"dissimilarity": dissimilarity, "no_purchase_share": 0.9}
        )
        plan = cnl.evaluate(problem, without(problem, "P0"))
        assert (np.min(units_of(plan) - units_of(cnl.evaluate(problem))) < 0) == explained
        assert ("above 1" in transfer_note(analysis.demand_transfer(plan, 10))) == explained
