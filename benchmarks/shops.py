"""Synthetic weekly histories with a known truth. Written apart from the code that fits them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

import cnl_core as cnl
from cnl_core.arrays import Floats

LADDER = "-20% -10% +10% +20%"
_CUT, _COST = 0.8, 0.6  # a promotion's price and the cost, as shares of the regular price


@dataclass(frozen=True)
class Shops:
    """Utility is −steepness × log(price / regular price). The products are of two kinds."""

    seed: int = 0
    regular: tuple[float, ...] = (2.0,) * 6
    stores: int = 6
    periods: int = 40
    steepness: float = 2.5
    dissimilarity: float = 1.0  # within a kind
    buying: float = 0.155
    promotions: float = 0.2
    tastes: float = 0.0  # how far stores lean to one kind, which they then price higher
    season: float = 0.0  # the high season's lift, in which promotions are commoner
    stock_outs: float = 0.0
    absences: tuple[tuple[int, int, int], ...] = ()  # product, first period and last, in all stores
    shocks: float = 0.0  # to each product in each period, in all stores at once
    traffic: float = 500.0  # of the smallest store

    @cached_property
    def products(self) -> pd.DataFrame:
        count, price = len(self.regular), np.array(self.regular)
        kind = np.where(np.arange(count) < count / 2, "first", "second")
        names = [f"P{number}" for number in range(count)]
        return pd.DataFrame({"product": names, "price": price, "cost": _COST * price, "kind": kind})

    @cached_property
    def _leaning(self) -> Floats:
        """(stores, 1, products)."""
        lean = np.random.default_rng([self.seed, 1]).normal(0, self.tastes, (self.stores, 1, 1))
        return lean * np.where(self.products["kind"] == "first", 1, -1)

    @property
    def _shoppers(self) -> Floats:
        return np.round(self.traffic * 3.0 ** (np.arange(self.stores) % 3))[:, None, None]

    @property
    def _high(self) -> Floats:
        return np.where(np.arange(self.periods) % 20 < 5, self.season, 0.0)[:, None]

    def _chances(self, price: Floats, lift: Floats | float = 0.0) -> Floats:
        """(stores, periods, products)."""
        utility = self._leaning + self._high + lift - self.steepness * np.log(price / self.regular)
        weight, demand = np.exp(utility / self.dissimilarity), np.zeros(utility.shape)
        for kind in ("first", "second"):
            own = weight * (self.products["kind"] == kind).to_numpy()
            total = own.sum(axis=2, keepdims=True) + 1e-300
            demand += own * total ** (self.dissimilarity - 1)
        demand *= (
            self.buying / (1 - self.buying) / 2 / (len(self.regular) / 2) ** self.dissimilarity
        )
        return demand / (1 + demand.sum(axis=2, keepdims=True))

    @cached_property
    def history(self) -> pd.DataFrame:
        rng, shape = (
            np.random.default_rng(self.seed),
            (self.stores, self.periods, len(self.regular)),
        )
        promoted = rng.random(shape) < self.promotions * np.where(self._high > 0, 3, 1)
        price = (
            np.array(self.regular)
            * np.where(promoted, _CUT, 1)
            * np.where(self._leaning > 0, 1.15, 1)
        )
        lift = np.where(rng.random(shape) < self.stock_outs, -np.inf, 0)
        for product, first, last in self.absences:
            lift[:, first : last + 1, product] = -np.inf
        chance = self._chances(price, lift + rng.normal(0, self.shocks, shape[1:]))
        chance = np.concatenate([chance, 1 - chance.sum(axis=2, keepdims=True)], axis=2)
        units = rng.multinomial(self._shoppers[:, :, 0].astype(int), chance)[..., :-1]
        store, period, number = np.indices(shape).reshape(3, -1)
        table = {
            "store": store,
            "period": period,
            "product": self.products["product"].array[number],
        }
        figures = {"units": units, "price": price.round(4), "traffic": self._shoppers + 0 * units}
        return pd.DataFrame(table | {name: cells.ravel() for name, cells in figures.items()})

    def units(self, price: Floats) -> Floats:
        """Each product's true sales in an average period. A price of NaN leaves it out."""
        gone = np.isnan(price)
        chance = self._chances(np.where(gone, 1, price), np.where(gone, -np.inf, 0))
        return (chance * self._shoppers).sum(axis=0).mean(axis=0)

    def gains(self, problem: cnl.Problem) -> tuple[float, float]:
        """The claimed and the true gain in profit of the best plan on the whole ladder."""
        problem = problem.with_settings(
            objective="profit", price_ladder=LADDER, keep_to_prices_seen=None
        )
        plan = cnl.solve(problem)
        price = plan.offered.set_index("product")["price"].reindex(self.products["product"])
        before, after = (
            np.nansum(self.units(each) * (each - self.products["cost"].to_numpy()))
            for each in (np.array(self.regular), price.to_numpy())
        )
        return plan.objective / cnl.evaluate(problem).objective - 1, after / before - 1


CASES = {
    "nothing special": Shops(),
    "prices from 1 to 10": Shops(regular=(1, 1.5, 2, 3, 5, 10)),
    "stores differ in taste and price zone": Shops(tastes=0.8),
    "promotions follow the season": Shops(season=0.7),
    "15% stock-outs": Shops(stock_outs=0.15),
    "real nests, of dissimilarity 0.5": Shops(dissimilarity=0.5, steepness=2.0),
}
