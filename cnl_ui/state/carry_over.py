"""A workspace's rules and settings, carried onto products that were just read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

import cnl_core as cnl
from cnl_core.estimation import FITTED_SETTINGS
from cnl_core.notices import listed, quoted
from cnl_core.problem import rules_of, with_walls
from cnl_ui import text
from cnl_ui.state import facts, naming

# They describe a file, and not what its owner wants.
_OF_THE_FILE = {
    "format_version",
    "period",
    "period_days",
    "store_count",
    "shoppers",
    "note",
    *FITTED_SETTINGS,
}
# They only make sense together, so either all the old ones stay or all the new ones.
_OF_SHOPPERS = {
    "switching_keeps",
    "retention",
    "no_purchase_share",
    "no_purchase_weight",
    "allocate_by",
    "any_product_share",
    "dissimilarity",
    "convention",
}


def same_products(old: cnl.Problem, new: cnl.Problem) -> bool:
    """Whether most of the shorter list is in the other. Categories may reuse codes, not names."""
    names = naming.product_names(old), naming.product_names(new)
    before, after = (
        (set(each.items()) for each in names)
        if all(names)
        else (set(problem.products["product"]) for problem in (old, new))
    )
    return 2 * len(before & after) > min(len(before), len(after))


def what_changed(old: cnl.Problem, new: cnl.Problem) -> str:
    """How a corrected sheet differs from the one before, and how many rules it keeps."""
    before, after = (problem.products.set_index("product") for problem in (old, new))
    both, parts = before.index.intersection(after.index), []
    for how, codes in (("added", after.index), ("removed", before.index)):
        if len(only := codes.difference(both)):
            parts.append(f"{text.count(len(only), 'product')} {how} ({listed(only, 3)})")
    for column in after.columns.intersection(before.columns):
        was, now = before.loc[both, column], after.loc[both, column]
        if moved := int((was.astype(object).ne(now) & (was.notna() | now.notna())).sum()):
            parts.append(f"{column} changed for {text.count(moved, 'product')}")
    for how, own, other in (("added", after, before), ("removed", before, after)):
        parts += [f"column {name} {how}" for name in own.columns.difference(other.columns)]
    words = f"Against what you had: {'; '.join(parts) or 'the products are the same'}."
    if had := [rule.label for rule in rules_of(old)]:
        now_there = {rule.label for rule in rules_of(new)}
        words += f" Rules kept: {sum(label in now_there for label in had)} of {len(had)}."
    return words


def carried_over(old: cnl.Problem, new: cnl.Problem) -> tuple[cnl.Problem, list[str]]:
    """`new` with all of `old` that fits it, and a few words on each thing that does not."""
    lost: list[str] = []
    for what, change in _changes(old, new):
        try:
            new = change(new)
        except cnl.InputError:
            lost.append(what)
    new, misfits = _with_rules_that_fit(old, new)
    return new, lost + [f"the rule {quoted(label)}" for label in misfits]


def _changes(
    old: cnl.Problem, new: cnl.Problem
) -> Iterator[tuple[str, Callable[[cnl.Problem], cnl.Problem]]]:
    """Each is tried on its own, so that one misfit costs nothing else."""
    typed, tables = facts.typed_settings(old), old.tables
    alike = facts.from_sales(old) == facts.from_sales(new)
    shoppers = {name: typed.get(name) for name in _OF_SHOPPERS}
    yield "the assumptions about shoppers", partial(_with_settings, shoppers) if alike else _misfit
    # Days that were typed for a file with no dates also stand for its corrected copy.
    if "period" not in typed and new.settings["period_days"] is None and "period_days" in typed:
        yield (
            "the days of the sales",
            partial(_with_settings, {"period_days": typed["period_days"]}),
        )
    # Facings need the shelf's other settings, so they come last.
    others = typed.keys() - _OF_THE_FILE - _OF_SHOPPERS
    for name in sorted(others, key=lambda name: (name == "plan_facings", name)):
        if name != "currency" or not new.settings["currency"]:
            yield f"the setting {name}", partial(_with_settings, {name: typed[name]})
    if tables.keys() & {"attributes", "memberships", "nests"}:
        yield "the groups of similar products", partial(_with_groups, old)
        # The old shares of switching may be from before a wall.
        yield "the walls", lambda problem: with_walls(problem, facts.walls(problem))
    if demand := {name: tables[name] for name in tables.keys() & {"segments", "weights"}}:
        yield "the segments and weights", partial(_with_tables, demand) if alike else _misfit


def _misfit(problem: cnl.Problem) -> cnl.Problem:
    raise cnl.InputError("Demand from sales and given weights share no assumptions.")


def _with_settings(settings: Mapping[str, str | None], problem: cnl.Problem) -> cnl.Problem:
    return problem.with_settings(**settings)


def _with_tables(tables: Mapping[str, pd.DataFrame], problem: cnl.Problem) -> cnl.Problem:
    """Rows about products that are gone are left behind."""
    codes, kept = problem.products["product"], dict(tables)
    for name, table in tables.items():
        if "product" in table:
            kept[name] = table[table["product"].isin(codes)]
            if kept[name].empty:
                raise cnl.InputError(f"None of the products in {name} is left.")
    return problem.replace(**kept)


def _with_groups(old: cnl.Problem, problem: cnl.Problem) -> cnl.Problem:
    tables = old.tables
    if "memberships" in tables:
        problem = _with_tables({"memberships": tables["memberships"]}, problem).replace(
            attributes=None
        )
    elif facts.nest_attributes(old):
        problem = problem.replace(
            attributes=tables.get("attributes", {"attribute": facts.nest_attributes(old)})
        )
    if "nests" not in tables:
        return problem
    return problem.replace(nests=tables["nests"][facts.are_nests(problem, tables["nests"]["nest"])])


def _with_rules_that_fit(old: cnl.Problem, new: cnl.Problem) -> tuple[cnl.Problem, list[str]]:
    rules, table = rules_of(old), old.tables.get("rules")
    fits = np.ones(len(rules), bool)
    while table is not None and fits.any():
        try:
            new = new.replace(rules=table[fits].reset_index(drop=True))
            break
        except cnl.InputError as error:
            # Rows count from 2, as in a spreadsheet. A fault with no row rules them all out.
            rows = [fault.row - 2 for fault in error.faults if fault.table == "rules" and fault.row]
            fits[np.flatnonzero(fits)[rows or slice(None)]] = False
    return new, [rule.label for rule, kept in zip(rules, fits, strict=True) if not kept]
