"""What a range earns, under the exact model."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from cnl_core.arrays import Mask
from cnl_core.errors import InputError
from cnl_core.problem.definition import Problem, require_problem
from cnl_core.problem.ranges import Range, to_plan
from cnl_core.problem.valuation import Valuation


class Outcome:
    """Made by `evaluate`. Figures are per shopper; times `shoppers`, they are per period."""

    def __init__(self, problem: Problem, plan: Mask) -> None:
        self._problem, self._plan, self._assembly = problem, plan, problem._assembly
        self._valuation = Valuation(self._assembly, plan)

    @property
    def problem(self) -> Problem:
        """The problem in which the range was valued."""
        return self._problem

    @cached_property
    def objective(self) -> float:
        return self._assembly.model.value(self._plan)

    @property
    def revenue(self) -> float:
        return float(self._valuation.chosen @ self._assembly.offers.price)

    @property
    def profit(self) -> float | None:
        """None unless every product has a cost."""
        cost, offers = self._assembly.cost, self._assembly.offers
        return (
            None
            if cost is None
            else float(self._valuation.chosen @ (offers.price - cost[offers.product]))
        )

    @property
    def units(self) -> float:
        return float(self._valuation.chosen.sum())

    @property
    def no_purchase_share(self) -> float:
        return max(1 - self.units, 0.0)

    @property
    def shoppers(self) -> float | None:
        """Shoppers per period, if sales or the settings tell."""
        return self._assembly.settings.shoppers

    @property
    def feasible(self) -> bool:
        return self._assembly.model.is_feasible(self._plan)

    @property
    def shares(self) -> pd.Series:
        """The purchase probability of every product, 0 for those not offered."""
        index = pd.Index(self._assembly.names.names, name="product")
        return pd.Series(
            self._assembly.offers.by_product.sum(self._valuation.chosen), index, name="share"
        )

    @property
    def offered(self) -> pd.DataFrame:
        """The range. `units`, `revenue` and `profit` are per period, or else per shopper."""
        assembly, offers = self._assembly, self._assembly.offers
        product, price, share = (
            offers.product[self._plan],
            offers.price[self._plan],
            self._valuation.chosen[self._plan],
        )
        units = share * (self.shoppers or 1)
        names = pd.array([assembly.names.names[k] for k in product], dtype="str")
        table = {
            "product": names,
            "price": price,
            "share": share,
            "units": units,
            "revenue": units * price,
        }
        if assembly.cost is not None:
            table["profit"] = units * (price - assembly.cost[product])
        table["estimate"] = np.array(
            [assembly.basis[k].startswith("estimate") for k in product], bool
        )
        return pd.DataFrame(table)

    @property
    def nests(self) -> pd.DataFrame:
        """The share of all shoppers who choose each nest, and who then buy or leave."""
        model = self._assembly.model
        nests, edges = model.choice(self._plan)
        share, buy = (
            model.share @ nests,
            np.bincount(model.edge_nest, model.share @ edges, model.n_nests),
        )
        count = np.bincount(model.edge_nest[self._plan[model.edge_offer]], minlength=model.n_nests)
        names = self._assembly.nesting.names.names
        return pd.DataFrame(
            {
                "nest": names,
                "products": count,
                "share": share,
                "buy": buy,
                "leave": np.maximum(share - buy, 0),
            }
        )

    @property
    def segments(self) -> pd.DataFrame:
        """The result per shopper of each segment."""
        assembly, bought = self._assembly, self._valuation.by_segment
        return pd.DataFrame(
            {
                "segment": assembly.segments.names.names,
                "share": assembly.segments.share,
                "objective": bought @ assembly.model.payoff,
                "revenue": bought @ assembly.offers.price,
                "no_purchase_share": np.maximum(1 - bought.sum(axis=1), 0),
            }
        )

    @property
    def rules(self) -> pd.DataFrame:
        """Each rule's use and slack. A rule with no limit has only `met`."""
        return self._valuation.rule_use.drop(columns="number")

    def __repr__(self) -> str:
        return f"<Outcome: {self._plan.sum()} products, objective {self.objective:.6g}>"


def evaluate(problem: Problem, offered: Range | None = None) -> Outcome:
    """The exact outcome of a range, whether or not it meets the rules.

    `offered` is a list of products, a mapping of product to price, or a table with `product` and
    `price`. A product given without a price has its listed one. None stands for today's range.
    """
    require_problem(problem)
    if offered is not None:
        return Outcome(problem, to_plan(problem, offered))
    today = problem._assembly.today
    if today is None:
        raise InputError("Today's range is not known. Add a current or units column to products.")
    return Outcome(problem, today)
