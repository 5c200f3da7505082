"""The cells that hold a bound up. A descent looks only at these, and the proof at all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Mask
from cnl_core.solver.bounds.lagrangian import Lagrangian
from cnl_core.solver.bounds.multipliers import Multipliers
from cnl_core.solver.bounds.responses import Responses

_CELL_REACH = 5  # times its nest's share of the gap: a descent seldom lifts a cell further
_BAND_REACH = 1  # times its segment's
_SMALL = 40_000  # ends × offers × entries: below it, the calls cost more than the arithmetic
_WORTH_IT = 0.7  # the share of the entries above which nothing is left out


@dataclass(frozen=True)
class Focus:
    responses: Responses
    cells: Mask
    bands: Mask

    @classmethod
    def on_all(cls, responses: Responses) -> Focus:
        cells = responses.lagrangian.cells
        return cls(responses, np.ones(len(cells.nest), bool), np.ones(len(cells.bands.low), bool))

    @classmethod
    def near_top(cls, responses: Responses, at: Multipliers, gap: float) -> Focus:
        lagrangian = responses.lagrangian
        cells, segments = lagrangian.cells, lagrangian.segments
        if len(lagrangian.pull) * lagrangian.weight.size < _SMALL:
            return cls.on_all(responses)
        value, top, band = responses.values(at)
        band_reach = _BAND_REACH * gap * lagrangian.segment_parts[cells.bands.segment]
        bands = ~(segments.spread(segments.max(band)) - band > band_reach)
        reach = _CELL_REACH * gap * lagrangian.nest_parts[cells.nest]
        near = bands[cells.band] & ~((cells.blocks.spread(top) - value).min(axis=0) > reach)
        entries = lagrangian.open.lengths
        few = cells.keep(near) if entries[near].sum() < _WORTH_IT * entries.sum() else None
        if few is None:
            return cls.on_all(responses)
        return cls(
            Responses(Lagrangian(few, lagrangian.target, lagrangian.log_scale), gap), near, bands
        )

    def own(self, of_all: Multipliers) -> Multipliers:
        hurdle, pivot = of_all.hurdle[:, self.cells], of_all.pivot[:, self.cells]
        return Multipliers(of_all.duals, hurdle, pivot, of_all.level[self.bands])

    def among(self, of_all: Multipliers, own: Multipliers) -> Multipliers:
        """The multipliers of all cells, with these cells' own in their places."""
        hurdle, pivot, level = of_all.hurdle.copy(), of_all.pivot.copy(), of_all.level.copy()
        hurdle[:, self.cells], pivot[:, self.cells] = own.hurdle, own.pivot
        level[self.bands] = own.level
        return Multipliers(own.duals, hurdle, pivot, level)
