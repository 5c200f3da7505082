"""Today's usual price and cost of each product, from lines at many prices."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.sales.lines import Ledger
from cnl_core.sales.reading import Shape

_RECENT_DAYS = 56
_LEAST_STEPS = 5  # so that one week's promotion, or one odd line, is never today's price


def usual(ledger: Ledger, lines: pd.DataFrame, column: str, count: int) -> Floats:
    """The median over recent days or periods of each one's own median. NaN if there is none.

    Days count alike, or a promotion's many sales would make its price the usual one.
    """
    known = lines[lines[column] >= 0]
    sold = known["units"] > 0
    # Returns and unsold rows speak only for products that have nothing else.
    has_sold = np.bincount(known["product"][sold], minlength=count) > 0
    if ledger.shape is Shape.ORDER_LINES:
        known = known[sold | ~has_sold[known["product"]]]
    product, step = known["product"].to_numpy(), known["step"].to_numpy() + 1
    steps = int(step.max(initial=0)) + 1
    weight = np.nan_to_num(np.abs(known["units"].to_numpy()))
    keys, medians, weight = _medians(product * steps + step, known[column].to_numpy(), weight)
    product, step = keys // steps, keys % steps
    recent = _recent(ledger, product, step - 1)
    keys, medians, _ = _medians(product[recent], medians[recent], weight[recent])
    found = np.full(count, np.nan)
    found[keys] = medians
    return found.round(6)


def _medians(key: Ints, numbers: Floats, units: Floats) -> tuple[Ints, Floats, Floats]:
    """For each key, its median and its units. Of two middle numbers, the one that sold more."""
    order = np.lexsort((numbers, key))
    keys, starts, counts = np.unique(key[order], return_index=True, return_counts=True)
    low, high = order[starts + (counts - 1) // 2], order[starts + counts // 2]
    middle = np.where(units[low] > units[high], low, high)
    return keys, numbers[middle], np.add.reduceat(units[order], starts)


def _recent(ledger: Ledger, product: Ints, step: Ints) -> np.ndarray:
    """Sorted by product and step. Marks the last weeks of each product's own sales."""
    calendar = ledger.calendar
    if calendar is None:
        return np.ones(len(product), bool)
    last = np.searchsorted(product, product, side="right") - 1
    if calendar.dates is None:
        day = np.arange(len(calendar)) * (calendar.days or 7 * len(calendar)) / len(calendar)
    else:
        day = calendar.dates.astype(float)
    window = min(_RECENT_DAYS, (day[-1] - day[0]) / 2)
    least = 3 if len(calendar) > 1 and np.diff(day).min() >= 28 else _LEAST_STEPS
    is_late = (day[step[last]] - day[step] < window) & (step >= 0)
    return is_late | (last - np.arange(len(product)) < least)
