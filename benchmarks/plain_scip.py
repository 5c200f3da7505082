"""The baseline: the exact nonlinear model, handed to SCIP as it stands."""

from __future__ import annotations

import time

import numpy as np
from pyscipopt import quicksum

from cnl_core.solver import scip
from cnl_core.solver.menu import build_menu
from cnl_core.solver.model import Model
from cnl_core.solver.programs import RuleProgram
from cnl_core.solver.result import Control


@np.errstate(divide="ignore")
def solve_with_plain_scip(
    model: Model, guarantee: float, known: float, time_limit: float
) -> tuple[float, float]:
    """Seconds, and the guarantee proved. SCIP is told a good plan's value, so it need only bound.

    Every nest must have a no-purchase weight, or W^(σ-1) is singular.
    """
    started, menu = time.perf_counter(), build_menu(model)
    rules = RuleProgram(menu)
    program, values = rules.program, []
    for segment, share in enumerate(menu.share):
        earned, pulls = [], [float(np.exp(menu.log_outside[segment]))]
        for nest, sigma in enumerate(menu.dissimilarity.tolist()):
            links = menu.nests.positions(np.array([nest]))
            weight = np.zeros(menu.allowed.shape)
            weight[:, menu.link_product[links]] = np.exp(menu.log_weight[segment][:, links])
            base = float(np.exp(menu.log_base[segment, nest]))
            members = [key for key in rules.offered if weight[key]]
            total, payoff = (
                program.addVar(lb=base, ub=base + weight.max(axis=0).sum()),
                program.addVar(),
            )
            program.addCons(
                total == base + quicksum(weight[key] * rules.offered[key] for key in members)
            )
            program.addCons(
                payoff
                == quicksum(weight[key] * menu.payoff[key] * rules.offered[key] for key in members)
            )
            earned.append(payoff * total ** (sigma - 1))
            pulls.append(total**sigma)
        value = program.addVar(ub=menu.best_payoff)
        program.addCons(value * quicksum(pulls) <= quicksum(earned))
        values.append(share * value)
    known /= menu.unit
    program.setObjective(quicksum(values), "maximize")
    program.setObjlimit(known)
    program.setParam("limits/dual", known / guarantee)
    program.setParam("limits/gap", 1 / guarantee - 1)
    status = scip.run(program, Control(time_limit, started=started))
    proved = (
        1.0
        if status == "infeasible"
        else max(known, program.getPrimalbound()) / min(program.getDualbound(), menu.best_payoff)
    )
    return time.perf_counter() - started, proved
