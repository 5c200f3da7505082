"""How a plan of facings divides the shelf, and what more of it would earn."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask, sum_by
from cnl_core.catalogue import Walls, groups
from cnl_core.errors import InputError
from cnl_core.notices import Findings, listed, quoted
from cnl_core.problem import (
    SECONDS_EACH,
    Outcome,
    Plan,
    Scope,
    assembly_of,
    caps_the_space,
    evaluate,
    outcome_of,
    rules_of,
    seconds_allowed,
    solve_within,
    valuation_of,
    volume,
    with_rules,
)
from cnl_core.progress import Callback, Control
from cnl_core.rules import Rule

_WHOLE = "All products"
_GUARANTEE = 0.9999  # a metre's worth is a small difference of two solves


def space_by_group(plan: Plan, by: str | None = None) -> pd.DataFrame:
    """The space that each category gets in a plan of facings, beside what it has today.

    Args:
        plan: A `Solution` or an `Outcome`, of a problem with `plan_facings`.
        by: A product column, such as `brand`. By default, the parts that `separate_by` makes.

    Returns:
        A row for each `group`: its `products`, `facings`, `space`, `space_share`, `value` and
        `lost_units`, and each of them `_today` where that is known.
    """
    outcome = _with_facings(plan)
    assembly, parts = assembly_of(outcome.problem), _parts(outcome, by)
    table = {"group": pd.array(parts.aisles, dtype="str")} | _totals(outcome, parts)
    if assembly.today is not None:
        assert assembly.shelf is not None and assembly.offers.current is not None
        today = _totals(evaluate(outcome.problem), parts)
        assumed = parts.inside @ (assembly.offers.current & ~assembly.shelf.facings_known)
        for name in ("facings", "space", "lost_units"):
            today[name] = np.where(assumed, np.nan, today[name])
        today["space_share"] = today["space_share"] * (np.nan if assumed.any() else 1)
        table |= {f"{name}_today": figures for name, figures in today.items()}
    return pd.DataFrame(table)


def worth_of_space(
    plan: Plan,
    by: str | None = None,
    extra: float | None = None,
    *,
    time_limit: float = SECONDS_EACH,
    callback: Callback = None,
) -> pd.DataFrame:
    """What one more metre of shelf would earn if each category alone were given it.

    That category is planned again with the extra space, while the others keep their ranges and
    facings. Limits on the whole shelf, and on that category's space alone, grow by as much.

    Args:
        plan: A `Solution` or an `Outcome` that meets its rules, of a problem with `plan_facings`.
        by: A product column. By default, the parts that `separate_by` makes.
        extra: The space to add, in the unit of `width`. By default a metre, or one facing where
            there are no widths.
        time_limit: Seconds for each solve.
        callback: Called with the share of the work done.

    Returns:
        A row for each `group`: the `extra` space offered, how much is `used`, and the `gain`.
    """
    outcome = _with_facings(plan)
    problem, assembly = outcome.problem, assembly_of(outcome.problem)
    assert assembly.shelf is not None
    extra = (assembly.shelf.shelving.metre or 1.0) if extra is None else extra
    if not (isinstance(extra, int | float) and 0 < extra < np.inf):
        raise InputError(f"extra must be a width above 0, not {extra}.")
    if not outcome.feasible:
        raise InputError("This range breaks a rule, so no space can be added to it. Solve first.")
    parts, offered = _parts(outcome, by), valuation_of(outcome).plan
    product, width = assembly.offers.product, assembly.offers.amounts["width"]
    carried, rows = assembly.offers.by_product.sum(offered * 1.0) > 0, []
    for name, inside in Control.telling(callback).each(
        list(zip(parts.aisles, parts.inside, strict=True))
    ):
        scope, best = Scope(offered | inside[product], carried & ~inside), [outcome]
        for more in (0.0, extra):  # what the group could gain in its own space does not count
            wider = with_rules(problem, list(_widened(outcome, inside, more)))
            start, control = valuation_of(best[-1]).plan, Control(seconds_allowed(time_limit))
            best.append(solve_within(wider, scope, _GUARANTEE, control, start).outcome)
        used = float(width @ valuation_of(best[2]).plan - width @ offered)
        gain = volume(problem) * max(best[2].objective - best[1].objective, 0.0)
        rows.append((name, extra, used, gain))
    return pd.DataFrame(rows, columns=["group", "extra", "used", "gain"])


def _widened(outcome: Outcome, inside: Mask, extra: float) -> Iterator[Rule]:
    """The rules with room for `extra` more among these products, and no more than that."""
    problem, assembly = outcome.problem, assembly_of(outcome.problem)
    book, product = assembly.rules, assembly.offers.product
    for number, rule in enumerate(rules_of(problem)):
        # The other groups are held still, so a limit for each group may grow for them all.
        covers = any(
            np.isin(np.flatnonzero(inside), product[book.rows[row].offers]).all()
            for row in np.flatnonzero(book.owner == number)
        )
        grows = covers and caps_the_space(problem, replace(rule, where="", for_each=""))
        yield replace(rule, max=rule.max + extra) if grows else rule
    used = float(assembly.offers.amounts["width"] @ valuation_of(outcome).plan)
    yield Rule(sum_of="width", max=used + extra)


def _with_facings(plan: Plan) -> Outcome:
    outcome = outcome_of(plan)
    if assembly_of(outcome.problem).shelf is None:
        raise InputError("This plan has no facings. Set plan_facings to yes, and solve again.")
    return outcome


def _parts(outcome: Outcome, by: str | None) -> Walls:
    catalogue = assembly_of(outcome.problem).catalogue
    if by is None:
        walls = catalogue.walls
        return walls if walls.columns else Walls([_WHOLE], walls.aisle)
    if by not in catalogue.products:
        columns = list(catalogue.products.columns)
        raise InputError(
            f"products has no column {quoted(by)}.{Findings().nearest(str(by), columns)} Use one "
            f"of: {listed(columns, 12)}."
        )
    group, labels = groups(catalogue.products[by])
    return Walls(
        labels + ["(blank)"] * bool((group < 0).any()), np.where(group < 0, len(labels), group)
    )


def _totals(outcome: Outcome, parts: Walls) -> dict[str, Floats]:
    valuation = valuation_of(outcome)
    assembly, plan = valuation.assembly, valuation.plan

    def total(by_offer: Floats) -> Floats:
        return sum_by(parts.aisle[assembly.offers.product[plan]], by_offer[plan] * 1.0, len(parts))

    space = total(valuation.on_shelf["space"])
    return {
        "products": total(np.ones(len(plan))),
        "facings": total(valuation.on_shelf["facings"]),
        "space": space,
        "space_share": space / (space.sum() or 1),
        "value": volume(outcome.problem) * total(valuation.earned(assembly.settings.objective)),
        "lost_units": total(valuation.on_shelf["lost_units"]),
    }
