"""A model with fewer offers or more rules, and the facings that no plan needs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Mask
from cnl_core.problem.assembly import Assembly
from cnl_core.solver import Model


def dominated(assembly: Assembly, model: Model, allowed: Mask) -> Mask:
    """By offer: whether one facing fewer sells just as much, and is no worse for any rule."""
    offers, held, shelf = assembly.offers, assembly.held, assembly.shelf
    assert held is not None and shelf is not None
    same = (np.diff(offers.product) == 0) & (np.diff(offers.price) == 0)
    idle = (held.served == 1) & allowed & (shelf.shelving.space_elasticity[offers.product] == 0)
    columns = model.rules.tocsc()
    change = (columns[:, 1:] - columns[:, :-1]).tocoo()
    helps = np.where(
        change.data > 0, model.rule_min[change.row] > -np.inf, model.rule_max[change.row] < np.inf
    )
    same[change.col[helps & (change.data != 0)]] = False
    return np.append(False, same & idle[:-1])


def only(model: Model, kept: Mask) -> Model:
    edges = kept[model.edge_offer]
    return replace(
        model,
        payoff=model.payoff[kept],
        product=np.unique(model.product[kept], return_inverse=True)[1],
        edge_offer=(np.cumsum(kept) - 1)[model.edge_offer[edges]],
        edge_nest=model.edge_nest[edges],
        log_weight=model.log_weight[:, edges],
        rules=model.rules[:, np.flatnonzero(kept)],
    )


def with_row(model: Model, amounts: Floats, low: float = -np.inf, high: float = np.inf) -> Model:
    return replace(
        model,
        rules=sparse.vstack([model.rules, sparse.csr_array(amounts[None])], format="csr"),
        rule_min=np.append(model.rule_min, low),
        rule_max=np.append(model.rule_max, high),
    )
