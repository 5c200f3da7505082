"""A model that the solver can take, and that agrees with the shelf around one plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, Mask, finite_or_zero, sum_by
from cnl_core.problem.assembly import Assembly
from cnl_core.problem.facings.worth import chosen, estimated_nets, settled
from cnl_core.solver import Menu, Model, Moves, build_menu


@np.errstate(all="ignore")
def linearised(assembly: Assembly, nets: Floats | None = None) -> Model:
    """Its payoffs are such that each offer has this net. Only differences of its values count."""
    assert assembly.held is not None
    plan, share = assembly.held.plan, chosen(assembly)
    wanted = estimated_nets(assembly) if nets is None else nets
    model = _loosened(assembly.model, plan, assembly.held.room)
    none = np.zeros(0)
    menu = build_menu(replace(model, rules=model.rules[:0], rule_min=none, rule_max=none))
    payoff = settled(
        lambda last: last + finite_or_zero((wanted - _nets(menu, plan, last)) / share), model.payoff
    )
    return replace(model, payoff=payoff)


def _loosened(model: Model, plan: Mask, room: Floats) -> Model:
    """The same shares, in nests that hold shoppers only as far as their products have room.

    Like products that sell out hardly compete, so swapping them is no better than its two halves.
    """
    offer, nest, log_total = model.edge_offer, model.edge_nest, model.log_nest_weights(plan)
    sold = model.share @ model.chances(plan)[1]
    with_room = sum_by(nest, sold * room[offer], model.n_nests) / sum_by(nest, sold, model.n_nests)
    sigma = 1 - (1 - model.dissimilarity) * np.nan_to_num(with_room, nan=1)
    # Each weight is scaled as its nest's total would be, were its offer the one change.
    part = np.where(plan[offer], np.nan_to_num(np.exp(model.log_weight - log_total[:, nest])), 0)
    links, link = np.unique(model.product[offer] * model.n_nests + nest, return_inverse=True)
    rest = np.maximum(1 - sum_by(link, part, len(links))[:, link], 0)
    log_with = np.logaddexp(np.log(rest) + log_total[:, nest], model.log_weight)
    power = model.dissimilarity / sigma - 1
    return replace(
        model,
        dissimilarity=sigma,
        log_weight=model.log_weight + power[nest] * finite_or_zero(log_with),
        nest_outside=model.nest_outside * np.exp(power * finite_or_zero(log_total)),
    )


def _nets(menu: Menu, plan: Mask, payoff: Floats) -> Floats:
    unit, offered = np.abs(payoff).max() or 1.0, menu.offer >= 0
    table = np.where(offered, payoff[menu.offer] / unit, 0.0)
    paying = replace(menu, payoff=table, link_payoff=table[:, menu.link_product])
    gains = Moves(paying, menu.nearest_choice(plan)).gains
    return unit * (gains - gains[-1]).T[offered.T]
