"""Solving again with each plan's own demand, until the plan is proved or no longer improves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cnl_core.arrays import Mask
from cnl_core.errors import InfeasibleError, NoPlanError
from cnl_core.problem.assembly import Assembly
from cnl_core.problem.facings.checking import Checks
from cnl_core.problem.facings.linearising import linearised
from cnl_core.problem.facings.listing import every_plan, nearby_plans, values_and_rules
from cnl_core.problem.facings.pruning import dominated, only, with_row
from cnl_core.progress import Control
from cnl_core.solver import (
    OPTIMAL_GAP,
    Model,
    Partition,
    Result,
    achieved_guarantee,
    rough_plan,
    solve_auto,
)

Method = Callable[[Model, float, Control, Mask | None], Result]

LISTING = "listing every plan"
_FEW_PLANS, _FEW_FOR_THE_OPTIMUM = 3_000, 60_000  # a tenth of a second's work, and a few seconds'
_WORTH_CLIMBING = 0.005  # local search goes on while a round gains this share
_OF_THE_GAP = 0.7  # is the solver's, and the rest is for what its plan gains on the round's own
_LEAST_OF_THE_GAP = 0.25  # with less left for the solver, another round is the better bet
_OVERSHOT = 1 / 3  # of the gain hoped for: with less, a parabola is higher half way
_WORTH_A_ROUND = 5e-4  # once a plan is proved, a smaller gain is not pursued
_WORTH_LOOKING_NEARBY = 0.95  # a solve for less wants speed
_GRACE = 0.2  # seconds, to bound the last plan once time is up
_MOST_ROUNDS, _MOST_REPAIRS = 30, 12


@dataclass(frozen=True, eq=False)
class Scope:
    """Limits on a search, beyond the rules."""

    allowed: Mask  # by offer
    carried: Mask  # by product: those that must be


def settle(
    assembly: Assembly,
    guarantee: float,
    control: Control,
    start: Mask | None = None,
    method: Method = solve_auto,
    scope: Scope | None = None,
) -> Result:
    """The bound is for the shelf linearised at the plan, unless every plan could be listed."""
    search = _Search(assembly, guarantee, control, scope)
    return search.by_listing() or search.prove(search.climb(start), method)


@dataclass(frozen=True, eq=False)
class _Plan:
    base: Assembly
    offers: Mask
    value: float  # -inf if it breaks a rule

    @cached_property
    def assembly(self) -> Assembly:
        """With the plan's demand, which takes far longer than its value."""
        return self.base.at(self.offers)


class _Search:
    def __init__(
        self, assembly: Assembly, guarantee: float, control: Control, scope: Scope | None
    ) -> None:
        self.assembly, self.guarantee, self.control = assembly, guarantee, control
        self.allowed = assembly.offers.choosable & (True if scope is None else scope.allowed)
        self.checks = Checks(assembly)
        self.carried = np.zeros(0, bool) if scope is None else scope.carried

    def by_listing(self) -> Result | None:
        most = _FEW_FOR_THE_OPTIMUM if self.guarantee >= 1 - OPTIMAL_GAP else _FEW_PLANS
        plans = every_plan(self.assembly, self._scoped(self.assembly.model), self.allowed, most)
        if plans is None:
            return None
        values, meets = values_and_rules(self.assembly, plans)
        if not meets.any():
            raise InfeasibleError("No plan can meet all the rules.")
        # Of equal plans the first has the fewest facings.
        best = values[meets].max()
        plan = plans[np.argmax(meets & (values >= best - 1e-12 * abs(best)))]
        self.control.report(LISTING, best, best, f"{meets.sum():,} plans")
        return Result(plan, best, tuple(self.control.steps), LISTING, Partition.empty())

    def climb(self, start: Mask | None) -> _Plan:
        """A good plan that meets the rules, by local search alone."""
        listed = self.assembly.listed[self.assembly.offers.on_sale]
        usual = np.isin(np.arange(len(self.allowed)), listed)
        best = self._valued(usual if start is None else start)
        for _ in range(_MOST_ROUNDS):
            model = linearised(best.assembly)
            offers = self._climbed(best, model, self._clock(1.0), self.allowed)
            found = self._repaired(offers)
            if found.value == best.value == -np.inf:
                raise NoPlanError(
                    "No plan was found that keeps its days of supply at the demand that it brings "
                    "about. Loosen that rule."
                )
            hoped = np.inf if best.value == -np.inf else _hoped(best, model, offers)
            if hoped > _WORTH_CLIMBING:
                found = self._part_way(best, model, offers, found)
            if not _gain(best, found):
                break
            best = found
            if hoped < _WORTH_CLIMBING or self.control.should_stop():
                break
        return best

    def prove(self, best: _Plan, method: Method) -> Result:
        """Each round bounds the best plan at its own demand, and may find a better one."""
        patient, rounds = False, []
        for number in range(1, _MOST_ROUNDS + 1):
            model, clock = self._linearised(best, method), self._clock(1.0 if patient else 0.5)
            result = self._solved(best, model, clock, method)
            timed_out, found = clock.should_stop(), self._repaired(result.plan)
            found = max(found, self._best_nearby(best), key=lambda plan: plan.value)
            bound = max(result.upper_bound, best.value, found.value)
            rounds.append((best, replace(result, plan=best.offers, upper_bound=bound)))
            self.control.report("round", best.value, bound, f"{number}, with the plan's demand")
            proved = achieved_guarantee(best.value, bound) >= min(self.guarantee, 1 - OPTIMAL_GAP)
            worth = min(_WORTH_A_ROUND, (1 - self.guarantee) / 2)
            if (proved and _gain(best, found) <= worth) or self.control.should_stop():
                break
            if not timed_out:
                found = self._part_way(best, model, result.plan, found)
            if _gain(best, found):
                best = found
            elif timed_out:
                patient = True
            else:
                break
        return replace(_best_proved(rounds, self.guarantee), steps=tuple(self.control.steps))

    def _linearised(self, around: _Plan, method: Method) -> Model:
        assembly, nets = around.assembly, None
        if self.guarantee >= _WORTH_LOOKING_NEARBY and not self.control.should_stop():
            useful = self._useful(around, self.allowed)
            nets = self.checks.nets(assembly, self._scoped(assembly.model), useful)
        model = linearised(assembly, nets)
        if method is solve_auto:
            return model
        # The paper's methods refuse a negative payoff, so none is made here.
        return replace(model, payoff=np.maximum(model.payoff, np.minimum(assembly.model.payoff, 0)))

    def _clock(self, share: float) -> Control:
        """A solve leaves time for the next, which must bound the plan that it finds."""
        if self.control.should_stop():
            return Control(_GRACE)
        return Control(max(share * self.control.remaining(), _GRACE), self.control.cancelled)

    def _scoped(self, model: Model) -> Model:
        if not self.carried.any():
            return model
        return with_row(model, self.carried[model.product].astype(float), low=self.carried.sum())

    def _valued(self, offers: Mask) -> _Plan:
        (value,), (meets,) = values_and_rules(self.assembly, offers[None])
        missing = np.setdiff1d(np.flatnonzero(self.carried), self.assembly.offers.product[offers])
        meets &= self.allowed[offers].all() and not len(missing)
        return _Plan(self.assembly, offers, float(value) if meets else -np.inf)

    def _useful(self, around: _Plan, allowed: Mask) -> Mask:
        """The offers that a search needs, with the plan's own."""
        idle = dominated(around.assembly, self._scoped(around.assembly.model), allowed)
        return allowed & (around.offers | ~idle)

    def _climbed(self, around: _Plan, model: Model, clock: Control, allowed: Mask) -> Mask:
        model, kept = self._scoped(model), self._useful(around, allowed)
        plan = np.zeros(model.n_offers, bool)
        if kept.any():
            plan[kept] = rough_plan(only(model, kept), clock, around.offers[kept])
        elif not model.is_feasible(plan):
            raise InfeasibleError("No plan can meet all the rules.")
        return plan

    def _solved(self, around: _Plan, model: Model, clock: Control, method: Method) -> Result:
        """The bound is in the shelf's values, which differ from the model's."""
        model, kept = self._scoped(model), self._useful(around, self.allowed)
        plan = np.zeros(model.n_offers, bool)
        if not kept.any():
            return Result(plan, 0.0, (), LISTING, Partition.empty())
        few, seen = only(model, kept), model.value(around.offers)
        scale = around.value / seen if around.value > 0 and seen > 0 else 1.0
        allowed = min((1 - self.guarantee) * scale, 1.0)
        result = method(few, 1 - _OF_THE_GAP * allowed, clock, around.offers[kept])
        # The model's own best plan may have taken so much of the gap that a closer bound is needed.
        left = allowed - (1 - achieved_guarantee(seen, few.value(result.plan)))
        is_short = achieved_guarantee(seen, result.upper_bound) < 1 - allowed
        if is_short and left > _LEAST_OF_THE_GAP * allowed > 0 and not clock.should_stop():
            closer = method(few, 1 - 0.95 * left, clock, result.plan)
            result = min(result, closer, key=lambda each: each.upper_bound)
        plan[kept] = result.plan
        # Its cells are ranges of loosened nests, which say nothing of the problem's own.
        bound = result.upper_bound + around.value - seen
        return replace(result, plan=plan, upper_bound=bound, partition=Partition.empty())

    def _repaired(self, offers: Mask) -> _Plan:
        """Days of supply move with demand, so a plan may break a rule that it was chosen under."""
        plan, barred = self._valued(offers), np.zeros(len(offers), bool)
        for _ in range(_MOST_REPAIRS):
            if plan.value > -np.inf:
                break
            for row in plan.assembly.rules.rows:
                if row.each is not None:
                    barred[row.offers] |= row.amounts != 0
            try:
                model, clock = linearised(plan.assembly), self._clock(0.25)
                plan = self._valued(self._climbed(plan, model, clock, self.allowed & ~barred))
            except (InfeasibleError, NoPlanError):
                break
        return plan

    def _best_nearby(self, best: _Plan) -> _Plan:
        """In a small range one product is a large change, which only the shelf values well."""
        if self.guarantee < _WORTH_LOOKING_NEARBY:
            return best
        model = self._scoped(self.assembly.model)
        if not len(plans := nearby_plans(self.assembly, model, self.allowed, best.offers)):
            return best
        values, meets = values_and_rules(self.assembly, plans)
        return self._valued(plans[np.where(meets, values, -np.inf).argmax()])

    def _part_way(self, best: _Plan, model: Model, offers: Mask, found: _Plan) -> _Plan:
        """Where many changes at once overshoot, the best plan with half as many may not."""
        gain = _gain(best, found)
        if gain == np.inf or gain > max(_OVERSHOT * _hoped(best, model, offers), 0):
            return found
        by_product = self.assembly.offers.by_product
        was_in = by_product.spread(by_product.sum(best.offers * 1.0) > 0)
        changes = np.where(best.offers, -1.0, np.where(was_in, 0.0, 1.0))
        while (most := (changes @ offers + best.offers.sum()) // 2) > 0:
            if self.control.should_stop():
                break
            near = with_row(model, changes, high=most - best.offers.sum())
            offers = self._climbed(best, near, self._clock(0.25), self.allowed)
            found = max(found, self._repaired(offers), key=lambda plan: plan.value)
            if _gain(best, found):
                break
        return found


def _gain(old: _Plan, new: _Plan) -> float:
    """As a share. What rounding could explain is none."""
    if old.value == -np.inf:
        return np.inf
    gain = (new.value - old.value) / max(abs(old.value), 1e-300)
    return gain if gain > OPTIMAL_GAP / 10 else 0.0


def _hoped(old: _Plan, model: Model, offers: Mask) -> float:
    """The gain that the model sees."""
    return (model.value(offers) - model.value(old.offers)) / max(abs(old.value), 1e-300)


def _best_proved(rounds: list[tuple[_Plan, Result]], wanted: float) -> Result:
    """Of the rounds whose plans are about the best, the last that proved enough, or the nearest.

    No bound may stand below a plan that a later round found.
    """
    top = rounds[-1][0].value
    slack = max(1 - wanted, _WORTH_A_ROUND)
    rounds = [each for each in rounds if _gain(each[0], rounds[-1][0]) <= slack]

    def proved(each: tuple[_Plan, Result]) -> float:
        return min(achieved_guarantee(each[0].value, max(each[1].upper_bound, top)), wanted)

    result = max(reversed(rounds), key=proved)[1]
    return replace(result, upper_bound=max(result.upper_bound, top))
