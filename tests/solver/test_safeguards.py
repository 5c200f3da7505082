"""What keeps a result true when the parts before it have not gone wrong, so is seldom needed."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from cnl_core.progress import Control
from cnl_core.solver import build_menu
from cnl_core.solver.heuristics import Incumbent
from cnl_core.solver.paper.approximation import Approximation
from tests.enumeration import feasible_plans, random_model

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def with_rule(model, amounts, low=-np.inf, high=np.inf):
    rules = sparse.csr_array(np.array([amounts], float))
    return replace(model, rules=rules, rule_min=np.array([low]), rule_max=np.array([high]))


def approximate_value(approximation, choice):
    """The paper's F̂ of one segment, read off the chords."""
    earned, total = 0.0, approximation.outside[0]
    for nest in approximation.nests:
        weights = nest.weights * [choice[product] == option for option, product in nest.offers]
        filled = nest.base + weights.sum()
        payoffs = [approximation.menu.payoff[offer] for offer in nest.offers]
        earned += np.interp(filled, nest.points, nest.f) * (weights @ payoffs)
        total += np.interp(filled, nest.points, nest.g)
    return earned / total


@settings(max_examples=40)
@given(st.integers(0, 2**31), st.sampled_from([0.5, 1.5, 2.5]))
def test_the_papers_approximation_brackets_every_plan(seed, sigma):
    model = random_model(seed, segments=1, wild=False, max_offers=6)
    model = replace(
        model,
        payoff=np.abs(model.payoff),
        outside=np.ones(1),
        dissimilarity=np.full(model.n_nests, sigma),
        log_weight=np.clip(model.log_weight, -2, 2),
    )
    menu = build_menu(model)
    approximation = Approximation(menu, 0.9, Control())
    for plan, value in zip(*feasible_plans(model), strict=True):
        estimate = approximate_value(approximation, menu.nearest_choice(plan))
        bound = approximation.inflation * estimate * menu.unit
        assert 0.9 * bound - 1e-12 <= value <= bound + 1e-12


def test_a_better_plan_that_breaks_a_rule_never_becomes_the_best():
    model = random_model(5, segments=1, levels=1, wild=False)
    ones = np.ones(model.n_offers)
    model = with_rule(replace(model, payoff=ones, outside=np.ones(1)), ones, high=1)
    menu = build_menu(model)
    best, everything = Incumbent(model, menu, Control(), None), np.zeros(model.n_offers, np.intp)
    best.first_climbs()
    assert model.value(menu.plan(everything)) > best.value
    assert not best.consider(menu, everything)
    assert best.plan.sum() == 1


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_rule_forgives_rounding_and_nothing_more(unit):
    model = random_model(5, levels=1)
    amounts, plan = np.zeros(model.n_offers), np.arange(model.n_offers) < 2
    amounts[:2] = 0.1 * unit, 0.2 * unit
    assert with_rule(model, amounts, 0.3 * unit, 0.3 * unit).is_feasible(plan)
    assert not with_rule(model, amounts, high=0.3 * unit * (1 - 1e-8)).is_feasible(plan)
    assert not with_rule(model, amounts, low=0.3 * unit * (1 + 1e-8)).is_feasible(plan)
