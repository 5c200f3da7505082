"""Good plans, with no proof."""

from cnl_core.solver.heuristics.incumbent import Incumbent, rough_plan

__all__ = ["Incumbent", "rough_plan"]
