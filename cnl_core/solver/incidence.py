"""Where a model's products meet its nests and its rules, as the lists that a menu is made from."""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Floats, Ints, sum_by
from cnl_core.solver.model import Model


def weighed_links(model: Model, option: Ints, options: int) -> tuple[Ints, Ints, Floats]:
    """The nests that can weigh anything, the links that can, and the links' log weights.

    A nest is given as segment × nests + nest, and a link as its nest's place × products + product.
    """
    products = int(model.product.max()) + 1
    segment, edge = model.live_edges(np.ones(model.n_offers, bool))
    counted = model.share[segment] > 0
    segment, edge = segment[counted], edge[counted]
    used = model.nest_outside > 0
    used[segment, model.edge_nest[edge]] = True
    used[:, 0] |= ~used.any(axis=1)
    used[model.share <= 0] = False
    place = (np.cumsum(used) - 1).reshape(used.shape)[segment, model.edge_nest[edge]]
    offer = model.edge_offer[edge]
    # A product that nobody buys gets a weightless link, so that its rule charges have a home.
    orphans = np.flatnonzero(np.bincount(model.product[offer], minlength=products) == 0)
    keys = np.concatenate([place * products + model.product[offer], orphans])
    links, link = np.unique(keys, return_inverse=True)
    log_weight = np.full((options, len(links)), -np.inf)
    log_weight[option[offer], link[: len(edge)]] = model.log_weight[segment, edge]
    return np.flatnonzero(used), links, log_weight


def at_most_rows(model: Model) -> tuple[Ints, Ints, Floats, Floats]:
    """Each side of each rule as a row whose largest amount is 1: row, offer, amount, limits."""
    entries = model.rules.tocoo()
    count = len(model.rule_max)
    amounts = entries.data / model.rule_scale[entries.row]
    limit = np.concatenate([model.rule_max, -model.rule_min]) / np.tile(model.rule_scale, 2)
    tolerance = (model.rule_tolerance[::-1] / model.rule_scale).ravel()
    # A count cannot use the fraction in "at most 12.5".
    counts = np.tile(sum_by(entries.row.astype(np.intp), amounts % 1, count) == 0, 2)
    limit = np.where(counts, np.floor(limit + tolerance), limit) + tolerance
    rows = np.concatenate([entries.row, entries.row + count])
    real = limit < np.inf
    keep = real[rows]
    columns = np.tile(entries.col, 2).astype(np.intp)
    number = np.cumsum(real) - 1
    return number[rows[keep]], columns[keep], np.concatenate([amounts, -amounts])[keep], limit[real]
