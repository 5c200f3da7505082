"""Le and Mai's two methods, as a readable reference and a baseline.

Both start from the local search's plan, and stop once the bound proves the guarantee for it.
"""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import quicksum

from cnl_core.arrays import Mask
from cnl_core.errors import InputError
from cnl_core.progress import Control
from cnl_core.solver import scip
from cnl_core.solver.heuristics import Incumbent
from cnl_core.solver.menu import build_menu
from cnl_core.solver.model import Model
from cnl_core.solver.paper.approximation import Approximation, Stopped
from cnl_core.solver.programs import RuleProgram
from cnl_core.solver.result import Result

_SCIP_TOLERANCE = 1e-6  # bounds that rest on SCIP's arithmetic are raised by this share
_SAFETY = 4 * _SCIP_TOLERANCE  # so ε is chosen for a guarantee higher by this share
_LEAST_UNIT = 1e-6  # objectives are divided by a plan's value, or by this if that is near 0
_PLANS_KEPT = 5  # SCIP ranks by F̂, so its best plan need not be the best by F


@np.errstate(all="ignore")
def solve_milp(
    model: Model, guarantee: float, control: Control, start: Mask | None = None
) -> Result:
    """One MILP, by the Charnes-Cooper substitution w = 1 / D̂ and Glover's linearisation."""
    best, approximation = _prepare(model, guarantee, control, start)
    menu, bound = best.menu, best.menu.best_payoff
    inflation = approximation.inflation * (1 + _SCIP_TOLERANCE)
    with suppress(Stopped):
        rules = RuleProgram(menu)
        program, ratios = rules.program, []
        for segment, share in enumerate(menu.share.tolist()):
            least, most = approximation.denominator_range(segment)
            w = program.addVar(lb=1 / most, ub=1 / least)
            times_w = partial(_product, program, w, 1 / most, 1 / least)
            numerator, denominator = approximation.ratio(rules, segment, w, times_w)
            program.addCons(denominator == 1)
            ratios.append(share * numerator)
        # In multiples of the first plan's value, so that SCIP's tolerances are relative.
        unit = max(best.value, _LEAST_UNIT)
        cutoff = best.target(guarantee) / inflation
        program.setObjective(quicksum(ratios) / unit, "maximize")
        program.setObjlimit(cutoff / unit)
        status = _run(program, control)
        for choice in rules.choices(most=_PLANS_KEPT):
            best.consider(menu, choice)
        if status == "infeasible":
            bound = min(bound, cutoff * inflation)
        elif status != "failed" and program.getStage() >= pyscipopt.SCIP_STAGE.SOLVING:
            bound = min(bound, max(program.getDualbound() * unit, cutoff) * inflation)
        size = f"{program.getNVars(False):,} variables, {program.getNConss(False):,} rows"
        best.report("MILP", bound, f"ε = {approximation.epsilon:.3g}: {size}")
    return Result(
        best.plan, best.in_money(bound), tuple(control.steps), "MILP", approximation.partition()
    )


@np.errstate(all="ignore")
def solve_bisection(
    model: Model, guarantee: float, control: Control, start: Mask | None = None, *, tolerance: float
) -> Result:
    """Bisect on λ, asking SCIP each time whether some plan has N̂ ≥ λ·D̂."""
    if np.count_nonzero(model.share) > 1:
        raise InputError(
            "Bisection needs the objective to be one ratio, and a mixture of segments is a sum of "
            'several. Use the method "auto" or "milp".'
        )
    best, approximation = _prepare(model, guarantee / (1 - tolerance), control, start)
    menu = best.menu
    inflation = approximation.inflation * (1 + _SCIP_TOLERANCE)
    bound = menu.best_payoff
    low, high = best.value / inflation, bound / guarantee
    with suppress(Stopped):
        while high - low > tolerance * high and bound > best.target(guarantee):
            level = max((low + high) / 2, 1e-12)
            rules = RuleProgram(menu)
            numerator, denominator = approximation.ratio(rules, 0, 1.0, lambda binary: binary)
            least, _ = approximation.denominator_range(0)
            excess = (numerator - level * denominator) / (max(level, _LEAST_UNIT) * least)
            rules.program.addCons(excess >= 0)
            rules.program.setObjective(excess, "maximize")
            rules.program.setParam("limits/solutions", 1)
            status = _run(rules.program, control)
            if status == "infeasible" and level < high:
                high, bound = level, min(bound, level * inflation)
            elif found := rules.choices():
                best.consider(menu, found[0])
                low = max(level, best.value / inflation)
            else:
                break
            verdict = "out of reach" if status == "infeasible" else "reached"
            best.report("bisection", bound, f"λ = {level * menu.unit:.6g} is {verdict}")
    partition = approximation.partition()
    return Result(best.plan, best.in_money(bound), tuple(control.steps), "bisection", partition)


def _prepare(
    model: Model, guarantee: float, control: Control, start: Mask | None
) -> tuple[Incumbent, Approximation]:
    guarantee *= 1 + _SAFETY
    if guarantee >= 1:
        raise InputError(
            "The paper's methods approximate, so they cannot prove the optimum. Ask for a lower "
            'guarantee, or use the method "auto".'
        )
    menu = build_menu(model)
    best = Incumbent(model, menu, control, start)
    best.first_climbs()
    approximation = Approximation(menu, guarantee, control)
    best.report("first plan", menu.best_payoff, f"{best.plan.sum():,} products, by local search")
    return best, approximation


def _run(program: pyscipopt.Model, control: Control) -> str:
    # A good plan is already known, and cuts cost these programs far more time than they save.
    program.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    program.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    program.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    return scip.run(program, control)


def _product(program: pyscipopt.Model, w: Any, least: float, most: float, binary: Any) -> Any:
    """A variable equal to w · binary."""
    product = program.addVar(ub=most)
    program.addCons(product <= most * binary)
    program.addCons(product >= least * binary)
    program.addCons(product <= w - least * (1 - binary))
    program.addCons(product >= w - most * (1 - binary))
    return product
