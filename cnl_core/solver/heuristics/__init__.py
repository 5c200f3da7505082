"""Good plans, with no proof."""

from cnl_core.solver.heuristics.incumbent import Incumbent

__all__ = ["Incumbent"]
