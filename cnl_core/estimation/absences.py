"""Each delisting and stock-out: where the model sends its sales, and where they went."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.estimation.learned import Learned
from cnl_core.estimation.learned_problem import part_that_leaves
from cnl_core.estimation.shrunk import RECENT_PERIODS, Frame, Tally
from cnl_core.words import Word

OTHERS, LEAVES = "Other products", "Leaves the store"
_WATCHED = 13  # periods after a delisting
_NAMED = 5  # destinations
_EVENT = ["event", "kind", "product", "store", "stores", "first_period", "last_period"]
_AMOUNTS = ["units", "predicted_stay", "actual_stay", "noise"]
_LOST = ["product", "stock_outs", "units_missed", "revenue_missed", "units_lost", "revenue_lost"]


class Absence(Word):
    DELISTING = "delisting"
    STOCK_OUT = "stock_out"


@dataclass(frozen=True, eq=False)
class Absences:
    """The times that a product left the shelf. Made by `Fit.absences`.

    Sales are set against what the model expects with the product there, at the tastes of the
    period before. One short event is mostly noise, so add up a product's events to judge it.

    Attributes:
        events: A row for each `event`, largest first: its `kind` (`delisting` or `stock_out`),
            `product`, `store` (blank for several), number of `stores`, `first_period` and
            `last_period`, the `units` that it would have sold, and how many of them went to other
            products, as `predicted_stay` and `actual_stay`. The `noise` is how far chance alone
            moves the last, as a standard deviation: where it is near `units`, the event tells
            nothing. A delisting is watched for 13 periods.
        flows: A row for each `event`, its `product`, and each place that its sales went `to`, with
            the `predicted` and the `actual` units. The last two are "Other products" and "Leaves
            the store".
        lost_sales: A row for each `product` with `stock_outs`: the `units_missed` and
            `revenue_missed` of its own, and the `units_lost` and `revenue_lost` once the model's
            switching to other products is counted.
    """

    events: pd.DataFrame = field(repr=False)
    flows: pd.DataFrame = field(repr=False)
    lost_sales: pd.DataFrame = field(repr=False)


def absences_of(learned: Learned) -> Absences:
    frame, panel = learned.ground.frame, learned.ground.study.panel
    cells = _absent_cells(frame)
    if cells.empty:
        flows = ["event", "product", "to", "predicted", "actual"]
        return Absences(*(pd.DataFrame(columns=c) for c in (_EVENT + _AMOUNTS, flows, _LOST)))
    names = np.array(learned.ground.study.products, object)
    markets = panel.markets.iloc[cells["market"]]
    cells["store"] = markets["store"].to_numpy() if "store" in markets else ""
    cells["label"] = markets["period"].to_numpy()
    cells["event"] = cells.groupby(["product", "first", "last", "kind"]).ngroup()
    events = cells.sort_values("clock", kind="stable").groupby("event")
    table = events.agg(
        kind=("kind", "first"),
        product=("product", "first"),
        store=("store", "first"),
        stores=("store", "nunique"),
        first_period=("label", "first"),
        last_period=("label", "last"),
    )
    leaves = part_that_leaves(learned)
    parts = [_followed(learned, own, names, leaves) for _, own in cells.groupby("product")]
    table = table.join(pd.concat([amounts for amounts, _ in parts]))
    table = table.assign(
        product=names[table["product"]], store=table["store"].where(table["stores"] == 1, "")
    ).sort_values("units", ascending=False, kind="stable")
    number = pd.Series(np.arange(1, len(table) + 1), table.index)
    flows = pd.concat([each for _, each in parts], ignore_index=True)
    flows = flows.assign(event=flows["event"].map(number))
    return Absences(
        table.assign(event=number)[_EVENT + _AMOUNTS].reset_index(drop=True),
        flows.sort_values("event", kind="stable", ignore_index=True),
        _lost_sales(table),
    )


def _absent_cells(frame: Frame) -> pd.DataFrame:
    """A row for each product and market where it was away, having been on sale in that outlet."""
    order = np.lexsort((frame.clock, frame.outlet))
    outlet, clock, place = frame.outlet[order], frame.clock[order], np.arange(len(order))
    on_sale = frame.available[:, order]
    before = np.maximum.accumulate(np.where(on_sale, place, -1), axis=1)
    after = np.minimum.accumulate(np.where(on_sale, place, len(place))[:, ::-1], axis=1)[:, ::-1]
    away = ~on_sale & (before >= np.searchsorted(outlet, outlet)) & frame.timed
    product, at = np.nonzero(away)
    end = np.searchsorted(outlet, outlet, "right")[at]
    begin, back = before[product, at] + 1, np.minimum(after[product, at], end)
    delisted = (back == end) & (back - begin >= RECENT_PERIODS)
    cells = {
        "product": product,
        "market": order[at],
        "clock": clock[at],
        "before": clock[begin - 1],
        "first": clock[begin],
        "last": np.where(delisted, np.inf, clock[back - 1]),
        "kind": np.where(delisted, Absence.DELISTING, Absence.STOCK_OUT),
    }
    return pd.DataFrame(cells)[~delisted | (at - begin < _WATCHED)].reset_index(drop=True)


def _followed(
    learned: Learned, cells: pd.DataFrame, names: np.ndarray, leaves: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One product's amounts by event, and its flows."""
    product, markets = int(cells["product"].iloc[0]), cells["market"].to_numpy()
    before = cells["before"].to_numpy()
    frame = replace(learned.ground.frame.take(markets), clock=before)
    season = _season(learned, markets, before)
    back = frame.available.copy()
    back[product] = True
    usual = learned.model.units(replace(frame, available=back), season)
    event, events = pd.factorize(cells["event"], sort=True)
    by_event, change = Tally(event), learned.model.units(frame, season) - usual
    aisle = learned.model.basis.grouping.aisle
    # As in the problem, those whom the assumption keeps take any other product of the aisle.
    others = usual * frame.available * (aisle == aisle[product])[:, None]
    kept = (1 - leaves) * np.maximum(-change[aisle == aisle[product]].sum(axis=0), 0)
    change += kept * others / (others.sum(axis=0) + 1e-300)
    units, moves = by_event(usual[product]), [by_event(change), by_event(frame.units - usual)]
    for move in moves:
        move[product] = 0
        move[aisle != aisle[product]] = 0
    top = np.argsort(-moves[0].sum(axis=1), kind="stable")[:_NAMED]
    top = top[moves[0][top].sum(axis=1) > 0]
    predicted, actual = (
        np.vstack([move[top], move.sum(axis=0) - move[top].sum(axis=0), units - move.sum(axis=0)])
        for move in moves
    )
    amounts = {
        "units": units,
        "predicted_stay": moves[0].sum(axis=0),
        "actual_stay": moves[1].sum(axis=0),
        "noise": np.sqrt(by_event(_variance(learned, usual, product))),
        "revenue_missed": by_event((usual * frame.price)[product]),
        "revenue_lost": -by_event((change * frame.price).sum(axis=0)),
    }
    flows = {
        "event": np.repeat(events, len(predicted)),
        "product": names[product],
        "to": np.tile(np.array([*names[top], OTHERS, LEAVES], object), len(events)),
        "predicted": predicted.T.ravel(),
        "actual": actual.T.ravel(),
    }
    return pd.DataFrame(amounts, events), pd.DataFrame(flows)


def _variance(learned: Learned, usual: Floats, product: int) -> Floats:
    """Of what the aisle's other products sell together, by market."""
    model, aisle = learned.model, learned.model.basis.grouping.aisle
    others = usual[(aisle == aisle[product]) & (np.arange(len(aisle)) != product)]
    total = others.sum(axis=0)
    shocks = model.totals.seasons.shocks * total**2, model.noise.shocks * (others**2).sum(axis=0)
    return model.noise.lumpiness * total + np.maximum(*shocks)


def _season(learned: Learned, markets: Ints, before: Floats) -> Floats:
    """The period's own where other outlets show it. Else it would absorb what is being tested."""
    frame, seasons = learned.ground.frame, learned.model.totals.seasons
    period = frame.period
    struck = np.bincount(period[markets], minlength=period.max() + 1) / np.bincount(period)
    earlier = [seasons.at(np.maximum(before - back, 0)) for back in range(RECENT_PERIODS)]
    own = seasons.at(frame.clock[markets])
    return (
        np.where(struck[period[markets]] <= 0.5, own, np.mean(earlier, axis=0)) + seasons.shocks / 2
    )


def _lost_sales(events: pd.DataFrame) -> pd.DataFrame:
    out = events[events["kind"] == Absence.STOCK_OUT]
    out = out.assign(
        stock_outs=out["stores"],
        units_missed=out["units"],
        units_lost=out["units"] - out["predicted_stay"],
    )
    lost = out[_LOST].groupby("product", as_index=False).sum()
    return lost.sort_values("revenue_missed", ascending=False, ignore_index=True)
