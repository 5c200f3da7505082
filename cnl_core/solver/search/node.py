"""A part of the search: its open decisions, its cells and its multipliers."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cnl_core.arrays import Mask
from cnl_core.progress import Control
from cnl_core.solver.bounds import Blend, Cells, Certificate, Prices, Relaxation, descent

_DESCENT_STEPS = 20
_MISLEADING = 0.2  # with a first gap this large, the plan's own prices may be worse than none


@dataclass(frozen=True)
class Node:
    cells: Cells
    prices: Prices
    bound: float
    softness: float = 0.0  # 0 until the first pass
    depth: int = 0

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
        old = self.prices
        prices = Prices(
            old.links.compress(links, axis=-1),
            old.rules[rules],
            old.portion.compress(links, axis=-1),
        )
        return replace(self, cells=cells, prices=prices)

    def bounded(
        self, target: float, slack: float, log_scale: float, control: Control
    ) -> tuple[Node, Certificate, Blend | None]:
        """Improve the multipliers and certify a bound. No blend means that there is no more to do.

        `slack` is how far the target lies above the best plan.
        """
        relaxation = Relaxation(self.cells, target, log_scale)
        menu, first_pass = relaxation.menu, self.softness == 0
        steps = 7 if first_pass else 4

        def certify(prices: Prices) -> Certificate:
            level = relaxation.level
            hurdle = descent.tune_hurdles(
                relaxation, prices, self.cells.hurdle, level, steps, control
            )
            if relaxation.mixture and not control.should_stop():
                level = descent.tune_levels(relaxation, prices, hurdle, level)
            return Certificate(relaxation, prices, hurdle, level)

        certificate = certify(self.prices)
        if (
            first_pass
            and certificate.excess > _MISLEADING * abs(target)
            and not control.should_stop()
        ):
            unpriced = certify(
                replace(self.prices, links=0 * self.prices.links, rules=0 * self.prices.rules)
            )
            certificate = min(certificate, unpriced, key=lambda each: each.excess)
        prices, hurdle, level = certificate.prices, certificate.hurdle, certificate.level
        bound = min(self.bound, certificate.upper_bound())
        if bound <= target or control.should_stop():
            return replace(self, bound=bound), certificate, None

        # Smoothing should cost about as much as the gap that is left. Each link adds to the cost.
        gap = min(certificate.excess, 1e30) + slack / 2
        most = gap / (menu.n_segments * (3 * menu.n_nests + menu.n_links))
        softness = min(self.softness or most, most)
        soft = descent.blend(relaxation, prices, hurdle, level, softness)
        ratio = np.nan_to_num(0.7 * gap / np.fmax(soft.value - certificate.excess, 1e-300))
        softness = min(softness * float(np.clip(ratio, 0.2, 2)) ** 0.8, most)
        if not first_pass and not control.should_stop():
            prices, hurdle, level, soft = descent.descend(
                relaxation, prices, hurdle, level, softness, _DESCENT_STEPS, control
            )
            if not control.should_stop():
                hurdle = descent.tune_hurdles(relaxation, prices, hurdle, level, steps, control)
                descended = Certificate(relaxation, prices, hurdle, level)
                if descended.excess < certificate.excess:
                    certificate, bound = descended, min(bound, descended.upper_bound())
                else:
                    softness /= 6
        node = replace(self, bound=bound, softness=softness, prices=certificate.prices)
        return node, certificate, soft if bound > target and not control.should_stop() else None
