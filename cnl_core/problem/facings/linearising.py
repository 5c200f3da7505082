"""Models that the solver can take, and that agree with the shelf around one plan.

With demand merely held, a product that sells out would seem to absorb its share of a dropped
rival's shoppers. Here it takes only those that its stock has room for, and passes on the rest.
Both models value small changes to the plan as the shelf does. They differ on large ones.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats
from cnl_core.problem.assembly import Assembly
from cnl_core.solver import Model

_PASSES, _SETTLED = 60, 1e-5  # of shoppers from one product to the next
_LEAST_WORTH = 0.05  # of its payoff, so that an offer's fixed sales can be written as a weight
_CROWD = 1e3  # a market this many times the real ones, where offers hardly compete


def folded(assembly: Assembly) -> Model:
    """The held model with adjusted payoffs. Its differences from the plan's value count.

    It is as quick to solve as a problem without facings, but it overrates swapping like products.
    """
    payoff, worth = assembly.model.payoff, _worth(assembly)
    adjusted = _settled(lambda last: payoff + _taken(assembly, last - worth), payoff)
    return replace(assembly.model, payoff=adjusted)


def split(assembly: Assembly) -> Model:
    """Each offer's sales in two parts: one follows demand, and the other is fixed by its stock.

    The fixed parts are sold in one more market. That is slower to solve, but nearer the shelf.
    """
    model, held, shelf = assembly.model, assembly.held, assembly.shelf
    assert held is not None and shelf is not None
    payoff = model.payoff
    worth = np.minimum(np.maximum(_worth(assembly), _LEAST_WORTH * payoff), payoff)
    chosen = held.wanted * held.served / shelf.volume
    fixed = chosen * np.divide(payoff - worth, worth, out=np.zeros(len(worth)), where=worth > 0)
    markets, edges = model.log_weight.shape
    log_weight = np.full((markets + 1, edges + model.n_offers), -np.inf)
    log_weight[:markets, :edges] = model.log_weight
    with np.errstate(divide="ignore"):
        log_weight[markets, edges:] = np.log(fixed)
    return replace(
        model,
        payoff=worth * (1 + _CROWD),
        share=np.append(model.share, _CROWD) / (1 + _CROWD),
        outside=np.append(model.outside, _CROWD - fixed[held.plan].sum()),
        dissimilarity=np.append(model.dissimilarity, 1),
        nest_outside=np.pad(model.nest_outside, ((0, 1), (0, 1))),
        edge_offer=np.append(model.edge_offer, np.arange(model.n_offers)),
        edge_nest=np.append(model.edge_nest, np.full(model.n_offers, model.n_nests)),
        log_weight=log_weight,
    )


def _worth(assembly: Assembly) -> Floats:
    """By offer: what one more shopper who turns to it brings, there or wherever they go next."""
    assert assembly.held is not None
    payoff, room = assembly.model.payoff, assembly.held.room
    return _settled(lambda last: room * payoff + (1 - room) * _taken(assembly, last), payoff)


def _taken(assembly: Assembly, by_offer: Floats) -> Floats:
    assert assembly.held is not None
    by_product = assembly.offers.by_product.sum(by_offer * assembly.held.plan)
    return assembly.held.rivals.taken(by_product)


def _settled(step: Callable[[Floats], Floats], first: Floats) -> Floats:
    last = first
    for _ in range(_PASSES):
        last, before = step(last), last
        if np.abs(last - before).max() <= _SETTLED * np.abs(first).max():
            break
    return last
