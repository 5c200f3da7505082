"""The days and the stores that the sales of a fitted problem cover."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from cnl_core.problem.definition import Problem, assembly_of
from cnl_core.words import DAYS_IN

_WEEK, _MONTH = DAYS_IN["week"], DAYS_IN["month"]
_USUAL_DAYS = np.array([1, _WEEK, 14, 28, _MONTH, 91.3])
_NEAR = 0.15  # in logs


def average_period(sheet: Problem, markets: pd.DataFrame) -> dict[str, Any]:
    """The settings that say what one period of a history covers, in place of the sheet's own."""
    settings = assembly_of(sheet).settings
    stores = markets["store"].nunique() if "store" in markets else settings.store_count
    labels = markets["period"].unique() if "period" in markets else []
    days = _days(list(labels), settings.period_days)
    found = {"period_days": days, "store_count": stores if stores > 1 else None}
    if days is None and settings.plan_facings:
        found |= {"period_days": _WEEK, "period": "average period, taken to be a week"}
    return found


def _days(labels: list[str], whole: float | None) -> float | None:
    """From dates, or else from the days of the sheet, if it is of all the periods or of one."""
    if len(labels) < 2:
        return whole
    dates = pd.to_datetime(labels, format="ISO8601", errors="coerce").sort_values()
    if dates.notna().all() and all("-" in label for label in labels):
        gap = float(np.median(np.diff(dates) / np.timedelta64(1, "D")))
        return _MONTH if 29 <= gap <= 31 else gap
    if whole is None:
        return None
    if (np.abs(np.log(whole / len(labels) / _USUAL_DAYS)) < _NEAR).any():
        return round(whole / len(labels), 2)
    return whole if whole <= _WEEK else None
