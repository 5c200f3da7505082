"""The cells that hold a bound up. A descent looks only at these, and the proof at all."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cnl_core.arrays import Mask
from cnl_core.solver.bounds.lagrangian import Lagrangian
from cnl_core.solver.bounds.multipliers import Multipliers
from cnl_core.solver.bounds.responses import Responses

_CELL_REACH = 5  # times its nest's share of the gap: a descent seldom lifts a cell further
_BAND_REACH = 1  # times its segment's
_LINKS_PER_NEST = 3  # a nest's share goes with its links, and this many more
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
        cells, menu, segments = lagrangian.cells, lagrangian.menu, lagrangian.segments
        if len(lagrangian.pull) * lagrangian.weight.size < _SMALL:
            return cls.on_all(responses)
        y = lagrangian.link_duals(at.duals)
        value = responses.corners(y, at.hurdle, at.level).value.max(axis=1)
        top = cells.blocks.max(value)
        band = lagrangian.band_values(top, at.level).max(axis=0)
        band_reach = _BAND_REACH * gap * menu.share[cells.bands.segment]
        bands = ~(segments.spread(segments.max(band)) - band > band_reach)
        size = menu.nests.lengths + _LINKS_PER_NEST
        reach = (_CELL_REACH * gap * size / size.sum())[cells.nest]
        near = bands[cells.band] & ~((cells.blocks.spread(top) - value).min(axis=0) > reach)
        entries = lagrangian.open.lengths
        few = cells.keep(near) if entries[near].sum() < _WORTH_IT * entries.sum() else None
        if few is None:
            return cls.on_all(responses)
        return cls(
            Responses(Lagrangian(few, lagrangian.target, lagrangian.log_scale), gap), near, bands
        )

    def own(self, of_all: Multipliers) -> Multipliers:
        return replace(of_all, hurdle=of_all.hurdle[:, self.cells], level=of_all.level[self.bands])

    def among(self, of_all: Multipliers, own: Multipliers) -> Multipliers:
        """The multipliers of all cells, with these cells' own in their places."""
        hurdle, level = of_all.hurdle.copy(), of_all.level.copy()
        hurdle[:, self.cells], level[self.bands] = own.hurdle, own.level
        return Multipliers(own.duals, hurdle, level)
