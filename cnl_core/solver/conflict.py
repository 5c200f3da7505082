"""A minimal set of rules that cannot all be met."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Ints
from cnl_core.errors import InfeasibleError
from cnl_core.progress import Control
from cnl_core.solver.menu import build_menu
from cnl_core.solver.model import Model
from cnl_core.solver.programs import feasible_choice


@np.errstate(all="ignore")
def is_infeasible(model: Model, control: Control) -> bool:
    """True only when it is proved."""
    try:
        feasible_choice(build_menu(model), control)
    except InfeasibleError:
        return True
    return False


def minimal_conflict(model: Model, owner: Ints, control: Control) -> tuple[list[int], bool]:
    """Rules that conflict, and whether there was time to show that each of them is needed.

    `owner` gives each row's rule. Rows owned by -1 always hold. The model must be infeasible.
    """
    kept = np.unique(owner[owner >= 0]).tolist()
    # Try to do without large chunks first, so that many innocent rules cost few programs.
    size = len(kept)
    while size > 1:
        size = (size + 1) // 2
        for chunk in [kept[start : start + size] for start in range(0, len(kept), size)]:
            if control.should_stop():
                return kept, False
            rest = [rule for rule in kept if rule not in chunk]
            rows = np.flatnonzero(np.isin(owner, [*rest, -1]))
            fewer = replace(
                model,
                rules=model.rules[rows],
                rule_min=model.rule_min[rows],
                rule_max=model.rule_max[rows],
            )
            if is_infeasible(fewer, control):
                kept = rest
    return kept, not control.should_stop()
