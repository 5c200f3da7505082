"""The ways of closing a node: the sieve, the list of ranges and SCIP, against full enumeration."""

import itertools
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cnl_core.progress import Control
from cnl_core.solver.search import patterns, refine
from cnl_core.solver.search.ranges import list_ranges
from cnl_core.solver.search.sieve import sieve
from tests.enumeration import models, random_model, varied_model
from tests.solver.test_bounds import poor_start, seeds

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def stalled(model, seed, rank):
    """A certificate after some rounds, with the plans that beat its target.

    The target lies just under the plan of that rank, or just over the best for rank 0.
    """
    node, log_scale, plans, values = poor_start(model, seed)
    target = np.sort(values)[-min(rank, len(values))] - 1e-6 if rank else values.max() + 1e-4
    for rounds_left in range(seed % 3, -1, -1):
        node, certificate, blend, focus = node.bounded(target, 1e-6, log_scale, Control())
        if blend is None or not rounds_left:
            break
        cells, allowed = certificate.prune()
        cells = refine.split_cells(cells, certificate, blend, focus, certificate.excess)
        node = replace(node, cells=cells).narrow(allowed)
        if node is None or not node.cells.menu.n_products:
            break
    return certificate, plans[values > target]


def all_patterns(certificate):
    with mock.patch.object(patterns, "_MOST_WORK", 10**8):
        return patterns.list_patterns(certificate, 10**6)


@settings(max_examples=100)
@given(models(max_offers=9), seeds, st.integers(1, 6))
def test_the_sieve_keeps_every_plan_above_the_target(model, seed, rank):
    certificate, better = stalled(model, seed, rank)
    menu = certificate.cells.menu
    found = [
        menu.plan(choice) for choice in sieve(certificate, certificate.lagrangian.target, 10**7)
    ]
    assert sorted(plan.tobytes() for plan in found) == sorted(plan.tobytes() for plan in better)
    assert (np.diff([model.value(plan) / menu.unit for plan in found]) < 1e-12).all()


@settings(max_examples=150)
@given(models(), seeds, st.integers(1, 12), st.sampled_from([300, 10**7]))
def test_the_list_of_ranges_keeps_every_plan_above_the_target(model, seed, rank, work):
    certificate, better = stalled(model, seed, rank)
    menu, (_, allowed) = certificate.cells.menu, certificate.prune()
    ranges = list_ranges(certificate, allowed, work)
    parts = [allowed] if ranges is None else ranges.apart(allowed)
    parts = np.array(parts) & (allowed if ranges is None else ranges.narrowed(allowed))
    for plan in better:
        assert parts[:, menu.nearest_choice(plan), range(menu.n_products)].all(axis=1).sum() == 1


@settings(max_examples=40)
@given(seeds, st.integers(1, 40))
def test_without_rules_a_range_is_listed_if_its_corners_leave_an_excess(seed, rank):
    model = random_model(seed, segments=1, levels=1, wild=False, max_offers=7)
    none = np.zeros(0)
    model = replace(model, rules=model.rules[:0], rule_min=none, rule_max=none)
    certificate, _ = stalled(model, seed, rank)
    cells, menu, losses = certificate.cells, certificate.cells.menu, certificate.option_losses()[0]
    listed = list_ranges(certificate, menu.allowed, 10**7).choices(menu.allowed).tolist()
    for choice in itertools.product(range(2), repeat=menu.n_products):
        options = np.array(choice)[menu.link_product[cells.entry_link]]
        corners = certificate.corner[0] - cells.entries.sum(losses[:, options, range(len(options))])
        lost = (certificate.block[0] - cells.blocks.max(corners.max(axis=0))).sum()
        if abs(certificate.excess - lost) > 1e-9:
            assert (list(choice) in listed) == (lost < certificate.excess)


def test_the_list_of_ranges_is_shorter_than_pruning_alone_leaves():
    listed = possible = 0
    for seed in range(2, 32, 3):
        model = random_model(seed, levels=1, wild=False, max_offers=12)
        certificate, _ = stalled(model, seed, 3)
        if ranges := list_ranges(certificate, certificate.prune()[1], 10**7):
            listed, possible = listed + len(ranges.carried), possible + 2 ** ranges.carried.shape[1]
    assert 0 < listed < possible / 2


@settings(max_examples=120)
@given(models(segments=1, max_offers=9), seeds, st.integers(1, 6))
@example(varied_model(3252, segments=1), 1292, 6)  # the empty plan has D = 0 and beats the target
def test_scip_never_closes_a_gap_that_holds_a_plan(model, seed, rank):
    certificate, better = stalled(model, seed, rank)
    menu = certificate.cells.menu
    by_nest, gap = all_patterns(certificate)
    assert gap > 0
    for plan in better:
        options = menu.nearest_choice(plan)[menu.link_product]
        for nest, (listed, _) in by_nest.items():
            assert (listed == options[menu.link_nest == nest]).all(axis=1).any()
    assert not patterns.match_patterns(certificate, by_nest, gap, Control())[0]


@settings(max_examples=60)
@given(models(segments=1, wild=False, max_offers=9), seeds, st.integers(0, 4))
def test_scip_finds_the_plan_or_proves_that_there_is_none(model, seed, rank):
    certificate, better = stalled(model, seed, rank)
    if certificate.excess < 1e-4 or not model.outside.all():
        return  # SCIP may decline so small a gap, and a plan with D = 0 ties with any target
    by_nest, gap = all_patterns(certificate)
    if gap < 1e-4:
        assert gap > 0 or not len(better)
        return
    proved, found = patterns.match_patterns(certificate, by_nest, gap, Control())
    assert proved == (rank == 0)
    if rank:
        assert (better == certificate.cells.menu.plan(found[0])).all(axis=1).any()


@given(seeds)
def test_patterns_are_listed_once_each_and_none_is_missed(seed):
    rng = np.random.default_rng(seed)
    links, options, corners = rng.integers(1, [7, 4, 5])
    room, cost = rng.uniform(0.1, 2, corners), rng.random((links, options, corners))
    cost[rng.random(cost.shape) < 0.1] = np.inf
    every = itertools.product(range(options), repeat=links)
    fitting = [row for row in every if (cost[range(links), row].sum(axis=0) < room).any()]
    assert sorted(map(tuple, patterns._within(room, cost).tolist())) == fitting


def test_too_many_patterns_are_refused():
    assert patterns._within(np.ones(3), np.full((40, 2, 3), 0.001)) is None
