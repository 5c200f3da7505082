"""Lines summed into a history, sales by store, and customers' purchases."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.io import values
from cnl_core.notices import Findings
from cnl_core.sales.availability import Shelf, stated_shares
from cnl_core.sales.columns import Cells, Role, combined
from cnl_core.sales.history import History
from cnl_core.sales.lines import Ledger, spread_over_orders
from cnl_core.sales.periods import Calendar
from cnl_core.sales.reading import Shape
from cnl_core.tables import ROW_INDEX, match_headings

_MOST_CELLS = 3_000_000
_WEEKLY_FROM = 42  # days
_THIN = 3  # lines in a store's period, below which stores are taken together
_NOBODY = {"0", "-1", "guest", "walk-in", "walk in", "walkin", "anonymous", "unknown", "cash"}


def make_history(
    ledger: Ledger, lines: pd.DataFrame, shelf: Shelf, products: pd.DataFrame, described: list[str]
) -> History | None:
    """`lines` number the first rows of `products`, whose `described` columns are carried along."""
    lines = lines[lines["step"] >= 0]
    if ledger.calendar is None or not (lines["units"] > 0).any():
        return None
    findings, count = Findings(), len(shelf.selling)
    labels, period_of = _periods(ledger, ledger.calendar, count, findings)
    period = period_of[lines["step"]]
    store, stores = pd.factorize(lines["store"], sort=True)
    thin = ledger.shape is Shape.ORDER_LINES and len(lines) < _THIN * len(stores) * len(labels)
    if len(stores) > 1 and (thin or count * len(stores) * len(labels) > _MOST_CELLS):
        store, stores = np.zeros(len(lines), np.intp), None
        why = "Each sold too little alone" if thin else "One by one they would be too many rows"
        findings.notice("stores_pooled", f"The history takes all stores together. {why}.")
    shape = (1 if stores is None else len(stores), len(labels), count)
    cell = np.ravel_multi_index((store, period, lines["product"].to_numpy()), shape)

    def total(amounts: Floats | pd.Series) -> Floats:
        sums = np.bincount(cell, np.nan_to_num(amounts), int(np.prod(shape)))
        return sums.astype(float).reshape(shape)

    def mean(amounts: Floats) -> Floats:
        weight = np.where(np.isnan(amounts), 0, np.maximum(lines["units"].fillna(0), 1e-9))
        weights = total(weight)
        return total(amounts * weight) / np.where(weights > 0, weights, np.nan)

    units = _net_of_returns(total(lines["units"]))
    on_sale = _on_sale(shelf, stores, period_of, shape)
    has_row = total(np.ones(len(lines))) > 0
    stated = stated_shares(ledger) if ledger.shape is Shape.PERIODS else None
    if stated is not None:
        on_sale = np.where(has_row, ~(mean(stated[lines["row"]]) == 0), on_sale)
    on_sale |= units > 0
    kept = (on_sale | has_row) & units.any(axis=2, keepdims=True)
    where, when, what = np.nonzero(kept)
    table: dict[str, object] = {}
    if ledger.stores and stores is not None:
        table["store"] = pd.array(ledger.stores, dtype="str").take(np.asarray(stores)[where])
    table |= {
        "period": pd.array(labels, dtype="str").take(when),
        "product": products["product"].array.take(what),
        "units": units[kept],
        "price": _carried(mean(_paid(lines)), products["price"].to_numpy()[:count])[kept].round(6),
    }
    if not on_sale[kept].all():
        table["available"] = on_sale[kept]
    for cells in ledger.export.every(Role.PROMOTION):
        shown = mean(_as_numbers(cells)[lines["row"]])
        table[_free_name(cells.heading)] = np.nan_to_num(shown)[kept].round(6)
    if (traffic := _traffic(ledger, lines, cell // count, units, findings)) is not None:
        table["traffic"] = traffic[where, when]
    table |= {_free_name(name): products[name].array.take(what) for name in described}
    rows = pd.RangeIndex(2, len(what) + 2, name=ROW_INDEX)
    return History(pd.DataFrame(table, index=rows), tuple(findings.notices))


def _periods(
    ledger: Ledger, calendar: Calendar, products: int, findings: Findings
) -> tuple[list[str], Ints]:
    """The history's periods, and that of each step. A report keeps its own."""
    dates, starts, noun = calendar.dates, calendar.dates, "day"
    is_large = products * len(calendar) > _MOST_CELLS
    if dates is None or calendar.step_days > 1:
        return calendar.labels, np.arange(len(calendar))
    if is_large or (ledger.shape is Shape.ORDER_LINES and (calendar.days or 0) >= _WEEKLY_FROM):
        starts, noun = dates - (dates.astype(int) + 3) % 7, "week, named by its Monday"
        if products * len(np.unique(starts)) > _MOST_CELLS:
            starts, noun = dates.astype("M8[M]").astype("M8[D]"), "month"
    if ledger.shape is Shape.ORDER_LINES or is_large:
        findings.notice("summed_by_period", f"The history has the sales of each {noun}.")
    labels, period = np.unique(np.asarray(starts), return_inverse=True)
    return labels.astype(str).tolist(), period


def _net_of_returns(units: Floats) -> Floats:
    """A return that outweighs its own period's sales is taken off the periods before it."""
    if (units >= 0).all():
        return units
    so_far = np.minimum.accumulate(units.cumsum(axis=1)[:, ::-1], axis=1)[:, ::-1]
    return np.diff(np.maximum(so_far, 0), axis=1, prepend=0).round(9)


def _on_sale(
    shelf: Shelf, stores: pd.Index | None, period_of: Ints, shape: tuple[int, int, int]
) -> np.ndarray:
    on_sale = shelf.selling[:, None]
    if stores is not None and shelf.in_store is not None:
        on_sale = on_sale & shelf.in_store[:, stores]
    starts = np.searchsorted(period_of, np.arange(shape[1]))
    on_sale = np.logical_or.reduceat(on_sale[..., shelf.block], starts, axis=2)
    if stores is not None and shelf.ranged is not None:
        on_sale = on_sale & shelf.ranged[:, stores, None]
    return np.broadcast_to(on_sale.transpose(1, 2, 0), shape).copy()


def _paid(lines: pd.DataFrame) -> Floats:
    """What shoppers paid for one unit, after discounts where the value shows them."""
    paid = (lines["value"] / lines["units"].where(lines["units"] != 0)).to_numpy()
    price = lines["price"].to_numpy()
    is_taxed = (paid > 1.01 * price).mean() > 0.3
    return price if is_taxed else np.where((paid > 0) & (paid < 0.99 * price), paid, price)


def _carried(price: Floats, usual: Floats) -> Floats:
    """With no sale, the price is that of the other stores, or else the last one seen."""
    known = ~np.isnan(price)
    stores = known.sum(axis=0)
    chain = np.where(known, price, 0).sum(axis=0) / np.where(stores > 0, stores, np.nan)
    chain = pd.DataFrame(chain).ffill().bfill().to_numpy()
    return np.where(known, price, np.where(np.isnan(chain), usual, chain))


def _as_numbers(cells: Cells) -> Floats:
    if cells.is_numeric:
        return cells.numbers
    return cells.where(lambda label: label and values.flag(label) is not False).astype(float)


def _free_name(heading: str) -> str:
    return f"product {heading}" if match_headings("history", [heading]) else heading


def _traffic(
    ledger: Ledger, lines: pd.DataFrame, market: Ints, units: Floats, findings: Findings
) -> Floats | None:
    cells = ledger.export.the(Role.TRAFFIC)
    if cells is None:
        return None
    visit = combined(lines["store"].to_numpy(), lines["step"].to_numpy())
    visits = pd.DataFrame({"market": market, "traffic": cells.numbers[lines["row"]]}).groupby(visit)
    most = visits.max()
    traffic = np.bincount(most["market"], most["traffic"].fillna(0), units[..., 0].size)
    traffic = traffic.reshape(units.shape[:2])
    if (visits["traffic"].min() == most["traffic"]).all() and (traffic >= units.sum(axis=2)).all():
        return traffic.astype(float)
    findings.notice(
        "traffic_unused",
        f"{cells.heading} is not used as traffic, which must be the same for all products in a "
        "store and period, and no less than the units sold.",
    )
    return None


def make_store_sales(ledger: Ledger, lines: pd.DataFrame, codes: pd.Series) -> pd.DataFrame | None:
    if not ledger.stores:
        return None
    sums = lines.groupby(["store", "product"])["units"].sum().reset_index()
    sums = sums[sums["units"] > 0]
    return pd.DataFrame(
        {
            "store": pd.array(ledger.stores, dtype="str").take(sums["store"].to_numpy()),
            "product": codes.array.take(sums["product"].to_numpy()),
            "units": sums["units"].to_numpy(),
        }
    )


def make_purchases(ledger: Ledger, lines: pd.DataFrame, codes: pd.Series) -> pd.DataFrame | None:
    """Without dates, time is the number of the period or else of the order, in the file's order."""
    export = ledger.export
    cells, order = export.the(Role.CUSTOMER), export.the(Role.ORDER)
    if cells is None:
        return None
    labels = pd.Series(cells.labels, dtype="str").str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    rows = lines["row"].to_numpy()
    customer = spread_over_orders(export, cells)[rows]
    if ledger.times is not None:
        time = ledger.times[rows]
    elif ledger.calendar:
        time = lines["step"].to_numpy()
    elif order:
        time = order.codes[rows]
    else:
        return None
    is_known = ~labels.str.casefold().isin({"", *_NOBODY}).to_numpy()
    kept = is_known[customer] & (lines["units"].to_numpy() > 0) & ~pd.isna(time)
    table = pd.DataFrame(
        {
            "customer": labels.array.take(customer[kept]),
            "time": time[kept],
            "product": codes.array.take(lines["product"].to_numpy()[kept]),
            "units": lines["units"].to_numpy()[kept],
        }
    )
    return table.sort_values("time", kind="stable", ignore_index=True) if len(table) else None
