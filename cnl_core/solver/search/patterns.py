"""Closing a small gap exactly: list each nest's few promising patterns, and let SCIP match them."""

from __future__ import annotations

import numpy as np
import pyscipopt
from pyscipopt import quicksum

from cnl_core.arrays import Floats, Ints, finite_or_zero
from cnl_core.progress import Control
from cnl_core.solver import scip
from cnl_core.solver.bounds import Certificate
from cnl_core.solver.programs import RuleProgram

_MOST_WORK = 200_000  # pairs of a pattern and a corner that leaves room for it
_COUNTING_STEPS = 24  # into which a corner's room is cut, to count its patterns
_ROUNDING = 1e-13  # of the terms that narrow the gap
_SCIP_MARGIN = 1e-5  # of the gap: SCIP must rule out this much more than the proof needs
_MAY_YET_SHRINK = 3  # lists this many times too long go on, as later nests narrow the gap
_WIDEST_COSTS = 1e6  # in gaps; beyond it SCIP's tolerances could hide a plan
_SCIP_NODES = 3000  # past these, branching on the menu is the better bet
_PLANS_KEPT = 3  # of those that SCIP finds above the target

Patterns = dict[int, tuple[Ints, Floats]]  # by nest: options (patterns, links), and losses


def list_patterns(certificate: Certificate, most: int) -> tuple[Patterns, float] | None:
    """Every way to fill each nest that loses less than the gap, and the gap. None if too many.

    A nest of dissimilarity 1 is linear in the plan, so it needs no list.
    """
    menu = certificate.cells.menu
    losses = certificate.option_losses()[0]
    y = certificate.lagrangian.link_duals(certificate.multipliers.duals)
    y = np.vstack([y, np.zeros(menu.n_links)])
    nests = np.argsort(menu.nests.lengths, kind="stable")
    nests = nests[menu.dissimilarity[nests] != 1].tolist()
    gap, found, all_losses = certificate.excess, {}, np.zeros(0)
    # The largest nest goes last, but it is the likeliest to make the others' lists pointless.
    for nest in nests[-1:]:
        if _rough_count(*_costs(certificate, losses, nest, gap / _MAY_YET_SHRINK)) > _MOST_WORK:
            return None
    for nest in nests:
        options = _within(*_costs(certificate, losses, nest, gap))
        if options is None:
            return None
        links, top = menu.nests.positions(np.array([nest])), certificate.block[0, nest]
        value = _nest_excess(certificate, nest, options) - y[options, links].sum(axis=1)
        if not len(value):
            return {}, 0.0
        # A plan that nobody can buy from has an excess of exactly 0, and beats a negative target.
        gap += _ROUNDING * (gap + abs(top) + abs(value.max())) - max(top - value.max(), 0.0)
        if gap <= 0:
            return {}, 0.0
        found[nest] = (options, min(top, value.max()) - value)
        all_losses = np.append(all_losses, found[nest][1])
        if (all_losses < gap).sum() > _MAY_YET_SHRINK * most:
            return None
    found = {
        nest: (options[loss < gap], loss[loss < gap]) for nest, (options, loss) in found.items()
    }
    return (found, gap) if (all_losses < gap).sum() <= most else None


def _costs(
    certificate: Certificate, losses: Floats, nest: int, gap: float
) -> tuple[Floats, Floats]:
    """The room at each of a nest's corners that has any, and the cost of each link's options."""
    cells, menu = certificate.cells, certificate.cells.menu
    own, links = cells.blocks.positions(np.array([nest])), menu.nests.lengths[nest]
    room = (gap - certificate.block[0, nest] + certificate.corner[0][:, own]).ravel()
    cost = losses[:, :, cells.entries.positions(own)].reshape(3, menu.out + 1, len(own), links)
    by_link = cost.transpose(3, 1, 0, 2).reshape(links, menu.out + 1, len(room))
    return room[room > 0], by_link[:, :, room > 0]


def _within(room: Floats, cost: Floats) -> Ints | None:
    """The patterns whose summed cost (links, options, corners) leaves room at some corner."""
    if _rough_count(room, cost) > _MOST_WORK:
        return None
    # Links with few affordable options go first, so that the list grows late.
    order = np.argsort(np.minimum(cost / room, 1).sum(axis=(1, 2)), kind="stable")[::-1]
    corner, left, pattern = np.arange(len(room)), room, np.zeros(len(room), np.intp)
    width, count, steps = cost.shape[1], int(len(room) > 0), []
    for link in order:
        after = left - cost[link].take(corner, axis=1)
        option, pair = np.nonzero(after > 0)
        if len(pair) > 2 * _MOST_WORK:
            return None
        keys, seen = pattern[pair] * width + option, np.zeros(count * width, bool)
        seen[keys] = True
        corner, left, pattern = corner[pair], after[option, pair], (np.cumsum(seen) - 1)[keys]
        steps.append(np.flatnonzero(seen))
        count = len(steps[-1])
    options, pattern = np.empty((count, len(cost)), np.intp), np.arange(count)
    for link, keys in zip(order[::-1], steps[::-1], strict=True):
        pattern, options[:, link] = np.divmod(keys[pattern], width)
    return options


def _rough_count(room: Floats, cost: Floats) -> float:
    """About how many pairs `_within` would hold, which is far quicker to count than to list."""
    if len(room) * float(cost.shape[1]) ** min(len(cost), 64) <= _MOST_WORK:
        return 0.0
    size = _COUNTING_STEPS
    steps = np.clip(np.nan_to_num(cost / room * size, nan=size).round(), 0, size).astype(np.intp)
    # ways[corner, size + k] counts the patterns that have spent k steps. Before them lie zeros.
    ways = np.zeros((len(room), 2 * size))
    ways[:, size] = 1
    places = np.arange(ways.size).reshape(ways.shape)[:, size:]
    for link_steps in steps:
        ways[:, size:] = ways.take(places - link_steps[..., None]).sum(axis=0)
        if ways.sum() > _MOST_WORK:
            break
    return float(ways.sum())


def _nest_excess(certificate: Certificate, nest: int, options: Ints) -> Floats:
    """The exact W^σ (R / W - λ) of each pattern, on the certificate's scale."""
    lagrangian, menu = certificate.lagrangian, certificate.cells.menu
    links = menu.nests.positions(np.array([nest]))
    weights = np.column_stack(
        [menu.log_weight[options, links], np.full(len(options), menu.log_base[nest])]
    )
    payoffs = np.column_stack(
        [
            menu.link_payoff[options, links],
            np.full(len(options), menu.base_payoff[nest]),
        ]
    )
    shift = finite_or_zero(weights.max(axis=1))
    weights = np.exp(weights - shift[:, None])
    total = weights.sum(axis=1)
    margin = (weights * (payoffs - lagrangian.target)).sum(axis=1) / np.maximum(total, 1e-300)
    return (
        np.exp(lagrangian.log_z[0, 0] + menu.dissimilarity[nest] * (np.log(total) + shift)) * margin
    )


def match_patterns(
    certificate: Certificate, patterns: Patterns, gap: float, control: Control
) -> tuple[bool, list[Ints]]:
    """Whether SCIP proved that no plan beats the target, and the plans that it found otherwise."""
    lagrangian, menu = certificate.lagrangian, certificate.cells.menu
    duals = certificate.multipliers.duals
    rules = RuleProgram(menu)
    program = rules.program
    # Excess = gap - the patterns' losses - the rules' unused room at μ + the linear nests.
    worth = menu.charges(duals.rules)
    constant = gap - float(duals.rules @ menu.limit)
    linear = menu.dissimilarity == 1
    if linear.any():
        log_z, target = lagrangian.log_z[0, 0], lagrangian.target
        direct = np.exp(log_z + menu.log_weight) * (menu.link_payoff - target)
        direct[:-1] -= lagrangian.link_duals(duals)
        worth = worth + menu.by_product(np.where(linear[menu.link_nest], direct, 0.0))
        base = np.exp(log_z + menu.log_base[linear]) * (menu.base_payoff[linear] - target)
        constant += float((base - certificate.block[0, linear]).sum())
    if not np.abs(worth[menu.allowed]).max() < _WIDEST_COSTS * gap:
        return False, []
    objective = rules.total(worth / gap)
    for nest, (options, losses) in patterns.items():
        picks = [program.addVar(ub=1) for _ in losses]
        program.addCons(quicksum(picks) == 1)
        objective -= quicksum(
            loss * pick for loss, pick in zip((losses / gap).tolist(), picks, strict=True)
        )
        products = menu.link_product[menu.nests.positions(np.array([nest]))]
        for product, column in zip(products.tolist(), options.T, strict=True):
            for option in np.flatnonzero(menu.allowed[:-1, product]).tolist():
                using = quicksum(picks[k] for k in np.flatnonzero(column == option).tolist())
                program.addCons(using == rules.offered[option, product])
    program.setObjective(objective, "maximize")
    program.setObjlimit(-constant / gap - _SCIP_MARGIN)
    program.setParam("limits/nodes", _SCIP_NODES)
    rules.hurry()
    program.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    # Pseudo-costs go first, because strong branching is slow on so many columns.
    program.setParam("branching/pscost/priority", 1_000_000)
    status = scip.run(program, control)
    return status == "infeasible", rules.choices(most=_PLANS_KEPT)
