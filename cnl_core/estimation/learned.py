"""Demand under the shrunk model: what it predicts, and what it measured."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.estimation.groundwork import Groundwork
from cnl_core.estimation.later import Later
from cnl_core.estimation.panel import Panel
from cnl_core.estimation.shrunk import (
    EVERYDAY,
    PRICE,
    Effects,
    Frame,
    Model,
    Switching,
    Today,
    clock_of,
    outlet_names,
    promotions,
    to_totals,
)
from cnl_core.estimation.staying import Staying
from cnl_core.tables import Measured

_LEAST_OWN_RESPONSE = 0.35  # of the common one. Below it, a product's estimate is taken for noise.
_PROMOTIONS_ONLY = 0.1  # how far a lasting price's response may lie from a promotion's, as an error


@dataclass(frozen=True, eq=False)
class Learned:
    ground: Groundwork
    model: Model
    tells_switching: bool  # whether the history could tell nests from none

    @cached_property
    def measured(self) -> tuple[Measured, ...]:
        model = self.model
        found = {
            Measured.PRICE: model.measures_price,
            Measured.SWITCHING: self.tells_switching,
            Measured.RETENTION: self.tells_totals and self.staying.is_measured,
        }
        return tuple(kind for kind, is_measured in found.items() if is_measured)

    @property
    def tells_totals(self) -> bool:
        """Totals tell how much stays only against a change whose own effect is known."""
        model = self.model
        return model.measures_retention and (model.measures_price or self.staying.saw_absences)

    @property
    def shapes_switching(self) -> bool:
        """Whether a problem takes its nests and its no-purchase share from the fit."""
        return self.tells_switching or self.tells_totals

    @cached_property
    def today(self) -> Today:
        return Today(self.model, self.ground.study.sheet.products["price"].to_numpy(float))

    @cached_property
    def current(self) -> Mask:
        """Today's range: the sheet's if it says, and else what some outlet still carries."""
        study, today = self.ground.study, self.today
        stated = study.sheet.products["current"].to_numpy(bool) & today.where.any(axis=1)
        carried = today.carried.sum(axis=1) > 0
        current = stated if study.given.states_range else stated & carried
        return current if current.any() else carried

    @property
    def damping(self) -> float:
        design = self.model.trained.objective.design
        return design.damping(design.nests(self.model.effects))

    @cached_property
    def staying(self) -> Staying:
        return Staying(self.model, self.ground.frame, self.damping, self.today.buying(self.current))

    def lasting_responses(self, price: Floats) -> Floats:
        """By product: roughly its elasticity to a change of its everyday price."""
        effects = self.model.effects
        common = min(effects.common[PRICE], -1e-9)
        own = np.maximum(1 + effects.own[PRICE] / common, _LEAST_OWN_RESPONSE)
        scale = 1.0 if self.model.recipe.log_price else price / self.model.usual.price_unit
        return own * min(common + effects.common[EVERYDAY], 0.1 * common) * scale

    @property
    def elasticity_error(self) -> float:
        """As a share of the elasticity."""

        def lasting(effects: Effects) -> Floats:
            return effects.common[[PRICE]] + effects.common[EVERYDAY]

        error = self.model.spread.errors(lasting)[0] / max(-lasting(self.model.effects)[0], 0.1)
        return min(float(np.hypot(error, _PROMOTIONS_ONLY * (not self.model.recipe.everyday))), 1)

    def predict(self, later: Later) -> Floats:
        frame = self._frame_of(later.panel)
        units = self.model.widened(len(frame.units)).units(frame)
        counts_shoppers = later.panel.leaving is not None and frame.traffic is not None
        return units if counts_shoppers or not later.has_units else to_totals(units, frame)

    def _frame_of(self, panel: Panel) -> Frame:
        past, known = self.ground.frame, self.ground.study.panel.markets
        names, outlets = outlet_names(panel.markets), pd.Index(sorted(set(outlet_names(known))))
        outlet = outlets.get_indexer(names)
        clock = np.full(len(names), past.clock.max() + 1)
        price = panel.features[0]
        everyday, last_cut = price, 0 * price
        if past.timed and "period" in panel.markets:
            periods = known["period"].iloc[np.argsort(past.clock, kind="stable")].unique()
            clock = clock_of(panel.markets["period"], list(periods))
            before = past.take(np.flatnonzero(~np.isin(past.clock, clock)))
            room = ((0, len(price) - len(past.price)), (0, 0))
            apart = np.where(outlet < 0, -1 - names.factorize()[0], outlet)
            both = promotions(
                np.hstack([np.pad(before.price, room), price]),
                np.hstack([np.pad(before.available, room), panel.available]),
                np.append(before.outlet, apart),
                np.append(before.clock, clock),
            )
            everyday, last_cut = (cells[:, len(before.clock) :] for cells in both)
        return replace(
            past,
            units=panel.units,
            available=panel.available,
            price=price,
            everyday=everyday,
            last_cut=last_cut,
            extras=panel.features[1:],
            traffic=self._traffic(panel, outlet),
            outlet=outlet,
            clock=clock,
        )

    def _traffic(self, panel: Panel, outlet: Ints) -> Floats | None:
        past = self.ground.frame
        if past.traffic is None:
            return None
        if panel.leaving is not None:
            return panel.shoppers
        usual = pd.Series(past.traffic).groupby(past.outlet).mean()
        return usual.reindex(outlet).fillna(usual.mean()).to_numpy()

    def store_sales(self) -> pd.DataFrame:
        """Each open store's demand in an average period, for what it carries."""
        markets, today = self.ground.study.panel.markets, self.today
        stores = markets["store"].groupby(self.ground.frame.outlet).first().loc[today.outlets]
        units = pd.DataFrame(
            (today.units(self.current) * self.current[:, None]).T,
            pd.Index(stores, name="store"),
            pd.Index(self.ground.study.products, name="product"),
        )
        table = units.groupby("store").sum().stack().rename("units").reset_index()
        return table[table["units"] > 0].reset_index(drop=True)

    @property
    def is_plain(self) -> bool:
        return self.model.recipe.switching is Switching.PLAIN
