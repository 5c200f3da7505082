"""Which lines count as sales, which count against them, and which are left out."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cnl_core.arrays import Mask
from cnl_core.io import values
from cnl_core.notices import listed, quoted
from cnl_core.sales.columns import Role, Status, is_charge, most_common, rows_with
from cnl_core.sales.lines import Ledger, spread_over_orders
from cnl_core.sales.reading import Shape
from cnl_core.words import Word


class Reason(Word):
    USED = ""
    CANCELLED = "cancelled or void"
    REFUNDED = "refunded in full"
    CHARGE = "postage, fees, gift cards and other charges"
    NO_PRODUCT = "no product"
    NO_UNITS = "no readable quantity"
    FREE = "free, or stock adjustments at no price"
    NO_PRICE = "products with no price"


REASONS = list(Reason)
# The share of rows that may be unusable. Each row of a list of products matters more.
_TOLERATED = {Shape.PRODUCTS: 0.05}
_TOLERATED_OTHERWISE = 0.25
_LEDGER_ROWS = 20  # fewer negative rows than this may all be returns


def sift(ledger: Ledger) -> None:
    """Sign the lines, and add `why`: each one's place in REASONS."""
    lines = ledger.lines
    marked = {status: _marked(ledger, status) for status in Status if status is not Status.SOLD}
    as_written = lines["units"].to_numpy()
    # Where only the reversing lines are marked, the lines that they reverse are still there.
    for status in (Status.CANCELLED, Status.REFUNDED):
        if not (as_written[marked[status]] > 0).any():
            marked[status] &= ~(as_written < 0)
    is_free = _is_free(ledger)
    _sign(ledger, marked[Status.RETURN])
    unread = _unread(ledger)
    tests = {
        Reason.CANCELLED: marked[Status.CANCELLED],
        Reason.REFUNDED: marked[Status.REFUNDED],
        Reason.CHARGE: marked[Status.NO_PRODUCT] | _charges(ledger),
        Reason.NO_PRODUCT: lines["product"].to_numpy() < 0,
        Reason.NO_UNITS: unread,
        Reason.FREE: is_free,
    }
    lines["why"] = np.select(list(tests.values()), [REASONS.index(why) for why in tests], 0)
    _drop_foreign_money(ledger)
    _refuse_if_many(ledger)


def _marked(ledger: Ledger, status: Status) -> Mask:
    export = ledger.export
    found = np.zeros(len(export), bool)
    for cells in export.every(Role.STATUS):
        is_own = cells.says("product line")
        found |= rows_with(
            cells, cells.codes if is_own else spread_over_orders(export, cells), status
        )
    return found[ledger.lines["row"]]


def _is_free(ledger: Ledger) -> Mask:
    lines = ledger.lines
    unpaid = (lines["value"] == 0) | ((lines["price"] == 0) & lines["value"].isna())
    return (unpaid & (lines["units"] != 0)).to_numpy() & (ledger.shape is Shape.ORDER_LINES)


def _sign(ledger: Ledger, is_return: Mask) -> None:
    """A return has negative units and value, and a positive price, however it was written."""
    lines = ledger.lines
    units, price, value = (lines[name].to_numpy() for name in ("units", "price", "value"))
    if len(units) >= _LEDGER_ROWS and (units < 0).mean() > 0.8:
        units, value = -units, np.abs(value) * np.sign(-units)
        price = np.abs(price)
        ledger.export.findings.notice(
            "signs_reversed",
            "Nearly every quantity is negative, as in a stock ledger, so those are read as sales.",
        )
    if ledger.shape is Shape.ORDER_LINES:
        is_return = is_return | (value < 0) | (price < 0) | (units < 0)
        price = np.abs(price)
    units = np.where(is_return, -np.abs(units), units)
    price = np.where(price > 0, price, np.nan)
    value = np.where(np.isnan(value), units * price, np.where(is_return, -np.abs(value), value))
    lines["units"], lines["price"], lines["value"] = units, price, value


def _unread(ledger: Ledger) -> Mask:
    """A blank is a new product in a list of products, and a quiet week in a report by period."""
    missing = ledger.lines["units"].isna().to_numpy()
    export = ledger.export
    if ledger.shape is Shape.ORDER_LINES:
        return missing
    if units := export.the(Role.UNITS):
        is_word = units.where(lambda text: text and text.casefold() not in ("new", "none", "na"))
        return missing & is_word[ledger.lines["row"]]
    across = export.every(Role.PERIOD_UNITS, Role.STORE_UNITS)
    return missing & np.concatenate([c.filled for c in across]) if across else missing & False


def _charges(ledger: Ledger) -> Mask:
    identity, lines = ledger.identity, ledger.lines
    names = identity.parents or identity.names or identity.codes
    labels = [name or code for name, code in zip(names, identity.codes, strict=True)]
    charges = np.array([*map(is_charge, labels), False], bool)
    if identity.names:
        charges[:-1] |= [code.isalpha() and is_charge(code) for code in identity.codes]
    found = charges[lines["product"]]
    # A shop that mostly sells vouchers or deliveries has them as its products.
    return found & (charges.sum() <= max(0.5 * len(labels), 1) or found.mean() < 0.5)


def _drop_foreign_money(ledger: Ledger) -> None:
    cells = ledger.export.the(Role.CURRENCY)
    if cells is None or cells.count < 2:
        return
    codes = spread_over_orders(ledger.export, cells)
    usual = most_common(np.zeros(len(codes), np.intp), codes, 1)[0]
    foreign = ((codes != usual) & (codes > 0))[ledger.lines["row"]]
    ledger.lines.loc[foreign, ["price", "value", "cost"]] = np.nan
    ledger.export.findings.notice(
        "other_currencies",
        f"{foreign.sum():,} rows are not in {cells.labels[usual]}. Their units count, and their "
        "prices and value do not.",
    )


def _refuse_if_many(ledger: Ledger) -> None:
    export, lines = ledger.export, ledger.lines
    unread = lines["why"] == REASONS.index(Reason.NO_UNITS)
    unnamed = (lines["why"] == REASONS.index(Reason.NO_PRODUCT)) & (lines["units"] > 0)
    tolerated = _TOLERATED.get(ledger.shape, _TOLERATED_OTHERWISE)
    if unread.mean() <= tolerated and (unread | unnamed).mean() <= _TOLERATED_OTHERWISE:
        return
    units, product = export.the(Role.UNITS), export.the(Role.PRODUCT)
    for wrong, cells, what in ((unread, units, "a quantity"), (unnamed, product, "a product")):
        for row in lines["row"][wrong].unique()[:1000]:
            typed = values.text(cells.series.iat[row]) if cells else ""
            message = (
                f"{quoted(typed) if typed else 'a blank'} is not {what}, and too many rows are "
                "like this to leave them out. Fill it in, or remove the row."
            )
            heading = cells.heading if cells else None
            export.findings.fault("unusable_rows", export.table, export.rows[row], heading, message)
    export.findings.check()


def left_out(ledger: Ledger, lines: pd.DataFrame, others: Iterable[tuple] = ()) -> pd.DataFrame:
    """A row for each reason: rows, units, value and examples."""
    names = ledger.identity.names or ledger.identity.codes
    rows = list(others)
    for why, part in lines[lines["why"] > 0].groupby("why"):
        products = part["product"][part["product"] >= 0].value_counts().index[:3]
        examples = [names[k] or ledger.identity.codes[k] for k in products] or [
            f"row {row}" for row in ledger.export.rows[part["row"].unique()[:3]]
        ]
        figures = part["row"].nunique(), part["units"].sum(), part["value"].sum()
        rows.append((str(REASONS[why]), *figures, listed(examples)))
    return pd.DataFrame(rows, columns=["reason", "rows", "units", "value", "examples"])
