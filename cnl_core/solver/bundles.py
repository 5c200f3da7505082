"""Products that the rules tie together, merged into one decision."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cnl_core.arrays import Floats, Ints, Mask, Runs, finite_or_zero, sum_by
from cnl_core.errors import InfeasibleError
from cnl_core.solver.menu import Menu


def merge_bundles(menu: Menu) -> Menu:
    """The same plans with the same values, on a menu where each bundle is one product.

    No single change can add or drop a bundle, so local search and bounds both stall without this.
    """
    merged = _merged(menu)
    return merged if merged.out == 1 else _tied(merged)


def _tied(menu: Menu) -> Menu:
    """Products with several prices cannot merge, so they get a label that ties them."""
    tie = _bundles(menu, np.ones(menu.n_products, bool))
    order = np.lexsort((tie[menu.link_product], menu.link_nest))
    return replace(
        menu,
        tie=tie,
        link_product=menu.link_product[order],
        log_weight=menu.log_weight.take(order, axis=1),
        link_payoff=menu.link_payoff.take(order, axis=1),
    )


def _merged(menu: Menu) -> Menu:
    bundle = _bundles(menu, (menu.offer >= 0).sum(axis=0) == 1)
    _, first = np.unique(bundle, return_index=True)
    count = len(first)
    if count == menu.n_products:
        return menu
    keys = menu.link_nest * count + bundle[menu.link_product]
    order = np.argsort(keys, kind="stable")
    links, sizes = np.unique(keys, return_counts=True)
    runs, log_weight = Runs(sizes), menu.log_weight[..., order]
    shift = finite_or_zero(runs.max(log_weight))
    weight = np.exp(log_weight - runs.spread(shift))
    total = runs.sum(weight)

    terms, term = np.unique(menu.term_rule * count + bundle[menu.term_product], return_inverse=True)
    allowed = sum_by(bundle, (~menu.allowed).astype(float), count) == 0
    leader, offered = np.arange(len(menu.leader)), menu.offer >= 0
    leader[menu.offer[offered]] = menu.offer[:, first[bundle]][offered]
    merged = replace(
        menu,
        offer=menu.offer[:, first],
        allowed=allowed,
        payoff=menu.payoff[:, first],
        tie=np.arange(count),
        link_product=links % count,
        link_nest=links // count,
        log_weight=np.log(total) + shift,
        link_payoff=runs.sum(weight * menu.link_payoff[..., order]) / np.maximum(total, 1e-300),
        term_rule=terms // count,
        term_product=terms % count,
        amount=sum_by(term, menu.amount, len(terms)),
        leader=leader[menu.leader],
    )
    return merged.without_idle_rules().propagated()


def bundles_at_one_price(menu: Menu, liking: Floats | None = None) -> Menu | None:
    """A smaller problem to find a plan in: every product at one price, so that it can merge.

    That is the price most liked, or else the middle one. None if nothing merges or no plan fits.
    """
    if not menu.has_ties:
        return None
    if liking is None:
        price = np.maximum((menu.offer >= 0).sum(axis=0) - 1, 0) // 2
    else:
        price = np.where(menu.allowed, liking, -np.inf)[:-1].argmax(axis=0)
    options = np.array([price, np.full(menu.n_products, menu.out)])
    products = (options, np.arange(menu.n_products))
    links = (options[:, menu.link_product], np.arange(menu.n_links))
    single = replace(
        menu,
        offer=menu.offer[products],
        allowed=menu.allowed[products],
        payoff=menu.payoff[products],
        log_weight=menu.log_weight[links],
        link_payoff=menu.link_payoff[links],
        amount=menu.amount[options[:, menu.term_product], np.arange(len(menu.term_rule))],
    )
    try:
        merged = _merged(single)
    except InfeasibleError:
        return None
    return None if merged is single else merged


def _bundles(menu: Menu, among: Mask) -> Ints:
    """A row "carry a only with b" is an arc. Products that need each other form a bundle."""
    rules = Runs.of(menu.term_rule, len(menu.limit))
    pairs = np.flatnonzero((rules.lengths == 2) & (menu.limit >= 0) & (menu.limit < 1))
    terms = rules.starts[pairs] + np.array([[0], [1]])
    amount, product = menu.amount[0, terms], menu.term_product[terms]
    any_price = ((menu.amount == menu.amount[0]) | (menu.offer < 0)[:, menu.term_product]).all(
        axis=0
    )
    arcs = (amount.prod(axis=0) == -1) & (among[product] & any_price[terms]).all(axis=0)
    tail, head = np.where(amount[0] > 0, product, product[::-1])[:, arcs]
    graph = sparse.csr_array((np.ones(len(tail)), (tail, head)), (menu.n_products,) * 2)
    return connected_components(graph, connection="strong")[1].astype(np.intp)
