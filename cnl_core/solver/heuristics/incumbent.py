"""The best plan so far, and the ways of finding a better one."""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.errors import NoPlanError
from cnl_core.progress import Control
from cnl_core.solver import programs
from cnl_core.solver.bundles import bundles_at_one_price, merge_bundles
from cnl_core.solver.heuristics.beam import best_set
from cnl_core.solver.heuristics.local_search import improve, repair
from cnl_core.solver.menu import Menu, build_menu
from cnl_core.solver.model import Model
from cnl_core.solver.moves import Moves

_OPTIMUM = 1 - 1e-7  # the guarantee that stands for 1, with room to spare inside OPTIMAL_GAP
_SAFETY = 1e-12  # added to a guarantee, so that rounding never leaves the one achieved below it
_FIRST_PASSES = 25  # of local search, before there are duals to guide it
_ROUGH_PASSES = 6  # of a rough plan's only climb
_CLIMB_PASSES = 40  # of each later climb
_LEAST_CHANCE = 1e-9  # of an allowed option in a draw, so that it ranks above a barred one
_RESTARTS, _LARGEST_RESTART = 6, 300  # how many ranges to restart from, and the most products
_OWN_PRICE = 0.05  # the share of a mix that another price needs, to be liked more
_MOST_TRADES = 3
_EXCHANGE_SIZES = (4, 8)  # how many products SCIP may change at once, tried in turn


def rough_plan(model: Model, control: Control, start: Mask | None) -> Mask:
    """A plan that meets the rules, from one short climb. It does where the model is rough too."""
    with np.errstate(all="ignore"):
        best = Incumbent(model, merge_bundles(build_menu(model)), control, start)
        if best.menu.has_ties:
            best.first_climbs()
        best.update_duals()
        best.consider(
            best.menu,
            improve(best.menu, best.choice(), control, best.rule_duals, passes=_ROUGH_PASSES),
        )
    return best.plan


class Incumbent:
    """Only a plan that the model itself finds feasible and better gets in."""

    def __init__(self, model: Model, menu: Menu, control: Control, start: Mask | None) -> None:
        self.model, self.menu, self.control = model, menu, control
        self.plan = np.zeros(model.n_offers, bool)
        self.value = -np.inf  # in the menu's unit
        self._tried: set[bytes] = set()
        self._random = np.random.default_rng(0)
        for plan in (self.plan, start):
            choice = None if plan is None else repair(menu, menu.nearest_choice(plan), control)
            if choice is not None:
                self.consider(menu, choice)
        if self.value == -np.inf:
            choice = programs.feasible_choice(menu, control)
            if choice is None or not self.consider(menu, choice):
                raise NoPlanError(
                    "The solve stopped before it found any plan that meets the rules. "
                    "Allow more time, or loosen the rules."
                )

    def first_climbs(self) -> None:
        menu, control = self.menu, self.control
        if bundled := bundles_at_one_price(menu):
            self.climb(bundled, bundled.nearest_choice(self.plan), np.zeros(len(bundled.limit)))
        self.consider(menu, improve(menu, self.choice(), control, passes=_FIRST_PASSES))
        self.update_duals()
        self.climb(menu, self.choice(), self.rule_duals)
        if menu.has_ties:
            self._trade()

    def update_duals(self) -> None:
        """What each rule's room is worth, near the best plan."""
        gains = Moves(self.menu, self.choice()).gains
        self.rule_duals = programs.rule_duals(self.menu, gains, self.control)

    def target(self, guarantee: float) -> float:
        """The bound that would prove the guarantee for this plan."""
        guarantee = min(guarantee + _SAFETY, _OPTIMUM)
        return self.value / guarantee if self.value > 0 else self.value * guarantee

    def in_money(self, bound: float) -> float:
        """A bound in the model's own unit."""
        return max(bound, self.value) * self.menu.unit

    def report(self, step: str, bound: float, detail: str = "") -> None:
        self.control.report(step, self.value * self.menu.unit, self.in_money(bound), detail)

    def choice(self) -> Ints:
        return self.menu.nearest_choice(self.plan)

    def consider(self, menu: Menu, choice: Ints) -> bool:
        """Keep the choice if it is the best so far, and say whether it was."""
        plan = menu.plan(choice)
        value = self.model.value(plan) / menu.unit
        if not (value > self.value and self.model.is_feasible(plan)):
            return False
        self.plan, self.value = plan, value
        return True

    def climb(self, menu: Menu, choice: Ints, rule_duals: Floats) -> bool:
        """Repair a choice and climb from it, unless it has been tried before."""
        key = np.packbits(menu.plan(choice)).tobytes()
        if key in self._tried or self.control.should_stop():
            return False
        self._tried.add(key)
        mended = repair(menu, choice, self.control)
        if mended is None:
            return False
        return self.consider(
            menu, improve(menu, mended, self.control, rule_duals, passes=_CLIMB_PASSES)
        )

    def round(self, menu: Menu, mix: Floats, rule_duals: Floats, draws: int = 0) -> None:
        """Climb from the likeliest choice of a fractional plan, and from some drawn from it."""
        odds = np.where(menu.allowed, np.log(np.maximum(mix, _LEAST_CHANCE)), -np.inf)
        if bundled := self._bundled(menu, mix):
            likeliest = bundled.nearest_choice(menu.plan(odds.argmax(axis=0)))
            self._round_bundles(menu, bundled, likeliest, rule_duals)
        elif (mended := repair(menu, odds.argmax(axis=0), self.control)) is not None:
            self.climb(menu, mended, rule_duals)
        elif not self.control.should_stop():
            for choice in programs.rounded(menu, mix, self.control)[:1]:
                self.climb(menu, choice, rule_duals)
        for _ in range(draws):
            self.climb(
                menu, (odds + self._random.gumbel(size=odds.shape)).argmax(axis=0), rule_duals
            )

    def _bundled(self, menu: Menu, mix: Floats | float = 0.0) -> Menu | None:
        """Each product has the price that the mix gives it, or else its best for the plan."""
        if not menu.has_ties:
            return None
        own = Moves(menu, menu.nearest_choice(self.plan)).gains[:-1].argmax(axis=0)
        liking = _OWN_PRICE * (np.arange(menu.out + 1)[:, None] == own)
        return bundles_at_one_price(menu, liking + mix)

    def _round_bundles(self, menu: Menu, bundled: Menu, choice: Ints, rule_duals: Floats) -> None:
        """Settle which bundles to carry with their prices held, and then free the prices."""
        mended = repair(bundled, choice, self.control)
        if mended is None:
            return
        best = improve(bundled, mended, self.control, passes=_CLIMB_PASSES)
        self.climb(menu, menu.nearest_choice(bundled.plan(best)), rule_duals)

    def follow(self, menu: Menu, mix: Floats, rule_duals: Floats) -> None:
        """Let SCIP round a fractional plan, where rules tie too many products for repair to."""
        if len(menu.limit) and not menu.fits(mix.argmax(axis=0)):
            near = programs.rounded(menu, mix, self.control)
            for choice in near or programs.best_by_worth(menu, mix, self.control):
                self.climb(menu, choice, rule_duals)

    def restart(self) -> None:
        """Climb from ranges of the best-paying products, which can lie far from the best plan."""
        menu = self.menu
        payoff = np.where(menu.allowed[:-1], menu.payoff[:-1], -np.inf)
        rank = np.argsort(np.argsort(-payoff.max(axis=0), kind="stable"))
        sizes = np.geomspace(1, min(menu.n_products, _LARGEST_RESTART), _RESTARTS)
        for size in np.unique(sizes.astype(int)):
            wanted = ((rank < size) & menu.allowed[:-1].any(axis=0)) | ~menu.allowed[-1]
            self.climb(menu, np.where(wanted, payoff.argmax(axis=0), menu.out), self.rule_duals)

    def exchange(self) -> None:
        """Trade several products at once, which tight rules often call for."""
        if not len(self.menu.limit):
            return
        self._trade()
        self.update_duals()
        for flips in _EXCHANGE_SIZES:
            for choice in programs.neighbours(
                self.menu, self.choice(), self.rule_duals, flips, self.control
            ):
                self.climb(self.menu, choice, self.rule_duals)

    def _trade(self) -> None:
        """Search sets of moves, in which a tie moves as a whole, for as long as that gains."""
        for _ in range(_MOST_TRADES):
            menu = self._bundled(self.menu) or self.menu
            moves = Moves(menu, menu.nearest_choice(self.plan))
            duals = programs.rule_duals(menu, moves.gains, self.control)
            found = best_set(moves, duals, self.control)
            if found is None or not self.climb(
                self.menu, self.menu.nearest_choice(menu.plan(found)), self.rule_duals
            ):
                break
