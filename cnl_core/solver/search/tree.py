"""The `auto` method: a good plan first, then shrink, split and branch until it is proved."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, Mask
from cnl_core.progress import Control
from cnl_core.solver.bounds import Certificate, descent, first_cells
from cnl_core.solver.bundles import merge_bundles
from cnl_core.solver.heuristics import Incumbent
from cnl_core.solver.menu import Menu, build_menu
from cnl_core.solver.model import Model
from cnl_core.solver.moves import Moves
from cnl_core.solver.result import Grid, Result
from cnl_core.solver.search import patterns, refine
from cnl_core.solver.search.node import Node

_FEW_PLANS = 512  # so few are quicker to list than to bound
_MOST_PATTERNS = 3000
_MOST_OPEN_NODES = 1000  # beyond it the search goes depth first, to hold memory steady
_FAR_BETTER = 0.1  # a plan better by this share makes the first grid and prices worthless
_PROGRESS = 0.8  # the gap must fall to this share, or the node has stalled


def solve_auto(
    model: Model, guarantee: float, control: Control, start: Mask | None = None
) -> Result:
    # Infinite logarithms stand for empty nests throughout.
    with np.errstate(all="ignore"):
        return Search(
            Incumbent(model, merge_bundles(build_menu(model)), control, start), guarantee
        ).run()


class Search:
    """Every plan is in an open node, or is worth at most `closed` or the best plan's value."""

    def __init__(self, best: Incumbent, guarantee: float) -> None:
        self.best, self.guarantee, self.control = best, guarantee, best.control
        self.open: list[Node] = []
        self.closed = -np.inf
        self.nodes = 0
        self.last_step = "best payoff"
        self.grid = Grid(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0), np.zeros(0))
        self._looked_at, self._next_look = -np.inf, 1
        self._reported = (best.value, best.menu.best_payoff)

    @property
    def target(self) -> float:
        return self.best.target(self.guarantee)

    def run(self) -> Result:
        best, menu = self.best, self.best.menu
        best.report(
            "first plan", menu.best_payoff, f"{best.plan.sum():,} products, by local search"
        )
        self.open = self._root(menu.best_payoff)
        while self.open and not self.control.should_stop():
            highest = max(range(len(self.open)), key=lambda k: (self.open[k].bound, k))
            node = self.open.pop(highest if len(self.open) < _MOST_OPEN_NODES else -1)
            self.nodes = self.nodes + 1 if node.depth else 1
            self.open += self._work(node)
        if self.nodes > 1:
            self.last_step = "branching"
        self._report(self.last_step, -np.inf, f"{self.nodes:,} nodes" if self.nodes > 1 else "")
        bound = best.in_money(self._reported[1])
        return Result(best.plan, bound, tuple(self.control.steps), self.last_step, self.grid)

    def _root(self, bound: float) -> list[Node]:
        """All plans, with cells and prices laid around the best one."""
        best = self.best
        moves = Moves(best.menu, best.choice())
        self.log_scale, self._centred_on = float(moves.log_scale[0, 0]), best.value
        cells = None if self.control.should_stop() else first_cells(moves)
        if cells is None:
            self.closed = max(self.closed, bound)
            return []
        return [Node(cells, descent.first_prices(moves, best.rule_prices), bound)]

    def _report(self, step: str, working_bound: float, detail: str) -> None:
        """Tell of any gain in the plan or the bound."""
        bound = max(
            [self.closed, self.best.value, working_bound, *(node.bound for node in self.open)]
        )
        state = (self.best.value, min(bound, self._reported[1]))
        self.last_step = step
        if state != self._reported:
            self._reported = state
            self.best.report("branching" if self.nodes > 1 else step, state[1], detail)

    def _work(self, node: Node) -> list[Node]:
        """Shrink a node until it is closed, or until it stalls and must be split."""
        gaps: list[float] = []
        patience = 2 if node.depth == 0 else 1
        while node.bound > self.target:
            menu, target = node.cells.menu, self.target
            if self.control.should_stop():
                return [node]
            if np.log(menu.allowed.sum(axis=0)).sum() <= np.log(_FEW_PLANS):
                self._report("enumeration", -np.inf, f"all {self._list_all(menu):,} plans left")
                return []
            first_pass, slack = node.softness == 0, target - self.best.value
            node, certificate, soft = node.bounded(target, slack, self.log_scale, self.control)
            cells = certificate.cells
            if node.depth == 0:
                self.grid = Grid(cells.segment, cells.nest, cells.low, cells.high)
            if soft is not None and not first_pass:
                self.best.round(menu, soft.mix, node.prices.rules)
            detail = f"{menu.n_products:,} products undecided, {len(cells.nest):,} cells"
            self._report("nest bounds" if first_pass else "shrinking", node.bound, detail)
            if soft is None:
                continue

            # Whatever is ruled out from here on is bounded by the target, not by the plan.
            self.closed = max(self.closed, target)
            gaps.append(certificate.excess)
            stalled = (
                len(gaps) > 2 * patience - 1 and not gaps[-1] < _PROGRESS * gaps[-1 - patience]
            )
            if stalled:
                self._look_harder(node, menu, soft.mix)
            if node.depth == 0 and self.best.value - self._centred_on > _FAR_BETTER * abs(
                self.best.value
            ):
                self.best.reprice()
                return self._root(node.bound)
            if stalled and self.target == target and self._closed_by_scip(certificate):
                return []

            cells, allowed = certificate.prune()
            gap = certificate.excess + slack / 2
            cells = refine.split_cells(cells, certificate, soft, gap)
            if menu.n_segments > 1:
                cells = refine.split_bands(cells, certificate, gap)
            node = replace(node, cells=cells)
            if stalled and self.target == target:
                node = replace(node, depth=node.depth + 1)
                children = map(node.narrow, refine.branches(menu, allowed, soft))
                return [child for child in children if child is not None]
            narrowed = node.narrow(allowed)
            if narrowed is None:
                return []
            node = narrowed
        self.closed = max(self.closed, node.bound)
        return []

    def _look_harder(self, node: Node, menu: Menu, mix: Floats) -> None:
        """A stall may be the plan's fault. The costly heuristics run ever more rarely."""
        best, prices = self.best, node.prices.rules
        if self.nodes < self._next_look and not (node.depth == 0 and best.value > self._looked_at):
            return
        if self._looked_at == -np.inf and menu.n_segments > 1:
            best.restart()
        best.follow(menu, mix, prices)
        best.round(menu, mix, prices, draws=4)
        if best.value > self._looked_at:
            best.exchange()
        self._looked_at, self._next_look = best.value, 2 * self.nodes
        self._report("exchanges", node.bound, "SCIP trades several products at once")

    def _list_all(self, menu: Menu) -> int:
        options = (np.flatnonzero(column) for column in menu.allowed.T)
        choices = np.array(list(itertools.product(*options)), np.intp)
        values = menu.values(choices)
        for k in np.argsort(-values, kind="stable"):
            if values[k] <= self.best.value or (
                menu.fits(choices[k]) and self.best.offer(menu, choices[k])
            ):
                break
        return len(choices)

    def _closed_by_scip(self, certificate: Certificate) -> bool:
        menu = certificate.cells.menu
        listed = (
            None if menu.n_segments > 1 else patterns.list_patterns(certificate, _MOST_PATTERNS)
        )
        if listed is None:
            return False
        by_nest, gap = listed
        if gap <= 0:
            self._report("enumeration", -np.inf, "each nest's promising patterns")
            return True
        proved, found = patterns.match_patterns(certificate, by_nest, gap, self.control)
        for choice in found:
            self.best.offer(menu, choice)
        if proved:
            count = sum(len(losses) for _, losses in by_nest.values())
            self._report("SCIP", -np.inf, f"{menu.n_products:,} products, {count:,} nest patterns")
        return proved
