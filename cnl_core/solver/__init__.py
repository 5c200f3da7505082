"""Arrays in, a plan and its bound out. It knows no table."""

from cnl_core.solver import scip
from cnl_core.solver.conflict import is_infeasible, minimal_conflict
from cnl_core.solver.heuristics import rough_plan
from cnl_core.solver.menu import Menu, build_menu
from cnl_core.solver.model import Model
from cnl_core.solver.moves import Moves
from cnl_core.solver.paper import (
    breakpoints,
    piece_bounds,
    piece_count,
    solve_bisection,
    solve_milp,
)
from cnl_core.solver.programs import RuleProgram, best_by_worth, most_under_rules, rule_duals
from cnl_core.solver.result import OPTIMAL_GAP, Partition, Result, achieved_guarantee
from cnl_core.solver.search import solve_auto

__all__ = [
    "Partition",
    "Menu",
    "Model",
    "Moves",
    "OPTIMAL_GAP",
    "Result",
    "RuleProgram",
    "achieved_guarantee",
    "best_by_worth",
    "breakpoints",
    "build_menu",
    "is_infeasible",
    "minimal_conflict",
    "most_under_rules",
    "piece_bounds",
    "piece_count",
    "rough_plan",
    "rule_duals",
    "scip",
    "solve_auto",
    "solve_bisection",
    "solve_milp",
]
