"""Many plans valued in full at once, and every plan of a very small problem."""

from __future__ import annotations

import math

import numpy as np

from cnl_core.arrays import Floats, Mask
from cnl_core.problem.assembly import Assembly
from cnl_core.rules import RuleKind, misses
from cnl_core.solver import Model

_LINKS_AT_ONCE = 20_000  # so that the arrays stay in the processor's cache
_MOST_NEARBY_LINKS = 600_000  # about fifteen products of six levels, and a tenth of a second
_MOST_CELLS = 10_000_000  # plans × offers, before the rules thin them


def values_and_rules(assembly: Assembly, plans: Mask) -> tuple[Floats, Mask]:
    """Each plan's exact value, and whether it meets the rules. `plans` is (plans, offers)."""
    shelf, book = assembly.shelf, assembly.rules
    assert shelf is not None
    values, meets = np.zeros(len(plans)), _meets_fixed_rules(assembly, assembly.model, plans)
    size = max(_LINKS_AT_ONCE // (len(assembly.nesting.nest) * len(assembly.logits)), 1)
    for part in (slice(start, start + size) for start in range(0, len(plans), size)):
        flow = shelf.flow(plans[part], carried_only=True)
        values[part] = shelf.earned(flow, assembly.model.payoff)
        for place in np.flatnonzero(_follows_demand(assembly)):
            row, days = book.rows[place], shelf.days_of_supply(flow.wanted[:, shelf.offers.product])
            missed = misses(book.rules[book.owner[place]], days[:, row.offers], row.low == 0)
            meets[part] &= ~(plans[part][:, row.offers] & (missed > 0)).any(axis=1)
    return values, meets


def every_plan(assembly: Assembly, model: Model, allowed: Mask, most: int) -> Mask | None:
    """Those that may meet the rules of `model`, unless there are more than `most`."""
    options = [
        np.append(-1, own[allowed[own]])
        for own in np.split(np.arange(model.n_offers), assembly.offers.by_product.starts[1:])
    ]
    if math.prod(map(len, options)) * model.n_offers > _MOST_CELLS:
        return None
    plans = np.zeros((1, model.n_offers), bool)
    for own in options:
        each = own[:, None] == np.arange(model.n_offers)
        plans = (plans[:, None] | each).reshape(-1, model.n_offers)
    plans = plans[_meets_fixed_rules(assembly, model, plans)]
    return plans if len(plans) <= most else None


def nearby_plans(assembly: Assembly, model: Model, allowed: Mask, plan: Mask) -> Mask:
    """Those within two changes that may meet the rules. A large range has none."""
    product, links = model.product, len(assembly.nesting.nest) * len(assembly.logits)
    moves = np.flatnonzero(allowed | plan)  # one in the plan is dropped, and another is put in
    if len(moves) ** 2 * links > _MOST_NEARBY_LINKS:
        return np.zeros((0, len(plan)), bool)
    cleared, put = product[moves, None] == product, (moves[:, None] == np.arange(len(plan))) & ~plan
    first, second = np.nonzero(
        (product[moves, None] < product[moves]) | np.eye(len(moves), dtype=bool)
    )
    plans = plan & ~cleared[first] & ~cleared[second] | put[first] | put[second]
    return plans[_meets_fixed_rules(assembly, model, plans)]


def _follows_demand(assembly: Assembly) -> Mask:
    """By row of the rules."""
    book = assembly.rules
    kinds = [rule.kind == RuleKind.DAYS_OF_SUPPLY for rule in book.rules]
    return np.array([*kinds, False])[book.owner]


def _meets_fixed_rules(assembly: Assembly, model: Model, plans: Mask) -> Mask:
    used, (below, above) = (model.rules @ plans.T.astype(float)).T, model.rule_tolerance
    met = (used >= model.rule_min - below) & (used <= model.rule_max + above)
    met[:, np.flatnonzero(_follows_demand(assembly))] = True
    return met.all(axis=1)
