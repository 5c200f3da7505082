"""Synthetic shelves whose true demand is known, and a shopper-by-shopper simulation of them.

The simulation shares no code with the planner's model of the shelf.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import cnl_core as cnl
from cnl_core.arrays import Floats
from cnl_core.problem import assembly_of

PERIOD_DAYS = 28
_RUNS = 400  # shops simulated side by side


def shelf_sheet(products: int, seed: int = 0, levels: int = 6) -> pd.DataFrame:
    """A category in which space goes by habit. `units` is demand, before any shelf runs out."""
    rng = np.random.default_rng(seed)
    price = rng.lognormal(1.2, 0.35, products).round(2)
    table = {
        "product": [f"Item {k}" for k in range(products)],
        "price": price,
        "cost": (price * rng.uniform(0.55, 0.8, products)).round(2),
        "units": np.ceil(rng.lognormal(3.3, 0.9, products)),
        "width": rng.uniform(6, 16, products).round(1),
        "units_per_facing": rng.integers(4, 10, products),
        "max_facings": levels,
    }
    for name, count in (("brand", min(3 + products // 25, 20)), ("style", 4), ("size", 3)):
        table[name] = np.char.add(name, rng.integers(count, size=products).astype(str))
    sheet = pd.DataFrame(table)
    weekly = sheet["units"] / 4 / sheet["units_per_facing"]
    habit = np.ceil(weekly * rng.uniform(0.6, 1.4, products) + rng.uniform(0, 1, products))
    return sheet.assign(facings=habit.clip(1, levels))


def shelf_problem(
    products: int, seed: int = 0, space: float = 0.8, levels: int = 6, **settings: Any
) -> cnl.Problem:
    """That sheet taken as sales, with this share of today's space and the starting assumptions."""
    sheet = shelf_sheet(products, seed, levels)
    sheet["units"] = np.minimum(sheet["units"], 3.7 * sheet["facings"] * sheet["units_per_facing"])
    usual = {
        "plan_facings": True,
        "period_days": PERIOD_DAYS,
        "days_between_deliveries": 7,
        "objective": "profit",
        "switching_keeps": "spend",
        "retention": 0.65,
        "no_purchase_share": 0.9,
        "allocate_by": "sales",
    }
    rule = {"rule": "Shelf", "sum_of": "width", "max": space * sheet["width"] @ sheet["facings"]}
    return cnl.Problem(sheet, rules=[rule], settings=usual | settings)


@dataclass(frozen=True, eq=False)
class Shop:
    """One segment of shoppers in one aisle, who choose by a cross-nested logit."""

    weight: Floats  # (products, nests), while in stock
    dissimilarity: Floats
    outside: float
    shoppers: float  # a day
    quantity: Floats  # by product: the units that one choice of it is worth

    @classmethod
    def all_of(cls, truth: cnl.Problem) -> list[Shop]:
        """The truth is a problem without facings or a ladder, whose units are demand."""
        assembly = assembly_of(truth)
        model, shops = assembly.model, []
        for share, outside, log_weight in zip(
            model.share, model.outside, model.log_weight, strict=True
        ):
            weight = np.zeros((model.n_offers, model.n_nests))
            weight[model.edge_offer, model.edge_nest] = np.exp(log_weight)
            shoppers = share * truth.settings["shoppers"] / PERIOD_DAYS
            shops.append(
                cls(weight, model.dissimilarity, outside, shoppers, assembly.demand.quantity)
            )
        return shops

    def rates(self, there: Floats) -> Floats:
        """(runs, products): units a day, given which products are on the shelf."""
        total = there @ self.weight
        pull = total**self.dissimilarity
        each = np.divide(pull, total, out=np.zeros(total.shape), where=total > 0)
        chance = there * (each @ self.weight.T) / (self.outside + pull.sum(axis=1, keepdims=True))
        return self.shoppers * self.quantity * chance


def simulate(
    shops: list[Shop], capacity: Floats, interval: Floats, seed: int = 0, runs: int = _RUNS
) -> Floats:
    """Each product's mean units in a period. `interval` is its whole days between deliveries.

    Buyers come at random, one at a time, and take one unit of what they choose among the products
    still on the shelf. Those who buy nothing change nothing, and so are skipped.
    """
    rng, every = np.random.default_rng(seed), np.asarray(interval, int)
    horizon = int(np.lcm.reduce(every))
    days = [day for day in range(horizon) if (day % every == 0).any()]
    stock, sold = np.zeros((runs, len(capacity))), np.zeros(len(capacity))
    for day, until in zip(days, [*days[1:], horizon], strict=True):
        stock[:, day % every == 0] = capacity[day % every == 0]
        clock, open_ = np.full(runs, float(day)), np.arange(runs)
        while len(open_):
            there = (stock[open_] > 0).astype(float)
            rates = np.sum([shop.rates(there) for shop in shops], axis=0).cumsum(axis=1)
            clock[open_] += rng.exponential(size=len(open_)) / np.maximum(rates[:, -1], 1e-300)
            in_time = clock[open_] < until
            open_, rates = open_[in_time], rates[in_time]
            choice = (rates < rng.random((len(open_), 1)) * rates[:, -1:]).sum(axis=1)
            stock[open_, choice] -= 1
            sold += np.bincount(choice, minlength=len(sold))
    return sold / runs * PERIOD_DAYS / horizon


def simulated_units(
    shops: list[Shop], sheet: pd.DataFrame, plan: pd.DataFrame, seed: int = 0, runs: int = _RUNS
) -> Floats:
    facings = plan.set_index("product")["facings"].reindex(sheet["product"]).fillna(0).to_numpy()
    capacity = facings * sheet["units_per_facing"].to_numpy()
    return simulate(shops, capacity, sheet["days_between_deliveries"].to_numpy(), seed, runs)


def simulated_value(
    shops: list[Shop], sheet: pd.DataFrame, plan: pd.DataFrame, seed: int = 0, runs: int = _RUNS
) -> float:
    """A plan's profit in a period."""
    return float(simulated_units(shops, sheet, plan, seed, runs) @ (sheet["price"] - sheet["cost"]))


def as_sold(truth: cnl.Problem, runs: int = _RUNS) -> cnl.Problem:
    """What the planner is given: the sales of today's facings, and the share who buy nothing."""
    sheet, shops = truth.products, Shop.all_of(truth)
    sold = simulated_units(shops, sheet, sheet, seed=1, runs=runs)
    buying = (sold / shops[0].quantity).sum() / truth.settings["shoppers"]
    return truth.replace(products=sheet.assign(units=sold)).with_settings(
        plan_facings=True, period_days=PERIOD_DAYS, no_purchase_share=1 - buying
    )
