"""A study made ready for the shrunk model: its starting assumptions, and its stock-outs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask
from cnl_core.estimation.shrunk import (
    Basis,
    Frame,
    Grouping,
    frame_of,
    prices_follow_orders,
    stock_outs,
)
from cnl_core.estimation.study import Study
from cnl_core.problem import STARTING_ASSUMPTIONS, Problem, assembly_of, with_starting_assumptions
from cnl_core.progress import Control
from cnl_core.tables import DEFAULT_ELASTICITY, UNITS

_USUAL_RETENTION = 0.65
FITTED_SETTINGS = (
    "measured",
    "warnings",
    "elasticity_error",
    "retention_error",
    "price_curve",
    "quantity_response",
)


@dataclass(frozen=True, eq=False)
class Groundwork:
    study: Study
    start: Problem  # the sheet under the starting assumptions, at the history's rates of sale
    basis: Basis
    frame: Frame  # with the stock-outs unavailable
    stock_outs: Mask

    @classmethod
    def of(cls, study: Study, finds_stock_outs: bool, control: Control) -> Groundwork:
        frame = frame_of(study.panel)
        start = _starting(study.sheet, frame)
        basis = _basis(study, start, not prices_follow_orders(frame))
        found = np.zeros(frame.units.shape, bool)
        if finds_stock_outs:
            found = stock_outs(frame, basis, control)
        return cls(study, start, basis, frame.without(found), found)

    def starting_from(self, start: Problem) -> Groundwork:
        return replace(self, start=start, basis=_basis(self.study, start, self.basis.trusts_prices))


def _basis(study: Study, start: Problem, trusts_prices: bool) -> Basis:
    assembly = assembly_of(start)
    settings, size = assembly.settings, assembly.catalogue.size
    return Basis(
        Grouping(assembly.nesting, assembly.catalogue.walls.aisle),
        size / np.median(size),
        -abs(settings.elasticity or DEFAULT_ELASTICITY),
        settings.retention or _USUAL_RETENTION,
        study.signs()[1:],
        trusts_prices,
    )


def _starting(sheet: Problem, frame: Frame) -> Problem:
    """Whatever the sheet itself assumes about switching is kept."""
    assembly = assembly_of(sheet)
    products = assembly.tables["products"].drop(columns=["weight", "availability"], errors="ignore")
    given = {k: v for k, v in assembly.given_settings.items() if k not in FITTED_SETTINGS}
    bare = given | {"switching_keeps": UNITS, "price_ladder": None, "shoppers": None}
    start = sheet.replace(
        products=products.assign(units=_rates(frame), current=True, price=_priced(products)),
        settings=bare | {"no_purchase_weight": None},
        nests=None if "memberships" in assembly.tables else assembly.tables.get("nests"),
        rules=None,
    )
    kept = {
        "switching_keeps": given.get("switching_keeps", STARTING_ASSUMPTIONS["switching_keeps"])
    }
    if not (products["price"] > 0).all() and "switching_keeps" not in given:
        kept["switching_keeps"] = UNITS
    if assembly_of(start).nesting.sales_share is None:
        start = with_starting_assumptions(start)
        kept |= {k: given[k] for k in ("no_purchase_share", "retention") if k in given}
    return start.with_settings(**kept)


def _priced(products: pd.DataFrame) -> Floats:
    price = products["price"].to_numpy(float)
    return price if (price > 0).all() else np.where(price > 0, price, 1e-9)


def _rates(frame: Frame) -> Floats:
    least = frame.units[frame.units > 0].min()
    return (frame.units.sum(axis=1) + least / 2) / frame.units.shape[1]
