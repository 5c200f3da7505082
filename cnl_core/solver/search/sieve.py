"""Closing a node of few products: value every plan that leaves little of the rules' room unused."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, Ints, Runs, finite_or_zero, sum_by
from cnl_core.solver.bounds import Certificate
from cnl_core.solver.menu import Menu

_MOST_PLANS = 2.0**28  # each half then has some 16,000
_BATCH = 50_000  # plans × (nests + rules) valued at once, which stays in the cache
_ROUNDING = 1e-12  # of the charges, by which their window is widened


def sieve(certificate: Certificate, floor: float, most_work: int) -> Ints | None:
    """Choices worth over `floor`, best first, among them every plan above the target.

    Such a plan leaves room worth less than the excess. So the products are cut into two halves,
    and only those halves are paired whose charges add up to within that of the rules' whole worth.
    None if the pairs × (nests + rules) would exceed `most_work`.
    """
    menu, duals = certificate.cells.menu, certificate.multipliers.duals.rules
    sizes = np.cumsum(np.log(menu.allowed.sum(axis=0)))
    if sizes[-1] > np.log(_MOST_PLANS):
        return None
    first = sizes <= sizes[-1] / 2
    charges, whole = menu.charges(duals), float(duals @ menu.limit)
    paid = [_sums(menu, charges, np.flatnonzero(half)) for half in (first, ~first)]
    pad = _ROUNDING * (np.abs(charges).sum() + duals @ np.abs(menu.limit))
    order = np.argsort(paid[1], kind="stable")
    low = np.searchsorted(paid[1][order], whole - certificate.excess - pad - paid[0], "left")
    high = np.searchsorted(paid[1][order], whole + pad - paid[0], "right")
    partners, width = Runs(np.maximum(high - low, 0)), menu.n_nests + len(menu.limit)
    if partners.lengths.sum() * width + sum(map(len, paid)) * max(menu.n_links, width) > most_work:
        return None
    one = partners.labels
    other = order[np.arange(len(one)) + partners.spread(low - partners.starts)]
    halves = (
        _Half(menu, np.flatnonzero(first)),
        _Half(replace(menu, log_base=np.full(menu.n_nests, -np.inf)), np.flatnonzero(~first)),
    )
    values, step = np.empty(len(one)), 1 + _BATCH // width
    for start in range(0, len(one), step):
        batch = slice(start, start + step)
        values[batch] = _values(menu, *halves, one[batch], other[batch])
    better = np.flatnonzero(values > floor)
    better = better[np.argsort(-values[better], kind="stable")]
    return np.where(first, halves[0].choices[one[better]], halves[1].choices[other[better]])


class _Half:
    """Every choice for some products, with the others left out, in the order of `_sums`."""

    def __init__(self, menu: Menu, products: Ints) -> None:
        choices = np.full((1, menu.n_products), menu.out)
        for product in products:
            options = np.flatnonzero(menu.allowed[:, product])
            choices = choices.repeat(len(options), axis=0)
            choices[:, product] = np.resize(options, len(choices))
        self.choices = choices
        self.log_totals, self.means = menu.nest_totals(*menu.chosen_links(choices))
        amounts = menu.amount[choices[:, menu.term_product], np.arange(len(menu.term_rule))]
        self.usage = sum_by(menu.term_rule, amounts, len(menu.limit))


def _sums(menu: Menu, by_option: Floats, products: Ints) -> Floats:
    total = np.zeros(1)
    for product in products:
        total = np.add.outer(total, by_option[menu.allowed[:, product], product]).ravel()
    return total


def _values(menu: Menu, first: _Half, second: _Half, one: Ints, other: Ints) -> Floats:
    """The exact objective of each pair of halves, or -inf if it breaks a rule."""
    values = np.full(len(one), -np.inf)
    fits = (first.usage[one] + second.usage[other] <= menu.limit).all(axis=1)
    one, other = one[fits], other[fits]
    logs = first.log_totals[one], second.log_totals[other]
    shift = finite_or_zero(np.maximum(*logs))
    a, b = np.exp(logs[0] - shift), np.exp(logs[1] - shift)
    means = (a * first.means[one] + b * second.means[other]) / np.maximum(a + b, 1e-300)
    values[fits] = menu.value_of_totals(np.log(a + b) + shift, means)
    return values
