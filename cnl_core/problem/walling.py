"""Suggesting walls, and what a wall does to the attributes' shares of switching."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from cnl_core.arrays import Ints, Mask
from cnl_core.catalogue import find_column, groups
from cnl_core.errors import InputError
from cnl_core.io import values
from cnl_core.problem.definition import Problem, assembly_of
from cnl_core.sales import importance_of
from cnl_core.tables import meaning, numbers_or

_FEWEST_IN_AN_AISLE, _MOST_AISLES = 4, 30
_WEARER = re.compile(r"(?:^|_)(gender|sex|geschlecht|sexe|sexo|g[eé]nero|age_group)(?:$|_)")
_FOR_ANYONE = re.compile(r"unisex|\b(all|any|both)\b", re.IGNORECASE)


def suggested_walls(products: pd.DataFrame) -> list[str]:
    """Columns that shoppers seldom cross: who a product is for, and the broadest category."""

    def parts(columns: list[str]) -> int:
        return len(products[columns].drop_duplicates())

    def divides(column: str) -> bool:
        group, labels = groups(products[column])
        # A product for anyone would belong on both sides of the wall.
        shared = any(_FOR_ANYONE.search(label) for label in labels)
        return (
            bool((group >= 0).all())
            and not shared
            and 1 < len(labels) <= len(products) / _FEWEST_IN_AN_AISLE
        )

    wearers = [name for name in products if _WEARER.search(values.key(name)) and divides(name)][:1]
    broad = [
        name
        for name in products
        if meaning(name) & {"category", "department"} and name not in wearers and divides(name)
    ]
    found = wearers + sorted(broad, key=lambda name: parts([name]))[:1]
    while found and parts(found) > _MOST_AISLES:
        found.pop()
    return found


def with_walls(problem: Problem, columns: str | Sequence[str] | None) -> Problem:
    """Just these walls. An attribute that they make idle gives its share of switching to the rest.

    Within one category, "the same category" is any product at all. When the wall goes, the
    attribute gets a share again.
    """
    changed = problem.with_settings(separate_by=columns or None)
    old, new = assembly_of(problem), assembly_of(changed)
    table = new.tables.get("attributes")
    if table is None or new.nesting.sales_share is None or {"nests", "memberships"} & {*new.tables}:
        return changed  # its shares were given or learned
    products = new.catalogue.products
    names = [find_column(products, name) or name for name in table["attribute"]]
    was_idle, is_idle = (_idle(products, names, each.catalogue.walls.aisle) for each in (old, new))
    given, shared = numbers_or(table, "importance", 1), np.array(names) != "price"
    usual = np.array([importance_of(name) for name in names])
    had = shared & (given > 0)
    returning = was_idle & ~is_idle & ~had & shared
    if not (had & ~is_idle).any() or not (returning | (had & is_idle)).any():
        return changed
    weight = np.where(returning, usual * given[had].sum() / usual[had].sum(), given)
    weight *= shared & ~is_idle
    importance = np.where(shared, (weight * given[had].sum() / weight.sum()).round(2), given)
    with suppress(InputError):  # a rule may name one of the attribute's nests
        return changed.replace(attributes=table.assign(importance=importance))
    return changed


def _idle(products: pd.DataFrame, columns: Sequence[str], aisle: Ints) -> Mask:
    """The columns that have one value in each of several aisles."""
    aisles = aisle.max() + 1
    pairs = [
        len(np.unique(aisle + aisles * groups(products[column])[0])) if column in products else 0
        for column in columns
    ]
    return (np.array(pairs) == aisles) & (aisles > 1)
