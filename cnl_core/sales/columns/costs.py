"""Which column gives the cost of one unit: its own, a total, a profit or a margin."""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Floats, Ints
from cnl_core.notices import quoted, refusal
from cnl_core.sales.columns.cells import Cells
from cnl_core.sales.columns.evidence import is_per_unit, ratio, share_near_one, typical
from cnl_core.sales.columns.export import Export
from cnl_core.sales.columns.ranking import ranked
from cnl_core.sales.columns.roles import Role

_SOURCES = (Role.COST, Role.TOTAL_COST, Role.PROFIT, Role.MARGIN)


def find_cost(export: Export, product: Ints, units: Floats, price: Floats) -> None:
    for cells in export.free:
        if cells.says("cost") and cells.is_percent and not cells.says("margin profit"):
            export.give(cells, Role.IGNORE, "It is a percentage, not the cost of a unit.")
    for role in (Role.COST, Role.PROFIT, Role.MARGIN):
        able = ranked(export.free, role, numeric=True)
        for cells in sorted(able, key=lambda cells: not _gives_profit(export, cells, units)):
            if export.every(*_SOURCES):
                return
            if role is Role.COST:
                _as_cost(export, cells, product, units, price)
            elif role is Role.PROFIT and _is_total_profit(cells, product, units, price):
                export.give(cells, role, "The sales value less this, for each unit, is the cost.")
            elif role is Role.MARGIN and _is_share(cells, price):
                export.give(cells, role, "The price less this share of it is the cost.")
            cost = unit_costs(export, units, price)
            if share_near_one(ratio(cost, price), 0.001) > 0.9:
                export.give(cells, Role.IGNORE, "It would make every cost equal to the price.")
                return


def _is_share(cells: Cells, price: Floats) -> bool:
    """Below 1, or up to 100 and too large to be the margin on one unit."""
    numbers = cells.numbers
    is_large = (numbers > price).mean() > 0.2 and not (numbers > 100).any() and not cells.currency
    return bool(cells.is_percent or not (numbers > 1).any() or is_large)


def _gives_profit(export: Export, cost: Cells, units: Floats) -> bool:
    """Whether the sales value less this cost is the profit that the file states."""
    value, profits = export.the(Role.VALUE), ranked(export.free, Role.PROFIT, numeric=True)
    if not value or not profits:
        return False
    spent = value.numbers - profits[0].numbers
    return any(share_near_one(ratio(cost.numbers * each, spent)) > 0.8 for each in (1, units))


def _as_cost(export: Export, cells: Cells, product: Ints, units: Floats, price: Floats) -> None:
    if cells.says("unit") or not is_total_cost(export.table, cells, product, units, price):
        export.give(cells, Role.COST, "Its heading reads as a cost, and its size suits one unit.")
    else:
        export.give(cells, Role.TOTAL_COST, "It grows with the units sold.")


def is_total_cost(table: str, cells: Cells, product: Ints, units: Floats, price: Floats) -> bool:
    each = is_per_unit(cells.numbers, units, product)
    if each is not None:
        return not each
    several = np.where(units > 1, price, np.nan)
    as_each, as_total = ratio(cells.numbers, several), ratio(cells.numbers, several * units)
    if not len(as_each):
        return False
    if not 0.03 < typical(as_total) <= 1.05:
        return False
    steadier = bool(np.std(np.log(np.abs(as_total))) <= np.std(np.log(np.abs(as_each))) + 1e-9)
    if typical(as_each) < 2:
        return steadier and (typical(as_each) > 1 or cells.says("total"))
    if steadier or cells.says("total"):
        return True
    message = (
        f"{quoted(cells.heading)} could be the cost of one unit, though it is far above the price, "
        "or the cost of all units sold, though it does not follow them. Give it the role cost, "
        "total_cost or ignore."
    )
    raise refusal("unclear_column", table, message, Role.COST)


def _is_total_profit(cells: Cells, product: Ints, units: Floats, price: Floats) -> bool:
    each = is_per_unit(cells.numbers, units, product)
    if cells.is_percent or cells.says("unit") or each:
        return False
    of_sales = ratio(cells.numbers, price * units)
    of_price = ratio(cells.numbers, np.where(units > 1, price, np.nan))
    is_large = each is False or not len(of_price) or (np.abs(of_price) > 1).mean() > 0.1
    if each is None and not cells.says("profit money"):  # a bare margin may be a percentage
        is_large = is_large and bool((cells.numbers > 100).any())
    return bool(len(of_sales) and (of_sales <= 1.001).mean() > 0.98 and is_large)


def unit_costs(export: Export, units: Floats, price: Floats) -> Floats:
    """Each row's cost of one unit. NaN where nothing gives it."""
    cells = next(filter(None, map(export.the, _SOURCES)), None)
    if cells is None:
        return np.full(len(export), np.nan)
    numbers, count = cells.numbers, np.where(units == 0, np.nan, units)
    match export.role(cells):
        case Role.TOTAL_COST:
            return np.abs(numbers / count)
        case Role.PROFIT:
            return (_takings(export, price * count) - numbers) / count
        case Role.MARGIN:
            return price * (1 - as_share(numbers))
    return np.abs(numbers)


def _takings(export: Export, at_price: Floats) -> Floats:
    """The value after discounts. Where only tax sets it apart, the price keeps the profit true."""
    value = export.the(Role.VALUE)
    if value is None:
        return at_price
    quotients = ratio(value.numbers, at_price)
    return at_price if share_near_one(quotients / typical(quotients)) > 0.98 else value.numbers


def as_share(numbers: Floats) -> Floats:
    """40 in a column of percentages is 0.4."""
    return numbers / 100 if (numbers > 1.5).any() else numbers


def tell_cost(export: Export) -> None:
    how = {
        Role.TOTAL_COST: "{} divided by the units sold",
        Role.PROFIT: "the sales value less {}, divided by the units sold",
        Role.MARGIN: "the price less the margin in {}",
    }
    for role, words in how.items():
        if (cells := export.the(role)) and not export.the(Role.COST):
            message = f"The cost of one unit is {words.format(quoted(cells.heading))}."
            export.findings.notice("cost_worked_out", message)
            return
