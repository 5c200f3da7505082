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
    Focus,
    Lagrangian,
    Multipliers,
    Responses,
    descend,
    smooth,
    tune_hurdles,
    tune_levels,
)

_FIRST_HURDLE_STEPS = (5, 8, 12)  # from a guess, and again while some cell is plainly untuned
_UNTUNED = 5  # which an excess of this many times the target shows
_LATER_HURDLE_STEPS = 4  # from the last pass's
_MISLEADING = 0.2  # with a first excess of this share of the target, no duals may do better

# Each soft maximum adds up to about the softness to the excess. That cost is steered towards a
# share of the gap: softer misleads, and harder leaves the descent no slope to follow.
_MAXIMA_PER_NEST = 3  # beside one for each link
_SMOOTHING_COST = 0.7  # the share of the gap aimed at
_SOFTNESS_CHANGE = (0.2, 2)  # the least and greatest factor in one pass
_SOFTNESS_DAMPING = 0.8  # the power of that factor which is applied
_HARDENING = 6  # after a descent that did not lower the exact excess

_PROGRESS = 0.8  # the excess must fall to this share, or the node has stalled
_CRAWL = 0.92  # a round that leaves this share earns no patience
_ROOT_PATIENCE, _PATIENCE = 2, 1  # the rounds allowed for that; the root's gains serve all nodes


class Pass(NamedTuple):
    """What one pass of bounding found."""

    node: Node
    certificate: Certificate
    blend: Blend | None  # None only if the target is proved or the solve is stopped
    focus: Focus  # the cells that the blend is over


@dataclass(frozen=True)
class Node:
    cells: Cells
    duals: Duals
    bound: float
    softness: float = 0.0  # 0 until the first pass
    depth: int = 0
    excess: float = np.inf  # of the last pass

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

    def children(self, parts: list[Mask]) -> list[Node]:
        children = map(replace(self, depth=self.depth + 1).narrow, parts)
        return [child for child in children if child is not None]

    def has_stalled(self, excesses: list[float]) -> bool:
        """Hardly any gain in the last round, or too little in the last few."""
        if len(excesses) > 2 and not excesses[-1] < _CRAWL * excesses[-2]:
            return True
        rounds = _PATIENCE if self.depth else _ROOT_PATIENCE
        return len(excesses) >= 2 * rounds and not excesses[-1] < _PROGRESS * excesses[-1 - rounds]

    def bounded(self, target: float, headroom: float, log_scale: float, control: Control) -> Pass:
        """Certify a bound, and if it falls short of the target, descend to a better one.

        `headroom` is how far the target lies above the best plan. A new node does not descend,
        because pruning will soon make that much cheaper.
        """
        gap = working_gap(min(self.excess, 1e30), headroom)
        responses = Responses(Lagrangian(self.cells, target, log_scale), gap)
        if self.is_new:
            done = self._first_pass(responses, headroom, control)
        else:
            done = self._later_pass(responses, headroom, control)
        certificate = done.certificate
        bound = min(self.bound, certificate.upper_bound())
        duals, excess = certificate.multipliers.duals, certificate.excess
        node = replace(done.node, bound=bound, duals=duals, excess=excess)
        return Pass(node, certificate, done.blend, done.focus)

    def _first_pass(self, responses: Responses, headroom: float, control: Control) -> Pass:
        """At the node's duals, or at none if they were read from a plan that misleads."""
        lagrangian, focus = responses.lagrangian, Focus.on_all(responses)
        size = abs(lagrangian.target)

        def certified(duals: Duals) -> Certificate:
            at, last = lagrangian.first_multipliers(duals), np.inf
            # A descent would answer a badly tuned cell by moving the duals far off, for good.
            for steps in _FIRST_HURDLE_STEPS:
                at = _tuned(responses, at, steps, control)
                found = Certificate(lagrangian, at)
                if not _UNTUNED * size < found.excess < last / 2 or control.should_stop():
                    break
                last = found.excess
            return found

        best = certified(self.duals)
        if best.excess > _MISLEADING * size and not control.should_stop():
            best = min(best, certified(self.duals.zeroed()), key=lambda one: one.excess)
        if best.excess <= 0 or control.should_stop():
            return Pass(self, best, None, focus)
        blend, softness = self._smoothed(responses, best.multipliers, best.excess, headroom)
        return Pass(replace(self, softness=softness), best, blend, focus)

    def _later_pass(self, responses: Responses, headroom: float, control: Control) -> Pass:
        """Descend on the cells near the top, and certify the result on all."""
        lagrangian = responses.lagrangian
        start = lagrangian.first_multipliers(self.duals)
        focus = Focus.near_top(responses, start, working_gap(min(self.excess, 1e30), headroom))
        near = focus.responses
        tuned = _tuned(near, focus.own(start), _LATER_HURDLE_STEPS, control)
        before = near.excess(tuned)
        lower, blend, softness = tuned, None, self.softness
        if not control.should_stop():
            # If the focus is proved already, the other cells hold the bound up.
            excess = before if before > 0 else self.excess
            blend, softness = self._smoothed(near, tuned, excess, headroom)
        if blend is not None and before > 0 and not control.should_stop():
            first = blend if blend.softness == softness else smooth(near, tuned, softness)
            lower, blend = descend(near, tuned, first, control)

        def certified(own: Multipliers) -> Certificate:
            at = tune_hurdles(responses, focus.among(start, own), _LATER_HURDLE_STEPS, control)
            return Certificate(lagrangian, at)

        best = certified(lower)
        if lower is not tuned and not best.excess < before and not control.should_stop():
            best = min(best, certified(tuned), key=lambda one: one.excess)
            softness /= _HARDENING
        return Pass(replace(self, softness=softness), best, blend, focus)

    def _smoothed(
        self, responses: Responses, at: Multipliers, excess: float, headroom: float
    ) -> tuple[Blend, float]:
        """The blend at the present softness, and the softness to go on with."""
        menu = self.cells.menu
        gap = working_gap(min(excess, 1e30), headroom)
        softest = gap / (_MAXIMA_PER_NEST * menu.n_nests + menu.n_links)
        softness = min(self.softness or softest, softest)
        blend = smooth(responses, at, softness)
        cost = np.fmax(blend.value - excess, 1e-300)
        change = float(np.clip(np.nan_to_num(_SMOOTHING_COST * gap / cost), *_SOFTNESS_CHANGE))
        return blend, min(softness * change**_SOFTNESS_DAMPING, softest)


def _tuned(responses: Responses, start: Multipliers, steps: int, control: Control) -> Multipliers:
    tuned = tune_hurdles(responses, start, steps, control)
    if responses.lagrangian.mixture and not control.should_stop():
        return tune_levels(responses, tuned)
    return tuned


def working_gap(excess: float, headroom: float) -> float:
    """The size of error that matters now. It aims midway between the target and the best plan,
    so that smoothing and splitting do not grow ever finer as the excess nears 0.
    """
    return excess + headroom / 2
