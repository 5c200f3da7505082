"""Where and when each product was on sale, from the file's word or from its sales."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.io import values
from cnl_core.sales.availability.gaps import not_ranged, off_sale
from cnl_core.sales.columns import Role, combined
from cnl_core.sales.lines import Ledger, spread_over_orders
from cnl_core.sales.reading import Shape

_MOST_CELLS = 6_000_000  # past this, days are judged by the week and stores all together
_FEW_BUYERS, _MANY_CUSTOMERS = 10, 100


@dataclass(frozen=True, eq=False)
class Shelf:
    """Time is in blocks, which are the calendar's steps unless there would be too many."""

    block: Ints  # of each step
    open: Floats  # (stores, blocks): the steps on which the store traded
    selling: Mask  # (products, blocks), in the chain as a whole
    ranged: Mask | None  # (products, stores)
    in_store: Mask | None  # (products, stores, blocks)

    def share(self, selling: Mask) -> Floats:
        """Of all store-days, for each product, given the blocks in which it counts as selling."""
        if self.in_store is not None:
            on_sale = self.in_store | ~self.selling[:, None]
            on_sale &= selling[:, None] & (True if self.ranged is None else self.ranged[..., None])
            return np.einsum("psb,sb->p", on_sale, self.open) / self.open.sum()
        if self.ranged is None:
            return selling @ self.open.sum(axis=0) / self.open.sum()
        return ((self.ranged @ self.open) * selling).sum(axis=1) / self.open.sum()


def observe(ledger: Ledger, lines: pd.DataFrame, trade: pd.DataFrame, count: int) -> Shelf:
    """`lines` number `count` products. `trade` is all that the same stores sold."""
    steps = len(ledger.calendar) if ledger.calendar else 1
    stores = max(len(ledger.stores), 1)
    block = np.arange(steps) // -(-max(count, stores) * steps // _MOST_CELLS)
    blocks = int(block[-1]) + 1
    if ledger.calendar:
        lines, trade = lines[lines["step"] >= 0], trade[trade["step"] >= 0]
    trade = trade[trade["units"] > 0]
    amounts = None if ledger.shape is Shape.ORDER_LINES else np.minimum(trade["units"], 1e9)
    busy = _sums((trade["store"], np.maximum(trade["step"], 0)), (stores, steps), amounts)
    starts = np.searchsorted(block, np.arange(blocks))
    is_open = np.add.reduceat((busy > 0).astype(float), starts, axis=1)
    busy = np.add.reduceat(busy, starts, axis=1)
    product, store = lines["product"].to_numpy(), lines["store"].to_numpy()
    when, sold = block[np.maximum(lines["step"], 0)], _occasions(ledger, lines, count)
    weight = _weight(busy.sum(axis=0, keepdims=True))
    selling = ~off_sale(_sums((product, when), (count, blocks), sold), weight)
    buyers = _buyers(ledger, lines, sold)
    is_broad = (np.bincount(product, buyers, count) >= _FEW_BUYERS) | (buyers is sold)
    selling |= ~is_broad[:, None]
    ranged = in_store = None
    if stores > 1 and count * stores <= _MOST_CELLS:
        ranged = ~not_ranged(_sums((product, store), (count, stores), buyers))
    if stores > 1 and blocks > 1 and count * stores * blocks <= _MOST_CELLS:
        each = _sums((product, store, when), (count, stores, blocks), sold).reshape(-1, blocks)
        if buyers is not sold:
            each[_sums((product, store), (count, stores), buyers).ravel() < _FEW_BUYERS] = 0
        weights = (_weight(busy) * selling[:, None]).reshape(-1, blocks)
        in_store = ~off_sale(each, weights).reshape(count, stores, blocks)
    return Shelf(block, is_open if is_open.any() else is_open + 1, selling, ranged, in_store)


def _sums(places: tuple, shape: tuple[int, ...], amounts: Floats | None = None) -> Floats:
    flat = np.ravel_multi_index(tuple(np.asarray(place, np.intp) for place in places), shape)
    return np.bincount(flat, amounts, int(np.prod(shape))).reshape(shape).astype(np.float32)


def _weight(busy: Floats) -> Floats:
    """A quiet day is less of a chance to sell than an ordinary one."""
    usual = busy.sum(axis=1, keepdims=True) / np.maximum((busy > 0).sum(axis=1, keepdims=True), 1)
    return np.minimum(busy / np.maximum(usual, 1e-9), 1)


def _occasions(ledger: Ledger, lines: pd.DataFrame, count: int) -> Floats:
    """An order line is one occasion. In a report, so is each lot that the product sells in."""
    units = np.clip(np.nan_to_num(lines["units"].to_numpy()), 0, 1e9)
    if ledger.shape is Shape.ORDER_LINES:
        return (units > 0).astype(float)
    lot = np.zeros(count, np.int64)
    np.gcd.at(lot, lines["product"].to_numpy(), np.ceil(units).astype(np.int64))
    lot = np.where(np.isin(lot, (4, 6, 8, 12, 24, 48)), lot, 1)
    return np.ceil(units) / lot[lines["product"]]


def _buyers(ledger: Ledger, lines: pd.DataFrame, sold: Floats) -> Floats:
    """1 for a customer's first purchase of a product in a store, and for every anonymous one.

    When a product's few loyal buyers stop, that says nothing of the shelf.
    """
    cells = ledger.export.the(Role.CUSTOMER)
    if cells is None or cells.count < _MANY_CUSTOMERS:
        return sold
    customer = spread_over_orders(ledger.export, cells)[lines["row"]]
    is_walk_in = np.bincount(customer)[customer] > 0.2 * len(customer)
    purchase = combined(customer, lines["product"].to_numpy(), lines["store"].to_numpy())
    return sold * (~pd.Series(purchase).duplicated().to_numpy() | (customer == 0) | is_walk_in)


def stated_shares(ledger: Ledger) -> Floats | None:
    """The share of each row's time that its product was on sale, where a column says so."""
    export = ledger.export
    if cells := export.the(Role.AVAILABILITY):
        if cells.is_flag:
            flags = [values.flag(label) for label in cells.labels]
            return np.array(flags, float)[cells.codes]
        numbers = cells.numbers
        return np.clip(numbers / 100 if (numbers > 1.5).any() else numbers, 0, 1)
    days_in, days_out = export.the(Role.DAYS_IN_STOCK), export.the(Role.DAYS_OUT_OF_STOCK)
    if days_in and days_out:
        total = days_in.numbers + days_out.numbers
        return np.clip(days_in.numbers / np.where(total > 0, total, np.nan), 0, 1)
    if cells := days_in or days_out:
        share = np.clip(cells.numbers / row_length(ledger), 0, 1)
        return share if days_in else 1 - share
    stock, units = export.the(Role.STOCK), export.the(Role.UNITS)
    if stock and units and ledger.shape is Shape.PERIODS:
        return np.where((stock.numbers <= 0) & ~(units.numbers > 0), 0.0, 1.0)
    return None


def row_length(ledger: Ledger) -> float:
    """The days, or weeks, that a row covers: by the calendar, or else the most that any has."""
    export, calendar = ledger.export, ledger.calendar
    days_in = export.the(Role.DAYS_IN_STOCK)
    cells = days_in or export.the(Role.DAYS_OUT_OF_STOCK)
    assert cells is not None
    most, unit = float(np.nanmax(np.append(cells.numbers, 1))), 7 if cells.says("week") else 1
    if calendar and calendar.days:
        days = calendar.days / (len(calendar) if ledger.shape is Shape.PERIODS else 1)
        return max(most, days // unit) if not days_in or days // unit < 1.2 * most else most
    return most if days_in else max(most, 365 // unit)
