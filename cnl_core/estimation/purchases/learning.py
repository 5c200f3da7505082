"""From purchases to a problem whose memberships were learned."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.errors import InputError
from cnl_core.estimation.purchases.mixing import Mixing, Routes, SwitchLikelihood, fit_mixing
from cnl_core.estimation.purchases.routing import memberships_of, routes_of
from cnl_core.estimation.purchases.switches import Switches, find_switches
from cnl_core.notices import Findings, Notice
from cnl_core.problem import Problem, Sales, assembly_of, build_problem
from cnl_core.progress import Callback, Control

_FEWEST_SWITCHES, _FEWEST_CUSTOMERS = 200, 30
_HELD_BACK = 4  # one customer in so many judges the fit
_SHRINKAGES = ((3.0, 10.0), (1.0, 3.0), (0.5, 1.0))  # of the features' effects, and products' own
_PAIRS_FOR_STARTS, _MOST_STARTS = 4_000, 3
_SUPERSEDED = ("retention", "retention_not_reached", "one_nest")  # notices about the old nests


def learn_nests(
    sales: Sales, *, separate_by: str | Sequence[str] | None = None, callback: Callback = None
) -> Problem:
    """A problem whose nests are learned from the products that the same customers move between.

    Up to sixteen overlapping nests join those of the attributes, and each product is drawn towards
    others with its attributes and price. They say where sales go. How much stays is still the
    starting assumption. With too few repeat customers, or if the attributes predict other
    customers' switches as well, the attributes are kept and a notice says so.

    Args:
        sales: What `read_sales` gives for order lines with a customer number.
        separate_by: Product columns that no shopper crosses, such as the category in a whole
            store's file. Milk on one trip and bread on the next is then no switch.
        callback: Hears what share of the work is done.
    """
    if not isinstance(sales, Sales):
        raise InputError(f"Give what read_sales returns, not {type(sales).__name__}.")
    problem = sales.to_problem(separate_by=separate_by)
    return with_learned_nests(problem, sales.purchases, Control.telling(callback))


def with_learned_nests(
    problem: Problem, purchases: pd.DataFrame | None, control: Control
) -> Problem:
    """The problem's nests must come from its attributes, with allocations by sales."""
    assembly = assembly_of(problem)
    if assembly.nesting.sales_share is None or "memberships" in assembly.tables:
        raise InputError(
            "Learning nests starts from attributes, under the starting assumptions. Read the "
            "sales again."
        )
    if purchases is None:
        return _kept(problem, "no_customers", "The file does not say who bought what")
    switches = find_switches(purchases, assembly.names, assembly.catalogue.walls.aisle)
    count, customers = len(switches.customer), len(np.unique(switches.customer))
    if count < _FEWEST_SWITCHES or customers < _FEWEST_CUSTOMERS:
        return _kept(
            problem,
            "too_few_switches",
            f"Too few repeat customers to learn from: {customers:,} of them switched product "
            f"{count:,} times, and it takes {_FEWEST_CUSTOMERS} and {_FEWEST_SWITCHES}",
        )
    routes, assumed = routes_of(problem)
    better, shrinkage, mixing = _best_on_others(routes, assumed, switches, control.part(0, 0.75))
    if better <= 0:
        return _kept(
            problem,
            "attributes_as_good",
            "Learned nests predict other customers' switches no better",
        )
    shares = fit_mixing(routes, switches.counts(), mixing, shrinkage, control.part(0.75, 1)).shares(
        routes
    )
    note = (
        f"Nests were learned from {count:,} switches by {customers:,} customers. For customers "
        "held "
        f"back, they made the product switched to {np.expm1(better):.0%} likelier than the "
        "attributes did."
    )
    tables = {
        "memberships": memberships_of(problem, routes, shares),
        "attributes": None,
        "nests": None,
        "settings": assembly.given_settings
        | {"any_product_share": None, "note": f"{assembly.settings.note} {note}".strip()},
    }
    return _told(problem.replace(**tables), problem, Notice("nests_learned", note))


def _best_on_others(
    routes: Routes, assumed: Floats, switches: Switches, control: Control
) -> tuple[float, tuple[float, float], Mixing]:
    """The fit that best predicts customers held back, and its gain on the assumed shares."""
    held = pd.factorize(switches.customer)[0] % _HELD_BACK == 0
    judge, training = SwitchLikelihood(routes, switches.counts(held)), switches.counts(~held)
    # A start can lose a nest that it needs. Where fits are cheap, there are more starts.
    trials = _SHRINKAGES * int(np.clip(_PAIRS_FOR_STARTS // training.nnz, 1, _MOST_STARTS))
    tried = []
    for seed, shrinkage in enumerate(trials):
        part = control.part(seed / len(trials), (seed + 1) / len(trials))
        mixing = fit_mixing(routes, training, Mixing.drawn(routes, seed), shrinkage, part)
        tried.append(
            ((judge(mixing.shares(routes))[0] - judge(assumed)[0]) / held.sum(), shrinkage, mixing)
        )
    return max(tried, key=lambda each: each[0])


def _kept(problem: Problem, code: str, why: str) -> Problem:
    return _told(
        problem, problem, Notice(code, f"{why}, so the nests are those of the attributes.")
    )


def _told(problem: Problem, start: Problem, notice: Notice) -> Problem:
    """With the notices of reading the file, which a changed problem would lose."""
    findings = Findings()
    findings.notices += [
        notice,
        *(each for each in start.notices if each.code not in _SUPERSEDED or problem is start),
    ]
    return build_problem(assembly_of(problem).tables, findings)
