"""A panel with what the shrunk model needs beside it: outlets, a clock and everyday prices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.estimation.panel import Panel
from cnl_core.sales import periods_in_order

_LONGEST_PROMOTION = 8  # periods. A price that stays down for longer is the everyday price.
_SHUFFLED_PERIODS = 40  # stand in for the periods of a history that has none


@dataclass(frozen=True, eq=False)
class Frame:
    """An *outlet* is a store, or one segment of a store's shoppers."""

    units: Floats  # (products, markets)
    available: Mask
    price: Floats
    everyday: Floats
    last_cut: Floats  # how deep a promotion ran in the period before
    extras: Floats  # (features beside the price, products, markets)
    traffic: Floats | None  # (markets,)
    outlet: Ints  # (markets,); -1 for one that the fit has not seen
    clock: Floats  # (markets,), in periods
    outlets: int
    timed: bool  # False where the clock only shuffles the markets

    def take(self, markets: Ints) -> Frame:
        arrays = {name: a for name, a in vars(self).items() if isinstance(a, np.ndarray)}
        taken: dict[str, Any] = {name: a.take(markets, axis=-1) for name, a in arrays.items()}
        return replace(self, **taken)

    def without(self, cells: Mask) -> Frame:
        return replace(self, available=self.available & ~cells, units=self.units * ~cells)

    @property
    def seen(self) -> Mask:
        """By product: whether it was ever on sale."""
        return self.available.sum(axis=1) > 0

    @property
    def period(self) -> Ints:
        return np.unique(self.clock, return_inverse=True)[1]


class Tally:
    """Sums the last axis by label, quickly and often."""

    def __init__(self, labels: Ints, count: int | None = None) -> None:
        self.labels, size = labels, len(labels)
        self.count = int(labels.max(initial=-1)) + 1 if count is None else count
        self._matrix = sparse.csr_array(
            (np.ones(size), (labels, np.arange(size))), (self.count, size)
        )

    def __call__(self, cells: NDArray[Any]) -> Floats:
        return np.asarray(self._matrix @ cells.T).T

    def down(self, cells: Floats) -> Floats:
        """The same over the first axis."""
        return np.asarray(self._matrix @ cells)


def outlet_names(markets: pd.DataFrame) -> pd.Series:
    names = pd.Series("", markets.index, dtype="str")
    for key in ("store", "segment"):
        if key in markets:
            names = names + "\0" + markets[key]
    return names


def frame_of(panel: Panel) -> Frame:
    outlet, outlets = pd.factorize(outlet_names(panel.markets), sort=True)
    timed = panel.period is not None and len(np.unique(panel.period)) > 1
    clock = clock_of(panel.markets["period"], []) if timed else _shuffled(panel.markets)
    price = panel.features[0]
    everyday, last_cut = (
        promotions(price, panel.available, outlet, clock) if timed else (price, 0 * price)
    )
    return Frame(
        panel.units,
        panel.available,
        price,
        everyday,
        last_cut,
        panel.features[1:],
        None if panel.leaving is None else panel.shoppers,
        outlet,
        clock,
        len(outlets),
        timed,
    )


def _shuffled(markets: pd.DataFrame) -> Floats:
    drawn = pd.util.hash_pandas_object(markets[sorted(markets.columns)], index=False)
    rank = drawn.rank(method="first").to_numpy() - 1
    return np.floor(rank * min(_SHUFFLED_PERIODS / len(rank), 1))


def clock_of(labels: pd.Series, known: Sequence[str]) -> Floats:
    """Periods since the first of those `known`, with any gaps that numbers or dates show."""
    order = periods_in_order(pd.Series([*known, *labels.unique()], dtype="str"))
    place = pd.Series(np.arange(len(order), dtype=float), order)
    if all(label.isdecimal() and len(label) < 5 for label in order):
        place[:] = [float(label) for label in order]
    elif (days := pd.to_datetime(order, format="%Y-%m-%d", errors="coerce")).notna().all():
        place[:] = (days - days[0]).days
    own = np.sort(place[list(known) or order].to_numpy())
    step = max(float(np.median(np.diff(own))), 1.0) if len(own) > 1 else 1.0
    return np.round((labels.map(place).to_numpy(float) - own[0]) / step, 3)


def promotions(
    price: Floats, available: Mask, outlet: Ints, clock: Floats
) -> tuple[Floats, Floats]:
    """The everyday price, and how far below its own the price of the period before was, in logs.

    The everyday price is the highest of an outlet's last few. Its first few periods share theirs.
    """
    order = np.lexsort((clock, outlet))
    own, place, shown = outlet[order], np.arange(len(order)), (price * available)[:, order]
    first, last = np.searchsorted(own, own), np.searchsorted(own, own, "right") - 1
    start = np.maximum(place - _LONGEST_PROMOTION, first)
    everyday = price[:, order]
    for step in range(_LONGEST_PROMOTION + 1):
        np.maximum(everyday, shown[:, np.minimum(start + step, last)], out=everyday)
    cut = np.log(np.divide(everyday, shown, out=np.ones(shown.shape), where=shown > 0))
    follows = (place > first) & (np.abs(np.diff(clock[order], prepend=0) - 1) < 0.5)
    back = np.argsort(order)
    return everyday[:, back], (np.minimum(cut, 1)[:, place - 1] * follows)[:, back]
