"""Giving every column a role, from its heading and its contents together."""

from __future__ import annotations

import re

import numpy as np

from cnl_core.arrays import Floats, Ints
from cnl_core.io import values
from cnl_core.notices import quoted
from cnl_core.sales.columns.across import find_across
from cnl_core.sales.columns.cells import Cells
from cnl_core.sales.columns.costs import find_cost
from cnl_core.sales.columns.evidence import combined, fixed_within, ratio, share_near_one
from cnl_core.sales.columns.export import Export
from cnl_core.sales.columns.groups import find_attributes
from cnl_core.sales.columns.identity import find_identity
from cnl_core.sales.columns.measures import find_measures, unit_prices
from cnl_core.sales.columns.ranking import RANKS, ranked
from cnl_core.sales.columns.roles import PERIODS_ACROSS, ROLES, STORES_ACROSS, Role
from cnl_core.sales.columns.statuses import is_status
from cnl_core.tables import match_headings

_OWN = (Role.CURRENT, Role.LIKE, Role.LIKE_MULTIPLIER, Role.ELASTICITY)
_SIZES = ("width", "height", "depth")  # these are kept anyway, unless they vary within a product
_CONTEXT = (Role.FIRST_SALE, Role.LAST_SALE, Role.DATE, Role.TIME, Role.ORDER, Role.CUSTOMER)
_COUNTS = (Role.DAYS_OUT_OF_STOCK, Role.DAYS_IN_STOCK, Role.STORES_RANGED, Role.TRAFFIC)
_OF_LINES = (Role.DATE, Role.PERIOD, Role.YEAR, Role.TIME, Role.ORDER, Role.CUSTOMER, Role.STORE)


def guess_roles(export: Export) -> None:
    settle_decimal_marks(export)
    find_own_columns(export)
    _find_context(export)
    find_across(export)
    find_identity(export)
    product = product_codes(export)
    _drop_false_context(export, product)
    find_measures(export, product)
    _cost_as_price(export)
    units = row_units(export)
    price = unit_prices(export, units)
    _find_sizes_as_variants(export, product, price)
    product = product_codes(export)
    find_cost(export, product, units, price)
    find_attributes(export, product)


def product_codes(export: Export) -> Ints:
    """A number for each product as the columns spell it, and 0 for a blank."""
    keys = export.every(Role.PRODUCT, Role.VARIANT)
    if keys and not keys[0].filled.all() or not export.the(Role.PRODUCT):
        keys += export.every(Role.NAME)
    if not keys:
        return np.zeros(len(export), np.intp)
    named = np.any([cells.filled for cells in keys], axis=0)
    return np.where(named, combined(*(cells.codes for cells in keys)) + 1, 0)


def row_units(export: Export) -> Floats:
    """Each row's units before returns: stated, added across, value over price, or else 1."""
    if across := export.every(Role.PERIOD_UNITS, Role.STORE_UNITS):
        return np.nansum([cells.numbers for cells in across], axis=0)
    units, price, value = map(export.the, (Role.UNITS, Role.PRICE, Role.VALUE))
    if not (price and value):
        return units.numbers if units else np.ones(len(export))
    implied = value.numbers / np.where(price.numbers > 0, price.numbers, np.nan)
    if units:
        return np.where(np.isnan(units.numbers), implied.round(2), units.numbers)
    return implied.round() if export.the(Role.ORDER) else implied.round(6)


def settle_decimal_marks(export: Export) -> None:
    """1.900 is settled by its column, then by the table, then by what such files mostly mean."""
    numeric = [c for c in export.columns.values() if c.is_numeric and not c.says("id sku barcode")]
    unclear = [cells for cells in numeric if any(map(_TWO_WAYS.search, cells.sample))]
    marks = {cells.own_mark for cells in numeric} - {None} if unclear else set()
    for cells in unclear:
        if not cells.unclear:
            continue
        example = cells.unclear[0]
        sign = "," if "," in example else "."
        if len(marks) == 1:
            cells.mark = str(next(iter(marks)))
            continue
        groups = has_thousands(cells) or export.separator == {",": ",", ".": ";"}[sign]
        groups = groups or (sign == "," and export.separator != ";")
        cells.mark = {",": ".", ".": ","}[sign] if groups else sign
        if groups or sign == "," or RANKS[Role.UNITS](cells):
            export.findings.notice(
                "thousands_separator" if groups else "decimal_mark",
                f"In {quoted(cells.heading)}, the {'comma' if sign == ',' else 'point'} in "
                f"{quoted(example)} was read as a "
                f"{'thousands separator' if groups else 'decimal mark'}.",
            )


_TWO_WAYS = re.compile(r"\d[.,]\d{3}(?!\d)")


def has_thousands(cells: Cells) -> bool:
    """Counts such as 1.900 and 850, where decimals would have been written 850.000."""
    is_count = RANKS[Role.UNITS](cells) > 0 and not cells.says("measure weight")
    plain = [text for text in cells.labels if text.isdecimal()]
    return is_count and bool(plain) and all(len(text) < 4 for text in plain)


def find_own_columns(export: Export) -> None:
    own = match_headings("products", [cells.heading for cells in export.free])
    for role in _OWN:
        cells = export.columns.get(own.get(role, ""))
        if cells and not export.the(role) and (role is not Role.CURRENT or cells.is_flag):
            export.give(cells, role, "It is one of the planner's own columns.")
    for heading in match_headings("shelving", [cells.heading for cells in export.free]).values():
        if export.columns[heading].is_numeric and values.key(heading) not in _SIZES:
            export.give(export.columns[heading], Role.KEEP, "Facings can be planned with it.")


def _take_best(export: Export, role: Role, numeric: bool = False) -> None:
    able = ranked(export.free, role, numeric)
    counts = [cells for cells in able if cells.is_numeric and not cells.says("id name")]
    if role is Role.STORE and len(counts) > 1:  # Store 1 and Store 2 hold sales
        able = [cells for cells in able if cells not in counts]
    if able and not export.the(role):
        if role in (Role.STORE, Role.CUSTOMER):
            # A name reads better than a number, unless several stores or people share it.
            able = able[:3]
            able = [c for c in able if c.count >= 0.95 * max(other.count for other in able)]
        export.give(able[0], role, f"Its heading and contents suit: {ROLES[role].lower()}.")


def _find_context(export: Export) -> None:
    for cells in export.free:
        if is_status(cells):
            export.give(cells, Role.STATUS, "It marks lines that were cancelled or returned.")
    for role in _COUNTS:
        _take_best(export, role, numeric=True)
    for role in (*_CONTEXT, Role.STORE, Role.CURRENCY, Role.AVAILABILITY):
        _take_best(export, role)
    _take_best(export, Role.STOCK, numeric=True)
    for cells in export.free:
        # Shopify calls the order's number its name.
        if cells.ideas == {"name"} and not export.the(Role.ORDER) and _has_line_items(export):
            export.give(cells, Role.ORDER, "It holds order numbers.")
    if not export.the(Role.DATE):
        _take_best(export, Role.PERIOD)
        _take_best(export, Role.YEAR, numeric=True)
    for cells in ranked(export.free, Role.PROMOTION):
        export.give(cells, Role.PROMOTION, "Its heading names a promotion.")


def _has_line_items(export: Export) -> bool:
    return any(re.match("line ?item", heading, re.IGNORECASE) for heading in export.columns)


def _drop_false_context(export: Export, product: Ints) -> None:
    """In a list of products, a date is when it was added, and a location is its shelf."""
    named = product[product > 0]
    if len(named) - len(np.unique(named)) > 0.02 * len(named):
        return
    order, date = export.the(Role.ORDER), export.the(Role.DATE)
    if order and date and RANKS[Role.DATE](date) > 1:
        return
    for cells in export.every(*_OF_LINES, Role.PROMOTION, Role.TRAFFIC):
        is_sale_date = cells.ideas <= {"date", "sale", "order", "week", "day"} and cells is date
        if not export.is_stated(cells) and not is_sale_date and not cells.says("store"):
            export.give(cells, Role.IGNORE, "Each product has one row, so this is not about sales.")


def _cost_as_price(export: Export) -> None:
    """WooCommerce calls what the customer paid for one item its cost."""
    units, value = export.the(Role.UNITS), export.the(Role.VALUE)
    if export.the(Role.PRICE) or not units or not export.the(Role.ORDER):
        return
    for cells in ranked(export.free, Role.COST, numeric=True):
        if _is_paid(cells, units, value):
            if value and value.says("order") and not value.says("line"):
                export.give(value, Role.IGNORE, "It belongs to the whole order, not to one line.")
            export.give(cells, Role.PRICE, "It is what the customer paid for one unit.")
            export.findings.notice(
                "column_read_as",
                f"{quoted(cells.heading)} was read as the price, because the order lines have no "
                "other. If it is what you pay, give it the role cost.",
            )
            return


def _is_paid(cost: Cells, units: Cells, value: Cells | None) -> bool:
    if value is None or (value.says("order") and not value.says("line")):
        return cost.ideas == {"product", "cost"}
    return share_near_one(ratio(value.numbers, cost.numbers * units.numbers)) > 0.8


def _find_sizes_as_variants(export: Export, product: Ints, price: Floats) -> None:
    """A small and a large latte share a name, but are two products at two prices."""
    code = export.the(Role.PRODUCT)
    if not code or code.says("sku barcode id") or export.every(*PERIODS_ACROSS, *STORES_ACROSS):
        return
    prices = np.unique(np.nan_to_num(price).round(2), return_inverse=True)[1] + 1
    for cells in export.free:
        if cells.ideas - {"product"} != {"size"} or fixed_within(product, cells.codes) > 0.9:
            continue
        finer = np.where(product > 0, combined(product, cells.codes) + 1, 0)
        if fixed_within(finer, prices) > fixed_within(product, prices) + 0.2:
            export.give(cells, Role.VARIANT, "Each size of a product has its own price.")
