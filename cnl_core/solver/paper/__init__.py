"""Le and Mai's discretisation, and their two methods."""

from cnl_core.solver.paper.discretisation import breakpoints, piece_bounds, piece_count
from cnl_core.solver.paper.methods import solve_bisection, solve_milp

__all__ = ["breakpoints", "piece_bounds", "piece_count", "solve_bisection", "solve_milp"]
