"""The baseline: the exact nonlinear model, handed to SCIP with its default settings."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from pyscipopt import quicksum

from cnl_core.progress import Control
from cnl_core.solver import Model, RuleProgram, build_menu, scip


@np.errstate(divide="ignore")
def solve_with_plain_scip(model: Model, target: float, time_limit: float) -> tuple[float, bool]:
    """Seconds, and whether SCIP proved that no plan beats the target. It need find no plan.

    W^(σ-1) is singular at 0, so a nest with no no-purchase weight gets a switch for being empty.
    """
    started, menu = time.perf_counter(), build_menu(model)
    rules = RuleProgram(menu)
    program, excess = rules.program, []
    for segment, share in enumerate(menu.share.tolist()):
        margins, pulls = _nests(rules, segment, target)
        outside = float(np.exp(menu.log_outside[segment]))
        above = quicksum(margins) - target * outside
        if menu.n_segments == 1:
            excess.append(above)
        else:
            ratio = program.addVar(lb=-target, ub=menu.best_payoff * menu.unit - target)
            total = program.addVar()
            program.addCons(total == outside + quicksum(pulls))
            program.addCons(ratio * total <= above)
            excess.append(share * ratio)
    program.setObjective(quicksum(excess), "maximize")
    program.setObjlimit(0)
    status = scip.run(program, Control(time_limit, started=started))
    return time.perf_counter() - started, status == "infeasible"


def _nests(rules: RuleProgram, segment: int, target: float) -> tuple[list[Any], list[Any]]:
    """Each nest's W^(σ-1) (R - λW) and W^σ.

    Multiplying each binary by W^(σ-1) gives SCIP a far tighter relaxation than multiplying R.
    """
    menu, program, margins, pulls = rules.menu, rules.program, [], []
    for nest in np.flatnonzero(menu.nest_segment == segment):
        sigma = float(menu.dissimilarity[nest])
        links = menu.nests.positions(np.array([nest]))
        weight = np.zeros(menu.allowed.shape)
        weight[:, menu.link_product[links]] = np.exp(menu.log_weight[:, links])
        base = float(np.exp(menu.log_base[nest]))
        # Without a base the weights can all be tiny, so they are put on SCIP's scale.
        unit = 1.0 if base else float(weight.max()) or 1.0
        weight /= unit
        top, worth = base + weight.max(axis=0).sum(), weight * (menu.payoff * menu.unit - target)
        members = {key: x for key, x in rules.offered.items() if weight[key]}
        if not members and not base:
            continue
        least = base or min(weight[key] for key in members)
        total = program.addVar(lb=least, ub=top)
        f_low, f_high = sorted([top ** (sigma - 1), least ** (sigma - 1)])
        f = program.addVar(lb=f_low, ub=f_high)
        g, margin = program.addVar(lb=least**sigma, ub=top**sigma), program.addVar(lb=None)
        # An empty nest poses as its lightest offer, whose pull is then taken back.
        empty = 0 if base else program.addVar(vtype="B")
        if not base:
            program.addCons(quicksum(members.values()) <= len(members) * (1 - empty))
        filled = quicksum(weight[key] * x for key, x in members.items())
        program.addCons(total == base + least * empty + filled)
        program.addCons(f == total ** (sigma - 1))
        program.addCons(g == total**sigma)
        earned = quicksum(worth[key] * x * f for key, x in members.items())
        program.addCons(margin <= earned - target * base * f)
        margins.append(unit**sigma * margin)
        pulls.append(unit**sigma * (g - least**sigma * empty))
    return margins, pulls
