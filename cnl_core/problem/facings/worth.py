"""What each offer adds to a plan that lacks its product, on the shelf. It is called its *net*.

With demand merely held, a product that sells out would seem to absorb its share of a dropped
rival's shoppers. Here it takes only those that its stock has room for, and passes on the rest.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.problem.assembly import Assembly
from cnl_core.progress import Control
from cnl_core.solver import Model, build_menu, rule_duals

_PASSES, _SETTLED = 60, 1e-5  # of shoppers from one product to the next
_DOUBT = 0.2  # the share of a net by which an estimate may err, if every product sells out
_MOST_LINKS = 150_000  # of the plans that are run to check the estimates
_FEW_LINKS = 10_000  # so many cost next to nothing
_LEAST_FOLLOWED = 0.2  # of the products: a run also follows those that its batch adds


def chosen(assembly: Assembly) -> Floats:
    """By offer: the share of shoppers who would buy it."""
    held, shelf = assembly.held, assembly.shelf
    assert held is not None and shelf is not None
    return held.wanted * held.served / shelf.volume


def estimated_nets(assembly: Assembly) -> Floats:
    """Its own earnings, less what its shoppers would have brought to the others."""
    payoff = assembly.model.payoff
    return chosen(assembly) * (payoff - _taken(assembly, _brought(assembly, payoff)))


def with_stock(assembly: Assembly, shares: Floats, flipped: Ints, others: Ints) -> Floats:
    """The shares (flipped, others) of each one's shoppers that others sell to, given those who try.

    Those who are turned away and still buy are shared out as the first ones are.
    """
    if assembly.held is None:
        return shares
    room = assembly.held.room
    first, at_last = (
        _taken(assembly, room),
        _taken(assembly, _brought(assembly, np.ones(len(room)))),
    )
    more = np.divide(at_last, first, out=np.ones(len(room)), where=first > 0)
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


def checked_nets(assembly: Assembly, model: Model, allowed: Mask) -> Floats:
    """The shelf is run for each change that is a close call under the rules of `model`.

    A product's other offers are corrected as its nearest checked one is.
    """
    held, shelf, by_product = assembly.held, assembly.shelf, assembly.offers.by_product
    assert held is not None and shelf is not None
    nets, plan = estimated_nets(assembly), held.plan
    changes = _close_calls(assembly, model, nets, allowed)
    error = np.full(len(nets), np.nan)
    error[changes] = shelf.gains(plan, changes, assembly.model.payoff)
    error[plan] = np.nan_to_num(-error[plan] - nets[plan])
    own = by_product.spread(by_product.sum(np.where(plan, nets + error, 0)))
    error[~plan] += (own - nets)[~plan]
    filled = pd.Series(error).groupby(model.product).ffill().groupby(model.product).bfill()
    return nets + filled.fillna(0).to_numpy()


@np.errstate(all="ignore")
def _close_calls(assembly: Assembly, model: Model, nets: Floats, allowed: Mask) -> Ints:
    """The offers whose coming or going loses least, for its size, after the rules' charges."""
    held, by_product = assembly.held, assembly.offers.by_product
    assert held is not None
    menu, plan = build_menu(model), held.plan
    duals = rule_duals(menu, np.where(menu.offer >= 0, nets[menu.offer], 0.0), Control())
    left = nets - menu.charges(duals).T[menu.offer.T >= 0]
    # An offer takes the place of its product's own, and the plan's own gives way to nothing.
    loss, size = (by_product.spread(by_product.sum(x * plan)) - x * ~plan for x in (left, nets))
    closeness = np.where(allowed | plan, loss / (np.abs(size) + 1e-300), np.inf)
    sold = chosen(assembly) * plan
    doubt = _DOUBT * (1 - sold @ held.room / (sold.sum() or 1))
    links = len(assembly.nesting.nest) * len(assembly.logits) / len(assembly.demand.markets.walls)
    links *= max(plan.sum() / len(by_product.lengths), _LEAST_FOLLOWED)
    count = np.clip((closeness < doubt).sum(), _FEW_LINKS / links, _MOST_LINKS / links)
    order = np.argsort(closeness, kind="stable")[: int(count)]
    return np.sort(order[closeness[order] < np.inf])


def settled(step: Callable[[Floats], Floats], first: Floats) -> Floats:
    last = first
    for _ in range(_PASSES):
        last, before = step(last), last
        if np.abs(last - before).max() <= _SETTLED * np.abs(first).max():
            break
    return last
