"""An order in which to drop a range's products, and the exact value that each cut leaves."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask, Runs, finite_or_zero, sum_by
from cnl_core.problem.assembly import Assembly
from cnl_core.problem.definition import Problem, assembly_of
from cnl_core.problem.facings import linearised, values_and_rules
from cnl_core.problem.figures import volume
from cnl_core.solver import Model

_BATCH = 0.01  # this share of a large range is dropped between two looks at the losses
_STAGES = 8  # with facings, demand is worked out again this many times on the way down
_QUICK_WORK = 20_000  # cuts × products that the shelf runs in under half a second


def drop_order(model: Model, plan: Mask) -> tuple[Ints, Mask]:
    """The plan's offers, least missed first, and whether each cut meets the rules.

    An offer that the rules need waits until only such offers are left.
    """
    plan, columns, order, meets = plan.copy(), model.rules.tocsc(), [], []
    used = model.rules @ plan.astype(float)

    def breach(totals: Floats, rows: Ints | slice = slice(None)) -> Floats:
        beyond = np.array([model.rule_min[rows] - totals, totals - model.rule_max[rows]])
        return (beyond - model.rule_tolerance[:, rows]).max(axis=0, initial=0)

    def needed(terms: slice = slice(None)) -> Mask:
        rows = columns.indices[terms]
        return breach(used[rows] - columns.data[terms], rows) > breach(used[rows], rows)

    by_offer = Runs(np.diff(columns.indptr))
    while plan.any():
        left = np.flatnonzero(plan)
        waits = by_offer.sum(needed() * 1.0)[left] > 0
        ranked = left[np.lexsort((-_values_without(model, plan)[left], waits))]
        for place, offer in enumerate(ranked[: max(int(_BATCH * len(left)), 1)].tolist()):
            terms = slice(*columns.indptr[offer : offer + 2])
            if place and not waits.all() and needed(terms).any():
                break
            used[columns.indices[terms]] -= columns.data[terms]
            plan[offer] = False
            order.append(offer)
            meets.append(not breach(used).any())
    return np.array(order, np.intp), np.array(meets, bool)


@np.errstate(all="ignore")
def _values_without(model: Model, plan: Mask) -> Floats:
    """By offer in the plan: about the change in value if it alone were dropped."""
    segment, edge = model.live_edges(plan)
    offer, nest = model.edge_offer[edge], model.edge_nest[edge]
    entered, bought = model.live_chances(plan)
    place, earned = segment * model.n_nests + nest, bought * model.payoff[offer]
    by_nest, entered = sum_by(place, earned, entered.size)[place], entered[segment, nest]
    rest = np.maximum(1 - np.nan_to_num(bought / entered), 0)
    shrink = rest ** model.dissimilarity[nest]
    after = np.where(rest > 1e-12, (by_nest - earned) * shrink / rest, shrink * by_nest)
    pairs, pair = np.unique(segment * model.n_offers + offer, return_inverse=True)
    buyer, dropped = np.divmod(pairs, model.n_offers)
    value = sum_by(segment, earned, model.n_segments)[buyer]
    pull = 1 - sum_by(pair, entered * (1 - shrink), len(pairs))
    new = (value + sum_by(pair, after - by_nest, len(pairs))) / pull
    change = model.share[buyer] * (np.where(pull > 1e-12, new, 0) - value)
    return sum_by(dropped, change, model.n_offers)


@np.errstate(all="ignore")
def values_left(model: Model, order: Ints) -> Floats:
    """The exact value of `order` less its first 1, 2, ... offers.

    The offers are put back from the last, so that each nest's totals only grow.
    """
    step = np.full(model.n_offers, -1)
    step[order[::-1]] = np.arange(len(order))
    edges = np.flatnonzero(step[model.edge_offer] >= 0)
    edges = edges[np.lexsort((step[model.edge_offer[edges]], model.edge_nest[edges]))]
    nests = Runs.of(model.edge_nest[edges], model.n_nests)
    floor = min(model.payoff.min(), 0.0)  # payoffs above it have logarithms
    log_all, log_sold, log_earned = np.full((3, model.n_segments, len(order)), -np.inf)
    log_all[:] = np.log(model.outside)[:, None]
    for nest, own in enumerate(np.split(edges, nests.starts[1:])):
        weight, sigma = model.log_weight[:, own], model.dissimilarity[nest]
        # For each range, from the empty one up, how many of the nest's offers it has.
        count = np.searchsorted(step[model.edge_offer[own]], np.arange(len(order)))
        sold, earned = (
            _running(weight),
            _running(weight + np.log(model.payoff[model.edge_offer[own]] - floor)),
        )
        total = np.logaddexp(np.log(model.nest_outside[:, [nest]]), sold)
        log_f = (sigma - 1) * finite_or_zero(total)
        log_all = np.logaddexp(log_all, (sigma * total)[:, count])
        log_earned = np.logaddexp(log_earned, (log_f + earned)[:, count])
        if floor:
            log_sold = np.logaddexp(log_sold, (log_f + sold)[:, count])
    log_all = finite_or_zero(log_all)
    return (model.share @ (np.exp(log_earned - log_all) + floor * np.exp(log_sold - log_all)))[::-1]


def _running(logs: Floats) -> Floats:
    return np.logaddexp.accumulate(np.pad(logs, ((0, 0), (1, 0)), constant_values=-np.inf), axis=1)


def _with_facings(assembly: Assembly, plan: Mask, every_cut: bool) -> tuple[Ints, Mask, Floats]:
    """The others keep their facings, so each cut leaves more shoppers to empty them."""
    order, left = np.zeros(0, np.intp), plan.copy()
    while left.any():
        stage = drop_order(linearised(assembly.at(left)), left)[0][: -(-plan.sum() // _STAGES)]
        order, left[stage] = np.append(order, stage), False
    place = np.full(len(plan), -1)
    place[order] = np.arange(len(order))
    cuts = np.arange(0, len(order), 1 if every_cut else 1 + len(order) ** 2 // _QUICK_WORK)
    values, meets = np.full(len(order), np.nan), np.zeros(len(order), bool)
    values[cuts], meets[cuts] = values_and_rules(assembly, place > cuts[:, None])
    return order, meets, values


def shrink(problem: Problem, plan: Mask, every_cut: bool = True) -> pd.DataFrame:
    """A row for each of the plan's products, with what is left once it and those above are gone.

    With facings each cut needs a run of the shelf. Without `every_cut`, a large range has only
    some valued, and the others count as breaking the rules.
    """
    assembly = assembly_of(problem)
    if assembly.shelf is None:
        order, meets = drop_order(assembly.model, plan)
        values = values_left(assembly.model, order)
    else:
        order, meets, values = _with_facings(assembly, plan, every_cut)
    return pd.DataFrame(
        assembly.product_columns(assembly.offers.product[order])
        | {
            "products_left": np.arange(len(order))[::-1],
            "value_left": volume(problem) * values,
            "meets_rules": meets,
        }
    )
