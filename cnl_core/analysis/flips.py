"""What adding or dropping one offer would change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, Mask
from cnl_core.solver import Model, Moves, build_menu


@np.errstate(all="ignore")
def flip_gains(model: Model, plan: Mask) -> Floats:
    """By offer, whatever the rules: the change in value if it is dropped, or is put in."""
    free = replace(model, rules=model.rules[:0], rule_min=np.zeros(0), rule_max=np.zeros(0))
    menu = build_menu(free)
    gains = Moves(menu, menu.nearest_choice(plan)).gains * menu.unit
    taken = np.empty(model.n_offers)
    taken[menu.offer[menu.offer >= 0]] = gains[menu.offer >= 0]
    return np.where(plan, gains[-1, model.product], taken)
