"""The `auto` method: shrinking, closing and branching until a plan is proved."""

from cnl_core.solver.search.tree import solve_auto

__all__ = ["solve_auto"]
