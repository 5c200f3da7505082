"""What adding or dropping one offer would change."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Ints, Mask, Runs, finite_or_zero
from cnl_core.problem import Assembly, values_and_rules
from cnl_core.solver import Model, Moves, build_menu

_MOST_LINKS = 400_000  # plans × memberships × segments, which take about a second


@np.errstate(all="ignore")
def flip_gains(model: Model, plan: Mask) -> Floats:
    """By offer, whatever the rules: the change in value if it is dropped, or is put in."""
    free = replace(model, rules=model.rules[:0], rule_min=np.zeros(0), rule_max=np.zeros(0))
    menu = build_menu(free)
    gains = Moves(menu, menu.nearest_choice(plan)).gains * menu.unit
    taken = np.empty(model.n_offers)
    taken[menu.offer[menu.offer >= 0]] = gains[menu.offer >= 0]
    return np.where(plan, gains[-1, model.product], taken)


def shelf_gains(assembly: Assembly, plan: Mask, flipped: Ints, about: Floats) -> Floats:
    """The exact change in value if each of these offers alone is dropped, or is put in.

    That takes a run of the shelf for each, so a large range keeps the gains that are `about` right.
    """
    if len(flipped) * len(assembly.nesting.nest) * len(assembly.logits) > _MOST_LINKS:
        return about[flipped]
    product = assembly.model.product
    others = plan & (product[flipped, None] != product)
    plans = others | (~plan & (flipped[:, None] == np.arange(len(plan))))
    return values_and_rules(assembly, plans)[0] - assembly.value(plan)


def flip_flows(
    model: Model, plan: Mask, flipped: Ints, others: Ints
) -> Iterator[tuple[Floats, Floats]]:
    """For each market: what each flipped offer sells when it is in, and how much of that it takes
    from each of the others, which are in the plan.

    An offer in the plan is flipped by dropping it alone, and any other by adding it alone.
    """
    number, column = np.full((2, model.n_offers), -1)
    number[flipped], column[others] = np.arange(len(flipped)), np.arange(len(others))
    edges = np.flatnonzero(number[model.edge_offer] >= 0)
    edges = edges[np.argsort(number[model.edge_offer[edges]], kind="stable")]
    own, nest = Runs.of(number[model.edge_offer[edges]], len(flipped)), model.edge_nest[edges]
    sigma, drops = model.dissimilarity[nest], plan[model.edge_offer[edges]]
    rival = column[model.edge_offer] >= 0
    places = (model.edge_nest[rival], column[model.edge_offer[rival]])
    markets = zip(
        model.log_nest_weights(plan),
        model.chances(plan)[1],
        model.log_weight[:, edges],
        model.outside,
        strict=True,
    )
    for log_totals, bought, log_weight, outside in markets:
        with np.errstate(all="ignore"):
            log_all = finite_or_zero(
                np.logaddexp(np.log(outside), np.logaddexp.reduce(model.dissimilarity * log_totals))
            )
            before = log_totals[nest]
            with_it = np.where(drops, before, np.logaddexp(before, log_weight))
            part = np.minimum(np.exp(log_weight - finite_or_zero(with_it)), 1)
            # log(W with it / W without), written so that a tiny share loses no precision.
            growth = np.where(
                drops,
                -np.log1p(-part),
                np.where(before > -np.inf, np.logaddexp(0, log_weight - before), np.inf),
            )
            pull = np.exp(sigma * with_it - log_all)
            grown = own.sum(pull * -np.expm1(-sigma * growth))
            sign = np.where(drops, -1.0, 1.0)
            crowding = np.where(
                np.isfinite(growth), -sign * np.expm1(sign * (sigma - 1) * growth), 0.0
            )
            after = np.maximum(1 + np.where(plan[flipped], -grown, grown), 1e-300)
        by_nest = sparse.csr_array((bought[rival], places), (model.n_nests, len(others)))
        within = (
            sparse.csr_array((crowding, (own.labels, nest)), (len(flipped), model.n_nests))
            @ by_nest
        )
        taken = (grown[:, None] * by_nest.sum(axis=0) + within.toarray()) / after[:, None]
        yield own.sum(pull * part) / np.where(plan[flipped], 1, after), taken
