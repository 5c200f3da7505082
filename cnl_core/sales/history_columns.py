"""Columns of a history that would be taken for the wrong thing."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from cnl_core.io import values
from cnl_core.notices import Findings, quoted
from cnl_core.sales.columns import Cells, Role, fixed_within, ranked
from cnl_core.sales.mending import Mender
from cnl_core.sales.periods import from_periods

_IN_A_YEAR = re.compile(r"\D*([0-4]?\d|5[0-3])?")


@np.errstate(all="ignore")
def mend_history(frame: pd.DataFrame, stated: Collection[str], findings: Findings) -> pd.DataFrame:
    frame = frame.set_axis([values.text(heading) for heading in frame.columns], axis=1)
    if frame.columns.has_duplicates:
        return frame
    mender = Mender("history", frame, stated, findings)
    mender.choose_price()
    mender.choose_units()
    mender.thousands()
    frame, period = mender.frame, mender.cells("period")
    if period:
        frame = _with_years(frame, period, findings)
    product, segment = mender.cells("product"), mender.cells("segment")
    if product and segment and "segment" not in stated and _describes(segment, product):
        findings.notice(
            "segment_as_attribute",
            f"history: {quoted(segment.heading)} is fixed for each product, so it was read as an "
            'attribute. If it is a kind of shopper, head it "customer segment".',
        )
        frame = frame.rename(columns={segment.heading: f"product {segment.heading}"})
    return frame


def _describes(segment: Cells, product: Cells) -> bool:
    is_fixed = segment.count > 1 and fixed_within(product.codes, segment.codes) == 1
    return is_fixed and product.count < len(product) and not segment.says("customer")


def _with_years(frame: pd.DataFrame, period: Cells, findings: Findings) -> pd.DataFrame:
    """Week 1 of one year comes after week 52 of the year before."""
    years = ranked([Cells(heading, frame[heading]) for heading in frame], Role.YEAR, numeric=True)
    if not years or years[0].count < 2 or not years[0].filled.all():
        return frame
    if not period.says("week month period") or not all(map(_IN_A_YEAR.fullmatch, period.labels)):
        return frame
    calendar, step = from_periods(period, years[0], None, findings)
    labels = calendar.labels
    if calendar.dates is None:  # numbered in order, since such labels would not sort
        labels = [str(number) for number in range(1, len(labels) + 1)]
    findings.notice(
        "periods_with_years",
        f"history: {quoted(years[0].heading)} and {quoted(period.heading)} give the period.",
    )
    joined = np.array([*labels, ""], object)[step]
    return frame.assign(**{period.heading: joined}).drop(columns=years[0].heading)
