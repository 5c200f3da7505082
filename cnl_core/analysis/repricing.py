"""What each new price in a plan does."""

from __future__ import annotations

import numpy as np

from cnl_core.analysis.flips import flip_gains
from cnl_core.arrays import Ints
from cnl_core.problem import Outcome, valuation_of, volume, written


def price_effects(outcome: Outcome, offer: Ints, is_traded: bool) -> list[str]:
    """By product, whose `offer` is given: a sentence on its price against the listed one, or none.

    Where a rule trades prices against each other, one may lose money so that others can gain more.
    """
    assembly, plan = valuation_of(outcome).assembly, valuation_of(outcome).plan
    offers, listed, words = assembly.offers, assembly.listed, [""] * len(offer)
    rise = offers.price[offer] - offers.price[listed]
    moved = plan[offer] & (rise != 0) & (offers.choosable & offers.is_listed)[listed]
    if not moved.any():
        return words
    going_back = volume(outcome.problem) * flip_gains(assembly.model, plan)[listed]
    for product in np.flatnonzero(moved):
        back = float(going_back[product])
        amount = written(outcome.problem, abs(back), assembly.settings.objective)
        room = ", but lets other prices move" * is_traded
        effect = f"adds {amount}" if back <= 0 else f"costs {amount}{room}"
        words[product] = f"Its {'higher' if rise[product] > 0 else 'lower'} price {effect}."
    return words
