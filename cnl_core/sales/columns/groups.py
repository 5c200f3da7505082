"""Which columns describe a product, and which of those put similar products together."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Ints
from cnl_core.sales.columns.cells import Cells
from cnl_core.sales.columns.evidence import combined, fixed_within, neighbours
from cnl_core.sales.columns.export import Export
from cnl_core.sales.columns.ranking import GROUPING, is_about_others, unknown
from cnl_core.sales.columns.roles import Role
from cnl_core.tables import meaning

KINDS = "category department type"
MOST_GROUPS = 5
_AMOUNTS = "size measure pack volume weight width"
_FIGURES = "price cost revenue value profit margin sale sold quantity total average percent amount"
_STATES = re.compile(
    r"live|(in)?active|delisted|discontinued|(in|out of|low) stock|clearance|obsolete|archived"
    r"|draft|published",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Group:
    """A product column that puts similar products together."""

    column: str
    groups: int
    importance: float


def importance_of(column: str) -> float:
    """A category or a type counts twice."""
    return 1.0 if meaning(column).isdisjoint(KINDS.split()) else 2.0


def never_groups(cells: Cells) -> str:
    """Why a column cannot make nests, whatever it holds for each product. Empty if it can."""
    if is_about_others(cells):
        return "It is about the order, the customer, the stock or the shop, not the product."
    if cells.is_dates:
        return "It holds dates."
    if cells.mostly(_STATES.fullmatch):
        return "It holds a status."
    is_figure = cells.says(_FIGURES) and not cells.says(f"{GROUPING} ?band")
    return "It is a figure, not a kind of product." if is_figure else ""


def is_coded_group(cells: Cells) -> bool:
    """Whether its numbers name groups, as those of a department or a class do."""
    return cells.says(f"{KINDS} brand supplier") and not cells.says(_AMOUNTS) and cells.is_whole


def is_amount(cells: Cells) -> bool:
    """Whether it is kept as numbers."""
    return cells.is_numeric and not is_coded_group(cells) and not cells.says("id sku barcode")


def find_attributes(export: Export, product: Ints) -> None:
    for cells in export.free:
        if cells.sample:
            export.give(cells, *_role(cells, product, bool(export.every(Role.ORDER, Role.DATE))))
        else:
            export.give(cells, Role.IGNORE, "It is empty.")


def _role(cells: Cells, product: Ints, is_of_lines: bool) -> tuple[Role, str]:
    reason = never_groups(cells)
    is_size = cells.is_numeric and cells.says(_AMOUNTS) and not cells.says("sold sale total")
    if cells.says("row") or cells.says("id sku barcode") and not cells.says(f"{GROUPING} parent"):
        return Role.IGNORE, "It is an identifier."
    if reason and (cells.is_dates or cells.is_numeric and not is_size):
        return Role.IGNORE, reason
    if cells.count == 1 and cells.filled.all() and not cells.says(f"{GROUPING} {_AMOUNTS}"):
        return Role.IGNORE, "It is the same on every row."
    fixed = fixed_within(product, cells.codes)
    is_short = len(neighbours(product)[0]) < 30
    is_plain = cells.says("category department brand") or is_short and cells.says("type")
    if cells.says("place") and is_short and is_of_lines:
        return Role.IGNORE, "It is where the sale was made."
    if not (fixed > 0.9 or not reason and cells.says(GROUPING) and (fixed > 0.3 or is_plain)):
        return Role.IGNORE, reason or "It changes from row to row of one product."
    if reason and not is_size:
        return Role.KEEP if _is_own(cells) and not is_of_lines else Role.IGNORE, reason
    if is_amount(cells) and (not cells.says("size measure volume pack") or cells.says("weight")):
        return Role.KEEP, "It is a number that is fixed for each product."
    if cells.says("description note") and not cells.says(GROUPING):
        return Role.IGNORE, "It is free text."
    return Role.ATTRIBUTE, "It describes the product."


def _is_own(cells: Cells) -> bool:
    """A product's status or buyer makes no nest, but a rule may pick products by it."""
    return not cells.says("customer order place shipping payment channel note store currency tax")


def choose_groups(
    products: pd.DataFrame, columns: list[str], stated: set[str]
) -> tuple[Group, ...]:
    """The few attributes that say most about which products are alike."""
    chosen: list[Group] = []
    partitions: list[Ints] = []
    for column in sorted(columns, key=lambda c: (c not in stated, *_priority(products[c]))):
        codes = _partition(products[column])
        count, filled = int(codes.max(initial=0)), int((codes > 0).sum())
        if count < 2:
            continue
        is_banded = products[column].dtype.kind == "f"
        share = 0.6 if meaning(column).isdisjoint(f"{KINDS} brand".split()) else 0.75
        most = min(max(share * filled, min(filled - 1, 6)), limits.NESTS / MOST_GROUPS)
        sensible = (count <= most or is_banded and filled > 6) and 2 * filled >= len(products)
        is_new = not any(_alike(codes, other) for other in partitions)
        if column in stated or (sensible and is_new and _has_room(chosen, column)):
            chosen.append(Group(column, count, importance_of(column)))
            partitions.append(codes)
    order = list(products.columns)
    return tuple(sorted(chosen, key=lambda group: order.index(group.column)))


def _priority(series: pd.Series) -> tuple[int, bool, int]:
    cells = Cells(str(series.name), series)
    kinds = (KINDS, "brand", "parent size trait", "measure volume pack supplier")
    place = next((k for k, ideas in enumerate(kinds) if cells.says(ideas)), len(kinds))
    return place, cells.is_numeric, unknown(cells)


def _has_room(chosen: list[Group], column: str) -> bool:
    """Three levels of a hierarchy are enough, and a supplier only stands in for a brand."""
    ideas, taken = meaning(column), [meaning(group.column) for group in chosen]
    if "supplier" in ideas and any("brand" in other for other in taken):
        return False
    levels = sum(not other.isdisjoint(KINDS.split()) for other in taken)
    return len(chosen) < MOST_GROUPS and (levels < 3 or ideas.isdisjoint(KINDS.split()))


def _partition(series: pd.Series) -> Ints:
    folded = series if series.dtype.kind == "f" else series.str.casefold().where(series != "")
    return pd.factorize(folded)[0] + 1


def _alike(first: Ints, second: Ints) -> bool:
    """Whether two columns make nearly the same groups, as a code and its name do."""
    both = combined(first, second)
    sizes = np.bincount(both)
    row = np.unique(both, return_index=True)[1]
    agreeing = (pd.Series(sizes).groupby(codes[row]).max().sum() for codes in (first, second))
    return bool(min(agreeing) >= 0.95 * len(first))


def by_meaning(products: pd.DataFrame, is_sensible: Callable[[pd.Series], bool]) -> list[str]:
    """The columns that form sensible groups and describe a product, numeric codes included."""
    found = []
    for name, series in products.items():
        cells = Cells(name, series)
        if series.dtype.kind == "f" and is_coded_group(cells):
            series = pd.Series(cells.labels[cells.codes], name=name, dtype="str")
        if is_sensible(series) and not never_groups(cells):
            found.append(cells)
    best = sorted(found, key=lambda cells: not cells.says(GROUPING))[:MOST_GROUPS]
    return [cells.heading for cells in found if cells in best]


def size_columns(products: pd.DataFrame) -> tuple[str, ...]:
    """Amounts that every product has, which a shopper who switches might hold fixed."""
    return tuple(
        column
        for column in products.columns
        if not meaning(column).isdisjoint(("size", "measure", "volume", "weight", "pack"))
        and products[column].dtype.kind == "f"
        and (products[column] > 0).all()
    )
