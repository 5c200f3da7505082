"""The share of the period's store-days on which each product was on sale, and why."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask
from cnl_core.notices import Findings, listed, quoted
from cnl_core.sales.availability.shelf import Shelf, row_length, stated_shares
from cnl_core.sales.columns import Role
from cnl_core.sales.lines import Ledger
from cnl_core.sales.periods import read_times
from cnl_core.sales.reading import Shape

LEAST = 0.05  # a few days' sales say too little to be multiplied by more
_GONE_DAYS, _GONE_SHARE = 180, 2 / 3
_STATING = (Role.AVAILABILITY, Role.DAYS_IN_STOCK, Role.DAYS_OUT_OF_STOCK)


def availability(
    ledger: Ledger, lines: pd.DataFrame, shelf: Shelf, names: pd.Series, findings: Findings
) -> Floats:
    """`names` has the products that `lines` number."""
    share = _from_columns(ledger, lines, len(names), findings)
    stores = _from_stores_ranged(ledger, lines, len(names), findings)
    seen = _from_sales(ledger, shelf, names, findings if share is None else Findings())
    if share is None:
        share = seen * _from_first_sale(ledger, lines, len(names), findings)
    elif ledger.shape in (Shape.PERIODS, Shape.STORES):
        # The columns speak for the rows that are there, and the sales for those that are not.
        rows = np.bincount(lines["product"], minlength=len(names)) / shelf.open.sum()
        share = np.where(seen < rows, share * np.minimum(rows, 1), share * seen)
    share = np.nan_to_num(share * stores, nan=1.0)
    sold = np.bincount(lines["product"], lines["units"].fillna(0), len(names)) > 0
    if (brief := sold & (share < LEAST)).any():
        findings.notice(
            "briefly_on_sale",
            f"On sale too briefly to judge, so taken to have been on sale {LEAST:.0%} of the "
            f"time: {listed(names[brief])}.",
        )
    return np.where(sold, np.clip(share, LEAST, 1), 1).round(4)


def _by_product(lines: pd.DataFrame, of_rows: Floats, count: int) -> Floats:
    means = pd.Series(of_rows[lines["row"]]).groupby(lines["product"].to_numpy()).mean()
    return means.reindex(range(count)).to_numpy()


def _from_columns(
    ledger: Ledger, lines: pd.DataFrame, count: int, findings: Findings
) -> Floats | None:
    shares, export = stated_shares(ledger), ledger.export
    columns = export.every(*_STATING) or export.every(Role.STOCK)
    # Yes or no in a list of products, or on an order line, is about today.
    is_now = shares is not None and columns[0].is_flag and ledger.shape is not Shape.PERIODS
    if shares is None or is_now or not (shares < 1).any():
        return None
    length = ""
    if len(columns) == 1 and export.role(columns[0]) in _STATING[1:]:
        length = f", out of {row_length(ledger):g}"
        if not ledger.calendar and export.role(columns[0]) is Role.DAYS_OUT_OF_STOCK:
            length += " (a year is assumed: add the days in stock if that is wrong)"
    findings.notice(
        "availability_stated",
        f"Availability comes from {listed(quoted(cells.heading) for cells in columns)}{length}. "
        "Demand is the units sold over that share.",
    )
    return _by_product(lines, shares, count)


def _from_stores_ranged(
    ledger: Ledger, lines: pd.DataFrame, count: int, findings: Findings
) -> Floats | float:
    cells = ledger.export.the(Role.STORES_RANGED)
    if cells is None or ledger.stores or not (cells.numbers > 0).any():
        return 1.0
    most = np.nanmax(cells.numbers)
    findings.notice(
        "availability_stated",
        f"Availability allows for {quoted(cells.heading)}, out of {most:g}. Demand is what a "
        "product would sell in all of them.",
    )
    return _by_product(lines, np.where(cells.numbers > 0, cells.numbers / most, 1), count)


def _from_first_sale(
    ledger: Ledger, lines: pd.DataFrame, count: int, findings: Findings
) -> Floats | float:
    """For a list of products whose first and last sales show when the report starts and ends."""
    first, last = (ledger.export.the(role) for role in (Role.FIRST_SALE, Role.LAST_SALE))
    if first is None or ledger.shape is not Shape.PRODUCTS:
        return 1.0
    began, ended = (
        (read_times(cells, None, findings) - np.datetime64(0, "s")) / np.timedelta64(1, "D")
        for cells in (first, last or first)
    )
    if last and not np.isnan(began + ended).all():
        start, end = np.nanmin(began), np.nanmax(ended) + 1
        # In a report of one period, the established products all first sell as it starts.
        if end > start and (began - start < 0.1 * (end - start)).mean() >= 0.4:
            units = np.maximum(lines.groupby("row")["units"].sum().reindex(range(len(began))), 1)
            share = np.clip((end - began) / (end - start), 0, 1)
            findings.notice(
                "availability_stated",
                f"Products count as on sale from {quoted(first.heading)}, unless a wait that long "
                "could be chance. Demand is the units sold over that share of the period.",
            )
            is_late = (share**units < 0.001) & (share < 0.9)
            return _by_product(lines, np.where(is_late, share, 1), count)
    findings.notice(
        "launch_unused",
        f"The file does not say which period its sales cover, so {quoted(first.heading)} cannot "
        "correct for late launches. Add a column of days on sale.",
    )
    return 1.0


def _from_sales(ledger: Ledger, shelf: Shelf, names: pd.Series, findings: Findings) -> Floats:
    selling = shelf.selling
    late, stopped = ~selling[:, 0], ~selling[:, -1]
    after = np.logical_and.accumulate(~selling[:, ::-1], axis=1)[:, ::-1]
    before = np.logical_and.accumulate(~selling, axis=1)
    days = (ledger.calendar.days or 0) if ledger.calendar else 0
    gone = (after.mean(axis=1) > _GONE_SHARE) & (after.mean(axis=1) * days > _GONE_DAYS)
    share = shelf.share(selling | gone[:, None])
    paused = (~selling & ~after & ~before).any(axis=1)
    patchy = share < 0.995 * (selling | gone[:, None]) @ shelf.open.sum(axis=0) / shelf.open.sum()

    def tell(code: str, who: Mask, words: str) -> None:
        if who.any():
            findings.notice(code, words.replace("{}", listed(names[who])))

    corrected = "so their demand is raised for the time that they were not on sale: {}."
    tell("launched_late", late & ~gone, f"Began to sell partway through, {corrected}")
    tell("sold_out", paused & ~gone, f"Had a run of no sales too long to be chance, {corrected}")
    tell(
        "not_in_every_store", patchy, f"Missing from some stores, always or for a time, {corrected}"
    )
    tell(
        "stopped_selling",
        stopped & ~gone,
        f"Stopped selling before the end, and taken to have sold out, {corrected} If you have "
        "delisted them, add a never-stock rule.",
    )
    tell(
        "stopped_selling",
        gone,
        "Stopped selling long ago, so their units are left as sold: {}. If you have delisted "
        "them, add a never-stock rule.",
    )
    return share
