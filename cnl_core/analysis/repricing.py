"""What each new price in a plan does."""

from __future__ import annotations

import numpy as np

from cnl_core.analysis.flips import flip_gains, shelf_gains
from cnl_core.arrays import Ints
from cnl_core.problem import Outcome, linearised, valuation_of, volume, written


def price_effects(outcome: Outcome, offer: Ints, is_traded: bool) -> list[str]:
    """By product, whose `offer` is given: a sentence on its price against the listed one, or none.

    Where a rule trades prices against each other, one may lose money so that others can gain more.
    """
    assembly, plan = valuation_of(outcome).assembly, valuation_of(outcome).plan
    offers, listed, words = assembly.offers, assembly.listed, [""] * len(offer)
    if assembly.shelf is not None:  # it goes back to its price, and keeps its facings
        listed = offers.nearest_facings(offers.price[listed], offers.amounts["facings"][offer])
    rise = offers.price[offer] - offers.price[listed]
    moved = plan[offer] & (rise != 0) & (offers.choosable & offers.is_listed)[listed]
    if not moved.any():
        return words
    if assembly.shelf is None:
        going_back = flip_gains(assembly.model, plan)[listed]
    else:
        going_back = shelf_gains(assembly, plan, listed, flip_gains(linearised(assembly), plan))
    for product in np.flatnonzero(moved):
        back = volume(outcome.problem) * float(going_back[product])
        amount = written(outcome.problem, abs(back), assembly.settings.objective)
        room = ", but lets other prices move" * is_traded
        effect = f"adds {amount}" if back <= 0 else f"costs {amount}{room}"
        words[product] = f"Its {'higher' if rise[product] > 0 else 'lower'} price {effect}."
    return words
