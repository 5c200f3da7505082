"""A history as arrays of products by markets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.catalogue import ALL_SHOPPERS
from cnl_core.estimation.features import OWN_COLUMNS, default_features
from cnl_core.io import values
from cnl_core.notices import Findings, listed, refusal
from cnl_core.sales import History, market_keys, numbered_rows, periods_in_order
from cnl_core.tables import Names

MOST_CELLS = 10_000_000
MOST_PRODUCTS = 5_000


@dataclass(frozen=True, eq=False)
class Panel:
    units: Floats  # (products, markets)
    available: Mask
    features: Floats  # (features, products, markets); the first is the price
    leaving: Floats | None  # (markets,): shoppers who bought nothing, if traffic is known
    segment: Ints  # (markets,)
    period: Ints | None  # (markets,), in order of time
    markets: pd.DataFrame  # each market's keys
    feature_names: list[str]
    segment_names: list[str]

    @property
    def shoppers(self) -> Floats:
        """Without traffic, only the buyers are known."""
        return self.units.sum(axis=0) + (0 if self.leaving is None else self.leaving)

    def take(self, markets: Ints) -> Panel:
        return replace(
            self,
            units=self.units.take(markets, axis=1),
            available=self.available.take(markets, axis=1),
            features=self.features.take(markets, axis=2),
            leaving=None if self.leaving is None else self.leaving[markets],
            segment=self.segment[markets],
            period=None if self.period is None else self.period[markets],
            markets=self.markets.iloc[markets],
        )

    def feature_means(self) -> Floats:
        """(features, products), over the markets where the product was available."""
        return (self.features * self.available).sum(axis=2) / np.maximum(
            self.available.sum(axis=1), 1
        )


@dataclass(frozen=True, eq=False)
class _Places:
    """Where each row of the history lies among products by markets."""

    product: Ints
    market: Ints
    shape: tuple[int, int]

    def spread(self, column: Floats, fill: float) -> Floats:
        matrix = np.full(self.shape, fill)
        matrix[self.product, self.market] = column
        return matrix


def build_panel(
    history: History, names: Names, features: Sequence[str] | None, absent: str, findings: Findings
) -> Panel:
    """The history's markets in which anything was on sale. `names` orders the products."""
    table = numbered_rows(history)
    markets, places = _markets(table, names, findings)
    chosen = _features(table, features, findings)
    numbers = {name: _numbers(table, name, findings) for name in chosen}
    findings.check()

    units = places.spread(table["units"].to_numpy(float), 0.0)
    available = _available(table, places, absent, findings)
    filled = [_filled(name, numbers[name], places, available, findings) for name in chosen]
    leaving = _leaving(table, places, units, findings)
    segment, segment_names = _segments(markets)
    panel = Panel(
        units=units,
        available=available,
        features=np.array(filled),
        leaving=leaving,
        segment=segment,
        period=_periods(markets),
        markets=markets,
        feature_names=chosen,
        segment_names=segment_names,
    )
    order = _in_order(markets, panel.period)
    return panel.take(order[available[:, order].any(axis=0)])


def _in_order(markets: pd.DataFrame, period: Ints | None) -> Ints:
    """By their keys, so that the order of the rows makes no difference. 9 comes before 10."""
    keys: list[Ints] = []
    for name in markets:
        if name == "period" and period is not None:
            keys.append(period)
        else:
            keys += [markets[name].str.len().to_numpy(), markets[name].factorize(sort=True)[0]]
    return np.lexsort(keys[::-1])


def _markets(table: pd.DataFrame, names: Names, findings: Findings) -> tuple[pd.DataFrame, _Places]:
    keys = market_keys(table)
    product = names.numbers("history", table["product"], findings)
    market = table.groupby(keys, sort=False).ngroup().to_numpy()
    markets = table[keys].drop_duplicates().reset_index(drop=True)
    if len(names) > MOST_PRODUCTS or len(names) * len(markets) > MOST_CELLS:
        message = (
            f"a fit takes at most {MOST_PRODUCTS:,} products and {MOST_CELLS:,} products × "
            "markets. Fit a part of it."
        )
        raise refusal("too_large", "history", message)
    return markets, _Places(product, market, (len(names), len(markets)))


def _available(table: pd.DataFrame, places: _Places, absent: str, findings: Findings) -> Mask:
    on_sale = table["available"].to_numpy(float) if "available" in table else np.ones(len(table))
    stated = places.spread(on_sale, np.nan)
    available = stated == 1
    if absent == "unsold":
        available |= np.isnan(stated) & available.any(axis=1, keepdims=True)
        findings.notice(
            "absent_unsold",
            "A product with no row in a market is taken to have been on the shelf, unsold.",
        )
    elif np.isnan(stated[available.any(axis=1)]).any():
        advice = (
            ""
            if (table["units"] == 0).any()
            else " No row has 0 units: if the file lists only what sold, choose absent=unsold."
        )
        findings.notice(
            "absent_unavailable",
            f"A product with no row in a market is taken to have been unavailable there.{advice}",
        )
    return available


def _filled(
    name: str, column: Floats, places: _Places, available: Mask, findings: Findings
) -> Floats:
    """A feature by product and market, at the product's median wherever the history has none."""
    matrix = places.spread(column, np.nan)
    if (np.isnan(matrix) & available).any():
        findings.notice(
            "median_feature",
            f"Where an unsold product has no {name}, its median over the other markets is used.",
        )
    usual = pd.Series(column).groupby(places.product).median().reindex(range(len(matrix)))
    return np.where(np.isnan(matrix), usual.fillna(0).to_numpy()[:, None], matrix)


def _leaving(
    table: pd.DataFrame, places: _Places, units: Floats, findings: Findings
) -> Floats | None:
    if "traffic" not in table:
        return None
    traffic = table["traffic"].groupby(places.market).max().to_numpy()
    leaving = np.maximum(traffic - units.sum(axis=0), 0)
    if not leaving.any():
        findings.notice(
            "traffic_unused",
            "Every shopper in the traffic column bought something, so traffic is not used.",
        )
        return None
    return leaving


def _segments(markets: pd.DataFrame) -> tuple[Ints, list[str]]:
    if "segment" not in markets:
        return np.zeros(len(markets), np.intp), [ALL_SHOPPERS]
    segment, labels = pd.factorize(markets["segment"])
    if len(labels) > limits.SEGMENTS:
        raise refusal(
            "too_large",
            "history",
            f"there are {len(labels):,} segments, and the limit is {limits.SEGMENTS}. Merge some.",
            "segment",
        )
    return segment, list(labels)


def _periods(markets: pd.DataFrame) -> Ints | None:
    if "period" not in markets:
        return None
    order = {label: number for number, label in enumerate(periods_in_order(markets["period"]))}
    return markets["period"].map(order).to_numpy(np.intp)


def _features(table: pd.DataFrame, wanted: Sequence[str] | None, findings: Findings) -> list[str]:
    if wanted is None:
        wanted, found = default_features(table)
        outcomes = [name for name in found if name not in wanted]
        if wanted:
            findings.notice(
                "features_used",
                f"These columns are used as features beside the price: {listed(wanted, 10)}.",
            )
        if outcomes:
            findings.notice(
                "outcomes_unused",
                "These columns follow from the sales, so they are not features: "
                f"{listed(outcomes)}.",
            )
    known = Names(
        "history column",
        [name for name in table.columns if name not in OWN_COLUMNS or name == "price"],
    )
    for name in wanted:
        if known.find(name) < 0:
            findings.fault("unknown_name", "history", None, name, known.unknown(name, findings))
    return list(
        dict.fromkeys(
            ["price", *(known.names[known.find(name)] for name in wanted if known.find(name) >= 0)]
        )
    )


def _numbers(table: pd.DataFrame, name: str, findings: Findings) -> Floats:
    cells = table[name]
    if cells.dtype.kind != "f":
        cells = cells.map(
            {cell: values.flag(cell) if cell else False for cell in cells.unique()}
        ).astype(float)
    wrong = (cells.isna() & (table["units"] > 0)) | (cells.abs() > limits.MAGNITUDE)
    for row in table.index[wrong]:
        findings.fault(
            "not_a_number",
            "history",
            row,
            name,
            "a feature must be a finite number, or yes or no. Fill it in, or leave the feature "
            "out.",
        )
    return cells.to_numpy(float)
