"""A part of the search, and one pass of bounding it: "Choosing the multipliers" in the method."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cnl_core.arrays import Mask
from cnl_core.progress import Control
from cnl_core.solver.bounds import (
    Blend,
    Cells,
    Certificate,
    Duals,
    Lagrangian,
    Multipliers,
    descend,
    smooth,
    tune_hurdles,
    tune_levels,
)

_FIRST_HURDLE_STEPS = 7  # from a guess
_LATER_HURDLE_STEPS = 4  # from the last pass's
_MISLEADING = 0.2  # with a first excess of this share of the target, no duals may do better

# Each soft maximum adds up to about the softness to the excess. That cost is steered towards a
# share of the gap: softer misleads, and harder leaves the descent no slope to follow.
_MAXIMA_PER_NEST = 3  # beside one for each link
_SMOOTHING_COST = 0.7  # the share of the gap aimed at
_SOFTNESS_CHANGE = (0.2, 2)  # the least and greatest factor in one pass
_SOFTNESS_DAMPING = 0.8  # the power of that factor which is applied
_HARDENING = 6  # after a descent that did not lower the exact excess


class Pass(NamedTuple):
    """What one pass of bounding found."""

    node: Node
    certificate: Certificate
    blend: Blend | None  # None if the target is proved or the solve is stopped


@dataclass(frozen=True)
class Node:
    cells: Cells
    duals: Duals
    bound: float
    softness: float = 0.0  # 0 until the first pass
    depth: int = 0

    @property
    def is_new(self) -> bool:
        return self.softness == 0

    def narrow(self, allowed: Mask) -> Node | None:
        """The node with only these options left, or None if that leaves no plan."""
        options = self.cells.menu.propagate(allowed)
        if options is None:
            return None
        menu, links, rules = self.cells.menu.narrow(options)
        cells = self.cells.narrow(menu, options, links)
        cells = cells and cells.tighten()
        if cells is None:
            return None
        return replace(self, cells=cells, duals=self.duals.narrow(links, rules))

    def bounded(self, target: float, headroom: float, log_scale: float, control: Control) -> Pass:
        """Certify a bound, and if it falls short of the target, descend to a better one.

        `headroom` is how far the target lies above the best plan. A new node does not descend,
        because pruning will soon make that much cheaper.
        """
        certificate = self._first_certificate(Lagrangian(self.cells, target, log_scale), control)
        bound = min(self.bound, certificate.upper_bound())
        if bound <= target or control.should_stop():
            return Pass(replace(self, bound=bound), certificate, None)

        blend, softness = self._smoothed(certificate, headroom)
        if not self.is_new and not control.should_stop():
            lagrangian = certificate.lagrangian
            lower, blend = descend(lagrangian, certificate.multipliers, softness, control)
            if not control.should_stop():
                lower = tune_hurdles(lagrangian, lower, _LATER_HURDLE_STEPS, control)
                descended = Certificate(lagrangian, lower)
                if descended.excess < certificate.excess:
                    certificate, bound = descended, min(bound, descended.upper_bound())
                else:
                    softness /= _HARDENING
        node = replace(self, bound=bound, softness=softness, duals=certificate.multipliers.duals)
        more_to_do = bound > target and not control.should_stop()
        return Pass(node, certificate, blend if more_to_do else None)

    def _first_certificate(self, lagrangian: Lagrangian, control: Control) -> Certificate:
        """At the node's duals, or at none if they were read from a plan that misleads."""
        own = self._certify(lagrangian, self.duals, control)
        doubtful = self.is_new and own.excess > _MISLEADING * abs(lagrangian.target)
        if not doubtful or control.should_stop():
            return own
        without = self._certify(lagrangian, self.duals.zeroed(), control)
        return without if without.excess < own.excess else own

    def _certify(self, lagrangian: Lagrangian, duals: Duals, control: Control) -> Certificate:
        """The exact bound at these duals, with the hurdles and levels tuned to them."""
        steps = _FIRST_HURDLE_STEPS if self.is_new else _LATER_HURDLE_STEPS
        start = Multipliers(duals, self.cells.hurdle, lagrangian.level)
        tuned = tune_hurdles(lagrangian, start, steps, control)
        if lagrangian.mixture and not control.should_stop():
            tuned = tune_levels(lagrangian, tuned)
        return Certificate(lagrangian, tuned)

    def _smoothed(self, certificate: Certificate, headroom: float) -> tuple[Blend, float]:
        """The blend at the present softness, and the softness to go on with."""
        menu = self.cells.menu
        gap = working_gap(min(certificate.excess, 1e30), headroom)
        softest = gap / (_MAXIMA_PER_NEST * menu.n_nests + menu.n_links)
        softness = min(self.softness or softest, softest)
        blend = smooth(certificate.lagrangian, certificate.multipliers, softness)
        cost = np.fmax(blend.value - certificate.excess, 1e-300)
        change = float(np.clip(np.nan_to_num(_SMOOTHING_COST * gap / cost), *_SOFTNESS_CHANGE))
        return blend, min(softness * change**_SOFTNESS_DAMPING, softest)


def working_gap(excess: float, headroom: float) -> float:
    """The size of error that matters now. It aims midway between the target and the best plan,
    so that smoothing and splitting do not grow ever finer as the excess nears 0.
    """
    return excess + headroom / 2
