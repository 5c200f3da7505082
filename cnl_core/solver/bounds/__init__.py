"""Upper bounds, nest by nest, and the multipliers that tighten them."""

from cnl_core.solver.bounds.cells import Cells
from cnl_core.solver.bounds.certificate import Certificate
from cnl_core.solver.bounds.descent import descend
from cnl_core.solver.bounds.focus import Focus
from cnl_core.solver.bounds.lagrangian import Lagrangian
from cnl_core.solver.bounds.layout import first_cells
from cnl_core.solver.bounds.multipliers import Duals, Multipliers
from cnl_core.solver.bounds.responses import Responses
from cnl_core.solver.bounds.smoothing import Blend, smooth
from cnl_core.solver.bounds.tuning import first_duals, tune_hurdles, tune_levels

__all__ = [
    "Blend",
    "Cells",
    "Certificate",
    "Duals",
    "Focus",
    "Lagrangian",
    "Multipliers",
    "Responses",
    "descend",
    "first_cells",
    "first_duals",
    "smooth",
    "tune_hurdles",
    "tune_levels",
]
