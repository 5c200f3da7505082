"""Upper bounds, nest by nest, and the multipliers that tighten them."""

from cnl_core.solver.bounds import descent
from cnl_core.solver.bounds.cells import Cells
from cnl_core.solver.bounds.certificate import Certificate
from cnl_core.solver.bounds.descent import Blend
from cnl_core.solver.bounds.layout import first_cells
from cnl_core.solver.bounds.relaxation import Prices, Relaxation

__all__ = ["Blend", "Cells", "Certificate", "Prices", "Relaxation", "descent", "first_cells"]
