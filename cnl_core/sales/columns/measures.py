"""Which columns hold units, price, sales value and cost, by heading and by arithmetic."""

from __future__ import annotations

import itertools
import re

import numpy as np

from cnl_core.arrays import Floats, Ints
from cnl_core.notices import listed, quoted
from cnl_core.sales.columns import evidence
from cnl_core.sales.columns.cells import Cells
from cnl_core.sales.columns.evidence import ratio, share_near_one, share_whole, typical
from cnl_core.sales.columns.export import Export
from cnl_core.sales.columns.ranking import RANKS, ranked, unknown
from cnl_core.sales.columns.roles import PERIODS_ACROSS, STORES_ACROSS, Role

_TRIED = 4  # candidates for each role in the search for price × units = value
_PLAUSIBLE = (0.3, 1.35)  # value over price × units, between deep discounts and tax
_WHAT = {Role.UNITS: "the units sold", Role.PRICE: "the price", Role.VALUE: "the sales value"}


def find_measures(export: Export, product: Ints) -> None:
    able = {role: _candidates(export, role, product) for role in _WHAT}
    if export.every(*PERIODS_ACROSS, *STORES_ACROSS):
        able[Role.UNITS] = []
        _take_first(export, able)
    elif not _by_arithmetic(export, able, product):
        _take_first(export, able)
        _sort_out(export, product)
    for role, rivals in able.items():
        _tell_rivals(export, role, rivals)
    units = export.the(Role.UNITS)
    is_net = units and (units.says("net return") or (units.numbers < 0).any())
    if units and not is_net and not export.the(Role.RETURNS):
        for cells in ranked(export.free, Role.RETURNS, numeric=True)[:1]:
            export.give(cells, Role.RETURNS, "These are taken off the units sold.")


def _candidates(export: Export, role: Role, product: Ints) -> list[Cells]:
    if stated := export.the(role):
        return [stated]
    able = [c for c in ranked(export.free, role, numeric=True) if not c.is_percent]
    if role is Role.UNITS:
        able = [cells for cells in able if not cells.currency]
        # Between headings as good, a column of pack sizes gives way.
        if len(able) > 1:
            able.sort(key=lambda c: -RANKS[role](c) + _is_pack(c, product) * 1.5 - _span(c) / 1e4)
        return able
    if role is Role.VALUE:
        able = [cells for cells in able if not _is_order_total(export, cells)]
    if role is Role.PRICE:
        able = [c for c in able if c.says("price") or not unknown(c) or _is_steady(c, product)]
    # A sale price that only some rows have is not the usual price.
    counts = [int((np.abs(cells.numbers) > 0).sum()) for cells in able]
    full = [c for c, count in zip(able, counts, strict=True) if count >= 0.8 * max(counts) > 0]
    return full + [c for c, count in zip(able, counts, strict=True) if count and c not in full]


def _is_steady(cells: Cells, product: Ints) -> bool:
    """A product's price moves little from row to row. "Retail transfers" do not."""
    steps = np.abs(
        np.log(np.abs(ratio(*(cells.numbers[rows] for rows in evidence.neighbours(product)))))
    )
    return len(steps) < 20 or float(np.median(steps)) < np.log(1.5)


def _span(cells: Cells) -> int:
    """The days in a heading such as "Units last 13 weeks". The longer span is the better guide."""
    match = re.search(r"(?<!\d)(\d{1,3}) ?([dwm])", cells.heading.casefold())
    return min(int(match[1]) * {"d": 1, "w": 7, "m": 30}[match[2]], 999) if match else 0


def _is_pack(cells: Cells, product: Ints) -> bool:
    return not cells.says("sold sale") and evidence.looks_like_packs(cells.numbers, product)


def _is_order_total(export: Export, cells: Cells) -> bool:
    order = export.the(Role.ORDER)
    if order is None:
        return False
    first, second = (cells.numbers[rows] for rows in evidence.neighbours(order.codes))
    if not len(first):
        return False
    is_repeated = (first == second).mean() > 0.95 and (cells.says("order total") or len(first) > 50)
    if is_repeated or np.isnan(second).mean() > 0.9:
        export.give(cells, Role.IGNORE, "It belongs to the whole order, not to one line.")
        return True
    return False


def _by_arithmetic(export: Export, able: dict[Role, list[Cells]], product: Ints) -> bool:
    """Take the best columns whose price × units is the value, or near it."""
    strange = [c for c in export.free if unknown(c) == len(c.ideas) and c.is_numeric][:_TRIED]
    # Either factor could be the units, so whole numbers that vary within a product go first.
    strange.sort(key=lambda c: (not c.is_whole, evidence.fixed_within(product, c.codes)))
    units, prices, amounts = (able[role][:_TRIED] or strange for role in _WHAT)
    for count, price in itertools.product(units, prices):
        is_best = [count, price] == able[Role.UNITS][:1] + able[Role.PRICE][:1]
        for value in amounts:
            if len({count, price, value}) < 3 or _is_earlier(count, able[Role.UNITS]):
                continue
            quotients = np.abs(ratio(value.numbers, count.numbers * price.numbers))
            exact = share_near_one(quotients) > 0.8 and (count.numbers > 1).any()
            near = _PLAUSIBLE[0] < typical(quotients) < _PLAUSIBLE[1] and not unknown(value)
            if exact or (is_best and near and not _repeats_price(value, price, count)):
                how = "matches" if exact else "is close to"
                why = f"{price.heading} × {count.heading} {how} {value.heading}."
                for role, cells in zip(_WHAT, (count, price, value), strict=True):
                    if not export.is_stated(cells):
                        export.give(cells, role, why)
                _doubt_price(export, price, value, quotients)
                return True
    return False


def _doubt_price(export: Export, price: Cells, value: Cells, quotients: Floats) -> None:
    """No tax explains a value far above price × units, so such a price is not what was paid."""
    is_often_above = len(quotients) > 50 and (quotients > _PLAUSIBLE[1]).mean() > 0.1
    if is_often_above and (quotients < 0.98).mean() < 0.02 and not export.is_stated(price):
        export.give(price, Role.IGNORE, f"Times the units, it falls short of {value.heading}.")
        export.findings.notice(
            "value_disagrees",
            f"{quoted(price.heading)} × units often falls far short of {quoted(value.heading)}, so "
            "it was not used as the price.",
        )


def _is_earlier(cells: Cells, rivals: list[Cells]) -> bool:
    """Last year's units match last year's sales, and are still not the ones to plan on."""
    dated = cells.says("earlier") or any(idea[1:].isdecimal() for idea in cells.ideas)
    return dated and cells not in rivals[:1]


def _repeats_price(value: Cells, price: Cells, units: Cells) -> bool:
    several = np.where(units.numbers > 1, price.numbers, np.nan)
    return share_near_one(ratio(value.numbers, several)) > 0.8


def _take_first(export: Export, able: dict[Role, list[Cells]]) -> None:
    for role, rivals in able.items():
        cells = next((cells for cells in rivals if not export.role(cells)), None)
        if cells and not export.the(role):
            export.give(cells, role, f"Its heading reads as {_WHAT[role]}.")


def _sort_out(export: Export, product: Ints) -> None:
    """Headings such as Sales, Amount and Item price are used for more than one thing."""
    units, price, value = (export.the(role) for role in _WHAT)
    if price and value and not units and not export.is_stated(value):
        is_money = value.currency or value.says("revenue money value price line")
        if (
            value.is_whole
            and not is_money
            and share_whole(ratio(value.numbers, price.numbers)) < 0.9
        ):
            _reread(
                export, value, Role.UNITS, "it holds whole numbers that the price does not divide"
            )
            units, value = value, None
    if not units:
        return
    if price and not export.is_stated(price) and _is_line_total(export, price, units, product):
        if value:
            export.give(value, Role.IGNORE, f"{price.heading} is the line's value.")
        _reread(export, price, Role.VALUE, "it grows with the quantity on the line")
    elif price and value and not export.is_stated(value):
        export.give(value, Role.IGNORE, "It does not match price × units.")
        if unknown(value):
            return
        export.findings.notice(
            "value_disagrees",
            f"{quoted(price.heading)} × {quoted(units.heading)} is nowhere near "
            f"{quoted(value.heading)}, which was not used. Check that both are for one unit.",
        )
    elif value and not price and not export.is_stated(value):
        may_be_price = not value.says("revenue total")
        if may_be_price and evidence.is_per_unit(value.numbers, units.numbers, product):
            _reread(export, value, Role.PRICE, "it stays the same whatever the quantity")


def _is_line_total(export: Export, price: Cells, units: Cells, product: Ints) -> bool:
    each = evidence.is_per_unit(price.numbers, units.numbers, product)
    if each is not None or price.says("unit"):
        return each is False and (not price.says("unit") or len(export) > 50)
    # Amazon's order reports give the whole line under "item-price".
    amazon = any(cells.ideas == {"product", "tax"} for cells in export.columns.values())
    return amazon and price.heading.casefold() == "item-price"


def _reread(export: Export, cells: Cells, role: Role, because: str) -> None:
    export.give(cells, role, f"{because.capitalize()}.")
    export.findings.notice(
        "column_read_as", f"{quoted(cells.heading)} was read as {_WHAT[role]}, because {because}."
    )


def _tell_rivals(export: Export, role: Role, rivals: list[Cells]) -> None:
    chosen = export.the(role)
    others = [cells for cells in rivals if not export.role(cells)]
    if not chosen or not others:
        return
    for cells in others:
        if not cells.says("pack size") and not (role is Role.UNITS and cells.says("container")):
            export.give(cells, Role.IGNORE, f"{chosen.heading} suits {_WHAT[role]} better.")
    differing = [c for c in others if not np.array_equal(c.numbers, chosen.numbers, equal_nan=True)]
    if differing:
        export.findings.notice(
            "column_chosen",
            f"{quoted(chosen.heading)} was taken as {_WHAT[role]}, and not "
            f"{listed(quoted(cells.heading) for cells in differing)}. If that is wrong, give the "
            f"right column the role {role}.",
        )


def unit_prices(export: Export, units: Floats) -> Floats:
    """Each row's price, from its own column or else from its value. NaN if there is neither."""
    price, value = export.the(Role.PRICE), export.the(Role.VALUE)
    found = price.numbers if price else np.full(len(export), np.nan)
    if value:
        worked_out = value.numbers / np.where(units == 0, np.nan, units)
        found = np.where(np.isnan(found), worked_out, found)
    return found
