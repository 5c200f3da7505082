"""The `auto` method: a good plan first, then shrink, split and branch until it is proved.

docs/method.md describes each step, and explains the solver's own words.
"""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.progress import Control
from cnl_core.solver.bounds import Certificate, first_cells, first_duals
from cnl_core.solver.bundles import merge_bundles
from cnl_core.solver.heuristics import Incumbent
from cnl_core.solver.menu import Menu, build_menu
from cnl_core.solver.model import Model
from cnl_core.solver.moves import Moves
from cnl_core.solver.result import Partition, Result
from cnl_core.solver.search import patterns, refine
from cnl_core.solver.search.node import Node, Pass
from cnl_core.solver.search.ranges import Ranges, list_ranges
from cnl_core.solver.search.sieve import sieve

_FEW_PLANS = 512  # so few are quicker to list than to bound
_SIEVE_WORK, _STALLED_SIEVE_WORK = 1_500_000, 6_000_000  # about the cost of a round, and of a node
_RANGE_WORK, _STALLED_RANGE_WORK = 2_000_000, 20_000_000  # likewise
_FEW_RANGES = 4  # so few each get a node of their own
_TIED = 1e-12  # a plan better by no more than this share is not worth checking
_MOST_PATTERNS = 3000  # of all nests together, for SCIP to match
_MOST_OPEN_NODES = 1000  # beyond it the search goes depth first, to hold memory steady
_FAR_BETTER = 0.1  # a plan better by this share makes the first cells and duals worthless
_ROUNDING_DRAWS = 4  # the plans drawn from the blend on a stall
_LOOK_SPACING = 2  # the count of nodes must grow this many times before the next hard look


def solve_auto(
    model: Model, guarantee: float, control: Control, start: Mask | None = None
) -> Result:
    # Infinite logarithms stand for empty nests throughout.
    with np.errstate(all="ignore"):
        best = Incumbent(model, merge_bundles(build_menu(model)), control, start)
        best.first_climbs()
        return Search(best, guarantee).run()


class Search:
    """Every plan is in an open node, or is worth at most `closed` or the best plan's value."""

    def __init__(self, best: Incumbent, guarantee: float) -> None:
        self.best, self.guarantee, self.control = best, guarantee, best.control
        self.open: list[Node] = []
        self.closed = -np.inf
        self.nodes = 0
        self.last_step = "best payoff"
        self.partition = Partition.empty()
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
        return Result(best.plan, bound, tuple(self.control.steps), self.last_step, self.partition)

    def _root(self, bound: float) -> list[Node]:
        """All plans, with cells and duals laid around the best one."""
        best = self.best
        moves = Moves(best.menu, best.choice())
        self.log_scale, self._centred_on = float(moves.log_scale[0]), best.value
        cells = None if self.control.should_stop() else first_cells(moves, self.guarantee)
        if cells is None:
            self.closed = max(self.closed, bound)
            return []
        return [Node(cells, first_duals(moves, best.rule_duals), bound)]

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
        """Shrink a node round by round, and return the nodes that are left open in its place."""
        excesses = [node.excess] if node.depth else []
        while node.bound > self.target:
            if self.control.should_stop():
                return [node]
            if self._closed_by_listing(node.cells.menu):
                return []
            # From here on a better plan may raise `self.target`. This round keeps its own.
            target, headroom = self.target, self.target - self.best.value
            done = self._bound(node, target, headroom)
            node = done.node
            if done.blend is None or node.bound <= target or self.control.should_stop():
                continue
            # Whatever is ruled out from here on is bounded by the target, not by the plan.
            self.closed = max(self.closed, target)
            excesses.append(done.certificate.excess)
            after = self._cut(done, headroom, excesses)
            if isinstance(after, list):
                return after
            node = after
        self.closed = max(self.closed, node.bound)
        return []

    def _cut(self, done: Pass, headroom: float, excesses: list[float]) -> Node | list[Node]:
        """After a pass that fell short: the node for another round, or those that replace it."""
        node, certificate, blend, _ = done
        assert blend is not None
        stalled = node.has_stalled(excesses)
        if self._closed_by_sieve(certificate, _STALLED_SIEVE_WORK if stalled else _SIEVE_WORK):
            return []
        node, allowed = refine.refined(done, headroom)
        work = _STALLED_RANGE_WORK if stalled else _RANGE_WORK
        ranges = list_ranges(certificate, allowed, work) if len(excesses) > 1 else None
        if ranges is not None:
            if self._closed_by_ranges(node.cells.menu, allowed, ranges):
                return []
            allowed = ranges.narrowed(allowed)
            if stalled and ranges.whole and len(ranges.carried) <= _FEW_RANGES:
                return node.children(ranges.apart(allowed))
        if stalled:
            self._look_harder(node, blend.mix)
        if node.depth == 0 and self._is_off_centre():
            self.best.update_duals()
            return self._root(node.bound)
        # A raised target may get a stalled node moving again, so it earns another round.
        if stalled and self.target == certificate.lagrangian.target:
            if self._closed_by_scip(certificate):
                return []
            return node.children(refine.branches(node.cells.menu, allowed, blend))
        return node.narrow(allowed) or []

    def _bound(self, node: Node, target: float, headroom: float) -> Pass:
        """One pass of the bound, and a climb from the fractional plan that it gives."""
        done = node.bounded(target, headroom, self.log_scale, self.control)
        cells = node.cells
        if node.depth == 0:
            nest = cells.menu.model_nest[cells.nest]
            self.partition = Partition(cells.segment, nest, cells.low, cells.high)
        if done.blend is not None and not node.is_new:
            # A better plan may spare the root its next round, which is worth one more try.
            draws = int(node.depth == 0 and done.node.bound > target)
            self.best.round(cells.menu, done.blend.mix, done.node.duals.rules, draws)
        detail = f"{cells.menu.n_products:,} products undecided, {len(cells.nest):,} cells"
        self._report("nest bounds" if node.is_new else "shrinking", done.node.bound, detail)
        return done

    def _is_off_centre(self) -> bool:
        """Whether the best plan has left behind the one that the root was laid around."""
        return self.best.value - self._centred_on > _FAR_BETTER * abs(self.best.value)

    def _look_harder(self, node: Node, mix: Floats) -> None:
        """A stall may be the plan's fault. The costly heuristics run ever more rarely."""
        best, menu, duals = self.best, node.cells.menu, node.duals.rules
        if self.nodes < self._next_look and not (node.depth == 0 and best.value > self._looked_at):
            return
        if self._looked_at == -np.inf and menu.n_segments > 1:
            best.restart()
        best.follow(menu, mix, duals)
        best.round(menu, mix, duals, draws=_ROUNDING_DRAWS)
        if best.value > self._looked_at:
            best.exchange()
        self._looked_at, self._next_look = best.value, _LOOK_SPACING * self.nodes
        self._report("exchanges", node.bound, "several products traded at once")

    def _closed_by_listing(self, menu: Menu) -> bool:
        if (choices := menu.every_choice(_FEW_PLANS)) is None:
            return False
        self._keep_best(menu, choices)
        self._report("enumeration", -np.inf, f"all {len(choices):,} plans left")
        return True

    def _keep_best(self, menu: Menu, choices: Ints) -> None:
        values = menu.values(choices)
        for k in np.argsort(-values, kind="stable"):
            if values[k] <= self.best.value or (
                menu.fits(choices[k]) and self.best.consider(menu, choices[k])
            ):
                break

    def _closed_by_sieve(self, certificate: Certificate, most_work: int) -> bool:
        menu, value = certificate.cells.menu, self.best.value
        floor = value + _TIED * abs(value)
        better = sieve(certificate, floor, most_work)
        if better is None:
            return False
        self.closed = max(self.closed, floor)
        for choice in better:
            if self.best.consider(menu, choice):
                break
        detail = f"the plans of {menu.n_products:,} products that use the rules' room"
        self._report("enumeration", -np.inf, detail)
        return True

    def _closed_by_ranges(self, menu: Menu, allowed: Mask, ranges: Ranges) -> bool:
        """With one price a product, a whole list of ranges is a list of plans."""
        if len(ranges.carried):
            if not (ranges.whole and menu.out == 1):
                return False
            self._keep_best(menu, ranges.choices(allowed))
        self._report("enumeration", -np.inf, "the ranges that the bound leaves")
        return True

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
            self.best.consider(menu, choice)
        if proved:
            count = sum(len(losses) for _, losses in by_nest.values())
            self._report("SCIP", -np.inf, f"{menu.n_products:,} products, {count:,} nest patterns")
        return proved
