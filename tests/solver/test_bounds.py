"""Each bound and pruning step, alone, against full enumeration."""

import itertools
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cnl_core.progress import Control
from cnl_core.solver.bounds import Responses, first_duals, responses, tune_hurdles
from cnl_core.solver.bounds.certificate import Certificate
from cnl_core.solver.bounds.lagrangian import Lagrangian, pulls_at, triangle
from cnl_core.solver.bounds.layout import first_cells
from cnl_core.solver.bundles import merge_bundles
from cnl_core.solver.menu import build_menu
from cnl_core.solver.moves import Moves
from cnl_core.solver.programs import most_under_rules
from cnl_core.solver.search import refine
from cnl_core.solver.search.node import Node
from tests.enumeration import feasible_plans, models, random_model, with_ties, with_twins

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
seeds = st.integers(0, 10_000)


def holds(cells, plan):
    """Whether the plan lies in some band of each segment, and there in some cell of each nest."""
    menu = cells.menu
    choice = menu.nearest_choice(plan)
    if not np.array_equal(menu.plan(choice), plan):
        return False
    log_totals, _ = menu.nest_totals(*menu.chosen_links(choice))
    log_total = log_totals[cells.nest]
    options = choice[menu.link_product[cells.entry_link]]
    barred = cells.entries.sum(~cells.allowed[options, np.arange(len(options))] * 1.0)
    inside = (barred == 0) & (cells.low - 1e-11 <= log_total) & (log_total <= cells.high + 1e-11)
    whole = cells.band_blocks.min(cells.blocks.sum(inside * 1.0)) > 0
    log_d = menu.log_denominator(log_totals)[cells.bands.segment]
    whole &= (cells.bands.low - 1e-11 <= log_d) & (log_d <= cells.bands.high + 1e-11)
    return len(set(cells.bands.segment[whole])) == menu.n_segments


def stand_ins(model, plans, values, plan):
    """The plan, and those as good that differ only as swapping twins would make them."""
    own = (plans == plan).all(axis=1)
    alike = (plans.sum(axis=1) == plan.sum()) & (values >= values[own] - 1e-12)
    totals = model.log_nest_weights(plan)
    alike[alike] = [np.allclose(model.log_nest_weights(other), totals, 0) for other in plans[alike]]
    return alike


def poor_start(model, seed):
    """A root node laid around a random plan, with all the plans and their values."""
    plans, values = feasible_plans(model)
    menu = merge_bundles(build_menu(model))
    moves = Moves(menu, menu.nearest_choice(plans[seed % len(plans)]))
    duals = first_duals(moves, np.zeros(len(menu.limit)))
    node = Node(first_cells(moves, 0.99), duals, menu.best_payoff)
    return node, float(moves.log_scale[0]), plans, values / menu.unit


@given(st.floats(0.005, 5) | st.sampled_from([1.0, 2.0]), st.floats(0, 2), seeds)
def test_a_linear_function_on_the_curve_never_beats_the_corners(sigma, width, seed):
    w, f = triangle(np.array([width]), np.array([sigma]))
    least, most = pulls_at(w, f, np.array([sigma]))
    curve = np.exp(np.linspace(-width, 0, 200))[:, None]
    rng = np.random.default_rng(seed)
    b, c = rng.normal(size=(2, 500))
    # Each function is level somewhere on the curve, which is where a corner could fall short.
    level = rng.choice(curve[:, 0], 500)
    a = -b * (sigma - 1) * level ** (sigma - 2) - c * sigma * level ** (sigma - 1)
    on_curve = a * curve + b * curve ** (sigma - 1) + c * curve**sigma
    at_corners = a * w + b * f + c * np.where(c > 0, most, least)
    assert (on_curve.max(axis=0) <= at_corners.max(axis=0) + 1e-11).all()


@given(models(), seeds)
def test_the_first_cells_hold_every_plan(model, seed):
    node, _, plans, _ = poor_start(model, seed)
    assert all(holds(node.cells, plan) for plan in plans[:: 1 + len(plans) // 30])


@settings(max_examples=60)
@given(st.integers(0, 2**31), seeds)
def test_a_cell_holds_each_plan_of_whole_ties_in_its_range(number, seed):
    model = with_ties(random_model(number, levels=2), number)
    node, _, plans, _ = poor_start(model, seed)
    cells = node.cells
    for _ in range(3):
        narrow, never = np.isfinite(cells.high - cells.low), np.zeros(len(cells.nest), int)
        cells = cells.split(narrow, never > 0, never, never).tighten()
    assert all(holds(cells, plan) for plan in plans[:: 1 + len(plans) // 20])


@given(models(), seeds)
def test_the_bound_holds_for_any_multipliers(model, seed):
    node, log_scale, _, values = poor_start(model, seed)
    rng = np.random.default_rng(seed)
    noise = rng.choice([0, 0.001, 0.1])
    duals = replace(
        node.duals,
        links=node.duals.links + noise * rng.normal(size=node.duals.links.shape),
        rules=noise * rng.random(len(node.duals.rules)),
    )
    lagrangian = Lagrangian(node.cells, values.max() + rng.uniform(-0.2, 0.2), log_scale)
    start = lagrangian.first_multipliers(duals)
    start = replace(
        start, pivot=start.pivot + rng.choice([0, 1]) * rng.normal(size=start.pivot.shape)
    )
    tuned = tune_hurdles(Responses(lagrangian, 1.0), start, 6, Control())
    assert Certificate(lagrangian, tuned).upper_bound() >= values.max() - 1e-12


@settings(max_examples=60)
@given(st.integers(0, 2**31), seeds)
def test_a_cell_bounds_its_own_plan_whatever_the_pivot(number, seed):
    """With one plan left in each cell, no other plan can hide a corner that is too low."""
    model = random_model(number, segments=1, wild=False)
    node, log_scale, plans, _ = poor_start(model, seed)
    cells, rng = node.cells, np.random.default_rng(seed)
    menu = cells.menu
    choice = menu.nearest_choice(rng.choice(plans))
    only = np.arange(menu.out + 1)[:, None] == choice[menu.link_product[cells.entry_link]]
    target, pivot = rng.normal(), 3 * rng.normal(size=cells.pivot.shape)
    lagrangian = Lagrangian(replace(cells, allowed=only), target, log_scale)
    at = replace(lagrangian.first_multipliers(node.duals.zeroed()), pivot=pivot)
    at = tune_hurdles(Responses(lagrangian, 0.0), at, 12, Control())
    log_total, mean = (x[cells.nest] for x in menu.nest_totals(*menu.chosen_links(choice)))
    exact = np.exp(menu.dissimilarity[cells.nest] * log_total - log_scale) * (mean - target)
    inside = (cells.low <= log_total) & (log_total <= cells.high)
    assert inside.any()
    assert (exact <= Certificate(lagrangian, at).cell[0] + 1e-12 * (1 + abs(exact)))[inside].all()


@settings(max_examples=60)
@given(models(wild=False), seeds, st.sampled_from([(1.0, 1e-3), (0.0, 1e-9)]))
def test_the_quick_responses_agree_with_the_certificate(model, seed, precision):
    gap, tolerance = precision
    node, log_scale, _, values = poor_start(model, seed)
    lagrangian = Lagrangian(node.cells, values.max(), log_scale)
    at = lagrangian.first_multipliers(node.duals)
    with mock.patch.object(responses, "_SLICE", 200):
        quick = Responses(lagrangian, gap).excess(at)
    assert quick == pytest.approx(Certificate(lagrangian, at).excess, tolerance, tolerance)


@settings(max_examples=100)
@given(models(), seeds)
def test_pruning_and_splitting_keep_every_plan_above_the_target(model, seed):
    node, log_scale, plans, values = poor_start(model, seed)
    target = np.sort(values)[-min(len(values), 1 + seed % 5)] - 1e-7
    for _ in range(5):
        node, certificate, blend, focus = node.bounded(target, 1e-7, log_scale, Control())
        assert node.bound >= values.max() - 1e-12
        cells, allowed = certificate.prune()
        cells = refine.split_cells(cells, certificate, blend, focus, certificate.excess)
        if cells.menu.n_segments > 1:
            cells = refine.split_bands(cells, certificate, certificate.excess)
        node = replace(node, cells=cells)
        children = [node.narrow(part) for part in refine.branches(cells.menu, allowed, blend)]
        node = node.narrow(allowed)
        for plan in plans[values > target][:12]:
            assert holds(node.cells, plan)
            if not any(holds(child.cells, plan) for child in children if child):
                others = plans[stand_ins(model, plans, values, plan)]
                assert any(holds(child.cells, one) for one in others for child in children if child)
        if not node.cells.menu.n_products:
            break


@settings(max_examples=100)
@given(st.integers(0, 2**31), seeds)
def test_branching_keeps_every_plan_or_a_stand_in(number, seed):
    model = with_twins(random_model(number, max_offers=7), number)
    node, log_scale, plans, values = poor_start(model, seed)
    menu = node.cells.menu
    blend = node.bounded(values.min() - 1, 1e-7, log_scale, Control()).blend
    rng = np.random.default_rng(seed)
    blend = replace(blend, links=rng.random(blend.links.shape), mix=rng.random(blend.mix.shape))
    choices, every = np.array([menu.nearest_choice(plan) for plan in plans]), range(menu.n_products)
    parts = refine.branches(menu, menu.allowed, blend)
    kept = np.any([part[choices, every].all(axis=1) for part in parts], axis=0)
    for plan in rng.permutation(plans[~kept])[:10]:
        assert (kept & stand_ins(model, plans, values, plan)).any()


@settings(max_examples=60)
@given(st.integers(0, 2**31), seeds)
@example(181749, 0)  # the best plan has D = 0, so its excess is exactly 0
def test_pruning_a_tie_keeps_every_plan_above_the_target(number, seed):
    model = with_ties(random_model(number, segments=1, levels=2, wild=False), number)
    node, log_scale, plans, values = poor_start(model, seed)
    target = np.sort(values)[-min(len(values), 1 + seed % 25)] - 1e-7
    for _ in range(2):
        node, certificate, *_ = node.bounded(target, 1e-7, log_scale, Control())
        cells, allowed = certificate.prune()
        node = replace(node, cells=cells).narrow(allowed)
        assert all(holds(node.cells, plan) for plan in plans[values > target])
        if not node.cells.menu.n_products:
            break


def test_a_segment_has_links_only_to_what_it_buys():
    model = random_model(7, segments=3, levels=1, wild=False)
    own = model.edge_offer % 3 == np.arange(3)[:, None]
    menu = build_menu(replace(model, log_weight=np.where(own, 0.0, -np.inf)))
    assert menu.n_links == len(model.edge_offer)
    assert np.array_equal(menu.link_segment, menu.link_product % 3)


@given(models(), seeds)
def test_the_rules_bound_on_a_sum_holds(model, seed):
    menu = build_menu(model)
    worth = np.random.default_rng(seed).normal(size=model.n_offers)
    bound = most_under_rules(menu, np.where(menu.offer >= 0, worth[menu.offer], 0), Control())
    assert bound >= (feasible_plans(model)[0] @ worth).max() - 1e-9


@given(models())
def test_merging_bundles_keeps_every_plan_and_its_value(model):
    menu = merge_bundles(build_menu(model))
    choices = np.array(list(itertools.product(*map(np.flatnonzero, menu.allowed.T))))
    choices = choices[[menu.fits(choice) for choice in choices]]
    merged = dict(
        zip(
            (menu.plan(choice).tobytes() for choice in choices),
            menu.values(choices) * menu.unit,
            strict=True,
        )
    )
    assert merged == pytest.approx(
        {plan.tobytes(): value for plan, value in zip(*feasible_plans(model), strict=True)}
    )


@given(models(wild=False), seeds)
def test_gains_are_exact(model, seed):
    menu = build_menu(model)
    plans, _ = feasible_plans(model)
    choice = menu.nearest_choice(plans[seed % len(plans)])
    moves = Moves(menu, choice)
    for option, product in np.argwhere(menu.allowed):
        changed = choice.copy()
        changed[product] = option
        if np.isfinite(menu.log_outside).all():
            exact = model.value(menu.plan(changed)) / menu.unit
            assert moves.value + moves.gains[option, product] == pytest.approx(exact, abs=1e-9)
