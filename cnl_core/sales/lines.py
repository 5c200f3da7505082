"""An export of any shape as one table of lines, each used or left out for a reason."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Ints
from cnl_core.notices import quoted, refusal
from cnl_core.sales import periods
from cnl_core.sales.columns import (
    PERIODS_ACROSS,
    STORES_ACROSS,
    Cells,
    Export,
    Identity,
    Role,
    Times,
    combined,
    identify,
    label_of,
    most_common,
    row_units,
    unit_costs,
    unit_prices,
)
from cnl_core.sales.periods import Calendar
from cnl_core.sales.reading import Shape

NO_STORE = "(no store)"


@dataclass(frozen=True, eq=False)
class Ledger:
    """`lines` has row (its place in the export), product, store, step, units, price, value, cost.

    A product or step of -1 is unknown. Without stores, every line's store is 0.
    """

    export: Export
    shape: Shape
    identity: Identity
    lines: pd.DataFrame
    calendar: Calendar | None
    stores: list[str]
    times: Times | None  # of each row of the export


def make_ledger(export: Export, day_first: bool | None) -> Ledger:
    identity = identify(export)
    times = _times(export, day_first)
    calendar, step = _steps(export, times, day_first)
    stores, store = _stores(export)
    lines = pd.DataFrame(
        {"row": np.arange(len(export)), "product": identity.product, "store": store, "step": step}
        | _figures(export)
    )
    if export.every(*PERIODS_ACROSS):
        labels, lines = _unfolded(export, lines, PERIODS_ACROSS, "step")
        calendar, order = periods.from_labels(labels, None, day_first, export.findings)
        lines["step"], shape = order[lines["step"]], Shape.PERIODS_ACROSS
    elif export.every(*STORES_ACROSS):
        stores, lines = _unfolded(export, lines, STORES_ACROSS, "store")
        shape = Shape.STORES_ACROSS
    else:
        shape = _shape(export, lines, times)
    return Ledger(export, shape, identity, lines, calendar or None, stores, times)


def spread_over_orders(export: Export, cells: Cells) -> Ints:
    """The column's codes, with what only an order's first line says given to its other lines."""
    order = export.the(Role.ORDER)
    if order is None or cells.filled.all():
        return cells.codes
    # Some reports leave even the order's number off its later lines.
    last = np.maximum.accumulate(np.where(order.filled, np.arange(len(export)), 0))
    number = order.codes[last]
    known = most_common(number, cells.codes, order.count + 1)
    known[0] = 0
    date = export.the(Role.DATE)
    follows = order.filled | (~date.filled if date else True)
    return np.where(cells.filled | ~follows, cells.codes, known[number])


def _times(export: Export, day_first: bool | None) -> Times | None:
    date, clock = export.the(Role.DATE), export.the(Role.TIME)
    if date is None:
        return None
    times = periods.read_times(date, day_first, export.findings)
    if clock:
        times = periods.with_clock(times, clock)
    if not date.filled.all():
        by_code = np.full(date.count + 1, "NaT", "M8[s]")
        by_code[date.codes] = times
        times = np.where(date.filled, times, by_code[spread_over_orders(export, date)])
    return times


def _steps(
    export: Export, times: Times | None, day_first: bool | None
) -> tuple[Calendar | None, Ints]:
    period, year = export.the(Role.PERIOD), export.the(Role.YEAR)
    if times is not None:
        return periods.from_times(times)
    if cells := period or year:
        return periods.from_periods(cells, year if period else None, day_first, export.findings)
    return None, np.full(len(export), -1)


def _stores(export: Export) -> tuple[list[str], Ints]:
    cells = export.the(Role.STORE)
    if cells is None:
        return [], np.zeros(len(export), np.intp)
    store, used = pd.factorize(spread_over_orders(export, cells))
    return [label or NO_STORE for label in cells.labels[used]], store


def _figures(export: Export) -> dict[str, Floats]:
    units, value, returns = row_units(export), export.the(Role.VALUE), export.the(Role.RETURNS)
    net = units - np.abs(np.nan_to_num(returns.numbers)) if returns else units
    counted = net if value and value.says("net") else units
    price = unit_prices(export, counted)
    return {
        "units": net,
        "price": price,
        "value": value.numbers if value else np.full(len(export), np.nan),
        "cost": unit_costs(export, counted, price),
    }


def _unfolded(
    export: Export, rows: pd.DataFrame, roles: tuple[Role, ...], key: str
) -> tuple[list[str], pd.DataFrame]:
    """A line for each row and each period or store across the columns."""
    measures = [{label_of(c, role) or c.heading: c for c in export.every(role)} for role in roles]
    for role, measure in zip(roles, measures, strict=True):
        if len(measure) < len(export.every(role)):
            twice = next(c for c in export.every(role) if c not in measure.values())
            message = (
                f"{quoted(twice.heading)} is for the same period or store as another column. Put "
                "the year in its heading, or give it the role ignore."
            )
            raise refusal("unclear_column", export.table, message, role)
    labels = list(measures[0] or measures[1] or measures[-1])
    if len(labels) * len(rows) > limits.CELLS / 4:
        message = f"the limit is {limits.CELLS // 4:,} cells of sales. Split the file."
        raise refusal("too_large", export.table, message)
    blank = np.full(len(rows), np.nan)
    units, value, price = (
        np.concatenate([measure[label].numbers if label in measure else blank for label in labels])
        for measure in (*measures, {})[:3]
    )
    lines = rows.iloc[np.tile(np.arange(len(rows)), len(labels))].reset_index(drop=True)
    lines[key] = np.repeat(np.arange(len(labels)), len(rows))
    price = np.where(np.isnan(price), lines["price"], price)
    if not measures[0]:
        units = value / np.where(price > 0, price, np.nan)
    price = np.where(np.isnan(price), value / np.where(units == 0, np.nan, units), price)
    return labels, lines.assign(units=units, price=price, value=value)


def _shape(export: Export, lines: pd.DataFrame, times: Times | None) -> Shape:
    named = lines[lines["product"] >= 0]
    product, store, step = (named[key].to_numpy() for key in ("product", "store", "step"))
    has_clock = times is not None and bool((times > times.astype("M8[D]")).any())
    if export.every(Role.ORDER, Role.CUSTOMER) or has_clock:
        return Shape.ORDER_LINES
    if not len(named) or len(np.unique(product)) >= 0.9 * len(named):
        return Shape.PRODUCTS
    if combined(product, store, step).max() + 1 < 0.98 * len(named):
        is_period = (step >= 0).any() and not export.the(Role.DATE) and export.the(Role.UNITS)
        return Shape.PERIODS if is_period else Shape.ORDER_LINES
    if (step < 0).all():
        return Shape.STORES
    # Rows that fill little of the calendar are sales as they came, not a report by period.
    cells = (combined(product, store).max() + 1) * (step.max() + 1)
    is_sparse = len(named) < 0.2 * cells and export.the(Role.DATE)
    return Shape.ORDER_LINES if is_sparse else Shape.PERIODS
