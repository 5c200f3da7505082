"""What each offer adds to a plan that lacks its product, on the shelf. It is called its *net*.

With demand merely held, a product that sells out would seem to absorb its share of a dropped
rival's shoppers. Here it takes only those that its stock has room for, and passes on the rest.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cnl_core.arrays import Floats, Ints
from cnl_core.problem.assembly import Assembly

_PASSES, _SETTLED = 60, 1e-5  # of shoppers from one product to the next


def chosen(assembly: Assembly) -> Floats:
    """By offer: the share of shoppers who would buy it."""
    held, shelf = assembly.held, assembly.shelf
    assert held is not None and shelf is not None
    return held.wanted * held.served / shelf.volume


def estimated_nets(assembly: Assembly) -> Floats:
    """Its own earnings, less what its shoppers would have brought to the others."""
    payoff = assembly.model.payoff
    return chosen(assembly) * (payoff - _taken(assembly, _brought(assembly, payoff)))


def staying(assembly: Assembly) -> Floats:
    """By offer: the share of its shoppers who would find another product in stock."""
    return _taken(assembly, _brought(assembly, np.ones(assembly.model.n_offers)))


def with_stock(assembly: Assembly, shares: Floats, flipped: Ints, others: Ints) -> Floats:
    """The shares (flipped, others) of each one's shoppers that others sell to, given those who try.

    Those who are turned away and still buy are shared out as the first ones are.
    """
    if assembly.held is None:
        return shares
    room = assembly.held.room
    first = _taken(assembly, room)
    more = np.divide(staying(assembly), first, out=np.ones(len(room)), where=first > 0)
    return shares * room[others] * more[flipped, None]


def _brought(assembly: Assembly, payoff: Floats) -> Floats:
    """By offer: what one more shopper who turns to it brings, there or wherever they go next."""
    assert assembly.held is not None
    room = assembly.held.room
    return settled(lambda last: room * payoff + (1 - room) * _taken(assembly, last), payoff)


def _taken(assembly: Assembly, by_offer: Floats) -> Floats:
    assert assembly.held is not None
    by_product = assembly.offers.by_product.sum(by_offer * assembly.held.plan)
    return assembly.held.rivals.taken(by_product)


def settled(step: Callable[[Floats], Floats], first: Floats) -> Floats:
    last = first
    for _ in range(_PASSES):
        last, before = step(last), last
        if np.abs(last - before).max() <= _SETTLED * np.abs(first).max():
            break
    return last
