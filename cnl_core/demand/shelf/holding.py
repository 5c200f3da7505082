"""The shelf as a plain cross-nested logit, with the demand that one plan gives held still.

The plan's own offers get the weights at which they sell exactly what the shelf does. Each other
offer gets the one at which it would sell what its facings can serve, were it the only change.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Floats, Mask, finite_or_zero
from cnl_core.demand.calibration import match_shares
from cnl_core.demand.shelf.rivals import Diversions, Rivals
from cnl_core.demand.shelf.shelf import Flow, Shelf
from cnl_core.demand.shelf.stock import in_stock, served

_MOST_BUYING = 1 - 1e-9
_AIM = 1e-12  # in log sales


@dataclass(frozen=True, eq=False)
class Held:
    """Arrays are by offer."""

    plan: Mask
    weight: Floats  # (segments, offers)
    wanted: Floats  # the units a period that it would sell if it alone never ran out
    served: Floats  # the share of them that it does sell
    room: Floats  # the share of any extra demand that it would sell, over `served`
    rivals: Diversions


@np.errstate(all="ignore")
def hold(shelf: Shelf, plan: Mask) -> Held:
    flow, product = shelf.flow(plan), shelf.offers.product
    stocked, own = shelf.utility.T, _utilities(shelf, flow)
    rivals = Rivals(shelf, own)
    full = rivals.units(stocked)[0]
    wanted = np.nan_to_num(full * (flow.wanted / full[flow.offer])[product], posinf=0)
    each, capacity = wanted / shelf.refills[product], shelf.useful_capacity(flow)
    share = served(each, capacity)
    utility = stocked + finite_or_zero(own - stocked[:, flow.offer])[:, product]
    for _ in range(60):
        units, slope = rivals.units(utility)
        miss = finite_or_zero(np.log(wanted * share / units))
        if np.abs(miss).max() < _AIM:
            break
        utility = utility + np.clip(finite_or_zero(miss / slope), -2, 2)
    utility[:, plan] = own[:, flow.carried]
    left = in_stock(each, capacity)
    room = np.where(share < 1, np.minimum(left / share, 1), 1.0)
    return Held(plan.copy(), np.exp(utility), wanted, share, room, Diversions(rivals, utility))


def _utilities(shelf: Shelf, flow: Flow) -> Floats:
    """(segments, products): those at which the plan's products sell what they do."""
    walls = shelf.demand.markets.walls
    chosen = flow.chosen / np.maximum(walls.totals(flow.chosen) / _MOST_BUYING, 1)[:, walls.aisle]
    return np.array(
        [match_shares(logit, row) for logit, row in zip(shelf.demand.logits, chosen, strict=True)]
    )
