"""A sales export read once: its lines, and what is known of each product."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.errors import InputError
from cnl_core.io import values
from cnl_core.notices import Findings, Notice, listed, quoted, refusal
from cnl_core.sales.columns import (
    PERIODS_ACROSS,
    RANKS,
    STORES_ACROSS,
    Export,
    Role,
    guess_roles,
    most_common,
    sheet_of,
    tell_cost,
)
from cnl_core.sales.details import PARENT, column_name, product_details
from cnl_core.sales.exclusions import sift
from cnl_core.sales.joining import Joined, join
from cnl_core.sales.lines import Ledger, make_ledger
from cnl_core.sales.reading import Preview, Shape
from cnl_core.tables import Sheet, Source, currency_in, reject_unsaved

_MONEY = (Role.PRICE, Role.VALUE, Role.PERIOD_VALUE, Role.STORE_VALUE, Role.COST)


@dataclass(frozen=True, eq=False)
class Books:
    sheet: Sheet
    ledger: Ledger
    details: pd.DataFrame  # the ledger's products, then any new ones
    joined: Joined | None
    attributes: list[str]  # the columns of `details` that could make nests
    stated: set[str]  # those that the user asked for
    currency: str
    notices: tuple[Notice, ...]


def preview(
    source: Source | pd.DataFrame,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    *,
    encoding: str | None = None,
) -> Preview:
    """The headings and their guessed roles. Only a file that is no table is refused."""
    findings = Findings()
    found = sheet_of("sales", source, findings, sheet, encoding)
    export = Export("sales", found.table, findings)
    try:
        export.state(columns or {})
        with np.errstate(all="ignore"):
            guess_roles(export)
    except InputError:
        pass  # reading it says why, and the roles given so far are still worth showing
    return Preview(export.headings, found.name or None, found.names)


def open_books(
    source: Source | pd.DataFrame,
    products: Source | pd.DataFrame | None,
    columns: Mapping[str, str] | None,
    sheet: str | int | None,
    encoding: str | None,
    day_first: bool | None,
) -> Books:
    if not isinstance(columns, Mapping | None):
        raise InputError('Give columns as a mapping of headings to roles, like {"Qty": "units"}.')
    findings = Findings()
    found = sheet_of("sales", source, findings, sheet, encoding)
    export, second = Export("sales", found.table, findings), None
    if products is not None:
        table = sheet_of("products", products, findings, encoding=encoding).table
        second = Export("products", table, findings)
    findings.check()
    _state(columns or {}, export, second)
    guess_roles(export)
    _reject_unsaved(export, found.table)
    _require_roles(export, has_second=second is not None)
    ledger = make_ledger(export, day_first)
    _require_sales(ledger)
    sift(ledger)
    tell_cost(export)
    _tell_repeats(ledger)
    product = ledger.identity.product
    details = product_details(export, ledger.identity, product)
    joined = join(details, second) if second else None
    described = [(e, cells) for e in (export, second) if e for cells in e.every(Role.ATTRIBUTE)]
    details = joined.details if joined else details
    keys = {values.key(column_name(cells)): e.is_stated(cells) for e, cells in described}
    attributes = [name for name in details if values.key(name) in keys or name == PARENT]
    stated = {name for name in attributes if keys.get(values.key(name))}
    currency = _currency(export) or (_currency(second) if second else "")
    notices = tuple(findings.notices)
    return Books(found, ledger, details, joined, attributes, stated, currency, notices)


def _state(columns: Mapping[str, str], export: Export, second: Export | None) -> None:
    """A heading that only the second file has is about that file."""
    first_keys, second_keys = (
        set(map(values.key, e.columns if e else ())) for e in (export, second)
    )
    theirs = {h: role for h, role in columns.items() if values.key(h) in second_keys - first_keys}
    export.state({heading: role for heading, role in columns.items() if heading not in theirs})
    if second:
        second.state(theirs)


def _reject_unsaved(export: Export, frame: pd.DataFrame) -> None:
    """A formula with no saved value matters in any column that is used, or would have been."""
    needed = (Role.UNITS, Role.PRICE, Role.VALUE, Role.COST)
    wanted = [
        heading.heading
        for heading, cells in zip(export.headings, export.columns.values(), strict=True)
        if heading.role is not Role.IGNORE
        or any(RANKS[role](cells) for role in needed if not export.the(role))
    ]
    reject_unsaved(export.table, frame, wanted, export.findings)
    export.findings.check()


def _missing(export: Export, role: Role, problem: str) -> None:
    headings = listed((quoted(heading.heading) for heading in export.headings), 15)
    message = f"{problem}, or give the role {role} to one of: {headings}."
    export.findings.fault("missing_column", export.table, None, str(role), message)


def _require_roles(export: Export, has_second: bool) -> None:
    if not export.every(Role.PRODUCT, Role.NAME):
        _missing(export, Role.PRODUCT, "no column says which product was sold. Add one")
    priced = export.every(Role.PRICE, Role.VALUE, *PERIODS_ACROSS[1:], Role.STORE_VALUE)
    if not priced and not has_second:
        _missing(
            export,
            Role.PRICE,
            "no column has the price or the sales value. Add one (a price of 1 throughout plans "
            "for units alone), give a second file of codes and prices",
        )
    export.findings.check()


def _require_sales(ledger: Ledger) -> None:
    export = ledger.export
    if len(ledger.identity.codes) > limits.PRODUCTS:
        message = (
            f"it has {len(ledger.identity.codes):,} products, and the limit is "
            f"{limits.PRODUCTS:,}. Export one department at a time."
        )
        raise refusal("too_large", export.table, message)
    price, value = export.the(Role.PRICE), export.the(Role.VALUE)
    if export.every(Role.UNITS, *PERIODS_ACROSS[:2], *STORES_ACROSS):
        return
    if price and value:
        message = f"The units sold are {quoted(value.heading)} over {quoted(price.heading)}."
        export.findings.notice("units_worked_out", message)
    elif _is_one_each(ledger):
        message = "No column gives a quantity, so each row counts as one unit sold."
        export.findings.notice("one_unit_a_line", message)
    else:
        _missing(export, Role.UNITS, "nothing says how many units were sold. Add a column")
        export.findings.check()


def _is_one_each(ledger: Ledger) -> bool:
    """Whether the rows are single sales, and not a price list or a report of takings."""
    of_sales = ledger.export.every(Role.ORDER, Role.CUSTOMER, Role.DATE, Role.TIME)
    return ledger.shape is Shape.ORDER_LINES and bool(of_sales)


def _tell_repeats(ledger: Ledger) -> None:
    """With no order, date or store to tell them apart, repeated rows may be a mistake."""
    is_list = ledger.shape is Shape.PRODUCTS
    if not is_list and (ledger.shape is not Shape.ORDER_LINES or _is_one_each(ledger)):
        return
    rows = np.bincount(ledger.identity.product + 1)[1:]
    if repeated := [ledger.identity.codes[k] for k in np.flatnonzero(rows > 1)]:
        message = f"These products have several rows, which were added up: {listed(repeated)}."
        ledger.export.findings.notice("rows_added_up", message)


def _currency(export: Export) -> str:
    if (cells := export.the(Role.CURRENCY)) and cells.count:
        code = cells.labels[most_common(np.zeros(len(cells), np.intp), cells.codes, 1)[0]]
        return currency_in(code) or code[:10]
    found = (cells.currency or currency_in(cells.heading) for cells in export.every(*_MONEY))
    return next(filter(None, found), "")
