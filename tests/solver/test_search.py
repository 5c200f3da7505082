"""Whole solves against full enumeration."""

from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.trade_problems import sheet
from cnl_core import InfeasibleError, InputError, Problem
from cnl_core.problem import assembly_of
from cnl_core.progress import Control
from cnl_core.solver.heuristics import incumbent
from cnl_core.solver.paper.methods import solve_bisection, solve_milp
from cnl_core.solver.result import achieved_guarantee
from cnl_core.solver.search import tree as search
from cnl_core.solver.search.node import Node
from tests.enumeration import models, optimum, random_model, varied_model

guarantees = st.sampled_from([0.9, 0.99, 1.0])


def check(model, result, guarantee):
    best, value = optimum(model), model.value(result.plan)
    assert model.is_feasible(result.plan)
    assert result.upper_bound >= best - 1e-11 * abs(best)
    assert achieved_guarantee(value, result.upper_bound) >= min(guarantee, 1 - 1e-6)
    assert all(step.upper_bound >= best - 1e-11 * abs(best) for step in result.steps)


def solve_by_bounds_alone(model, guarantee, closing):
    """With every heuristic off and at most one way of closing, as each can hide a bad bound."""
    work = 10**6 if closing == "sieve" else -1
    idle = dict.fromkeys(["climb", "round", "follow", "restart", "exchange"], lambda *_, **__: None)
    with (
        mock.patch.multiple(
            search,
            _FEW_PLANS=1,
            _MOST_PATTERNS=3000 if closing == "SCIP" else -1,
            _RANGE_WORK=10**7 * (closing == "ranges"),
            _STALLED_RANGE_WORK=10**7 * (closing == "ranges"),
            _SIEVE_WORK=work,
            _STALLED_SIEVE_WORK=work,
        ),
        mock.patch.multiple(incumbent.Incumbent, **idle),
        mock.patch.object(incumbent, "improve", lambda menu, choice, *_, **__: choice),
    ):
        return search.solve_auto(model, guarantee, Control())


@settings(max_examples=150)
@given(models(), guarantees)
def test_auto(model, guarantee):
    check(model, search.solve_auto(model, guarantee, Control()), guarantee)


@settings(max_examples=120)
@given(models(), guarantees, st.sampled_from(["branching", "SCIP", "sieve", "ranges"]))
@example(varied_model(100157, max_offers=16), 0.99, "ranges")  # the target equals the plan
def test_auto_by_bounds_alone(model, guarantee, closing):
    check(model, solve_by_bounds_alone(model, guarantee, closing), guarantee)


@pytest.mark.parametrize("method", ["milp", "bisection"])
@settings(max_examples=30)
@given(seed=st.integers(0, 2**31), wild=st.booleans(), guarantee=st.sampled_from([0.9, 0.97]))
def test_the_papers_methods(method, seed, wild, guarantee):
    model = random_model(
        seed, segments=1 if method == "bisection" else None, wild=wild, max_offers=6
    )
    model = replace(model, payoff=np.abs(model.payoff))
    solve = solve_milp if method == "milp" else partial(solve_bisection, tolerance=0.005)
    try:
        with mock.patch.object(incumbent, "improve", lambda menu, choice, *_, **__: choice):
            result = solve(model, guarantee, Control())
    except InputError as refusal:
        assert "weights within a nest differ" in str(refusal) or "near zero" in str(refusal)
        assert wild or not model.outside.all() or model.dissimilarity.min() < 0.5
    else:
        check(model, result, guarantee)


@given(models(), st.integers(0, 40))
def test_a_stop_at_any_point_leaves_a_true_bound(model, checks):
    calls = iter(range(10**9))
    control = Control(
        cancelled=lambda: next(calls) >= checks + 1000 * (not model.is_feasible(empty))
    )
    empty = np.zeros(model.n_offers, bool)
    with mock.patch.multiple(search, _FEW_PLANS=1, _SIEVE_WORK=-1):
        check(model, search.solve_auto(model, 1.0, control), 0.0)


@settings(max_examples=40)
@given(models(wild=False), st.sampled_from([1e-9, 1e9]))
def test_units_do_not_matter(model, factor):
    scaled = replace(
        model,
        payoff=model.payoff * factor,
        rules=model.rules / factor,
        rule_min=model.rule_min / factor,
        rule_max=model.rule_max / factor,
    )
    plans = [search.solve_auto(m, 1.0, Control()).plan for m in (model, scaled)]
    assert model.is_feasible(plans[1])
    assert model.value(plans[1]) == pytest.approx(model.value(plans[0]), rel=1e-7)


def test_rules_that_only_fractions_could_meet_are_infeasible():
    model = random_model(3, levels=1)
    rules = type(model.rules)(np.full((1, model.n_offers), 2.0))
    with pytest.raises(InfeasibleError):
        search.solve_auto(
            replace(model, rules=rules, rule_min=np.ones(1), rule_max=np.ones(1)), 0.9, Control()
        )


@pytest.mark.parametrize("seed", range(6))
def test_steep_nests_are_proved_in_few_passes(seed):
    """Their cells' values span many powers of ten, so one badly tuned cell can wreck the duals."""
    products, rules = sheet(200, seed).drop(columns="style"), [{"sum_of": "width", "max": 1400}]
    model = assembly_of(Problem(products, rules=rules, settings={"objective": "profit"})).model
    sigma = np.random.default_rng(seed).uniform(3, 5, model.n_nests)
    weight = model.log_weight * (model.dissimilarity / sigma)[model.edge_nest]
    model = replace(model, dissimilarity=sigma, log_weight=weight)
    with mock.patch.object(Node, "bounded", autospec=True, side_effect=Node.bounded) as bounded:
        result = search.solve_auto(model, 0.999, Control(cancelled=lambda: bounded.call_count > 25))
    assert model.value(result.plan) >= 0.999 * result.upper_bound
