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
        self._problem, self._plan, self._assembly = problem, plan, problem._assembly.at(plan)
        self._valuation = Valuation(self._assembly, plan)

    @property
    def problem(self) -> Problem:
        """The problem in which the range was valued."""
        return self._problem

    @cached_property
    def objective(self) -> float:
        """The revenue, profit or units per shopper, whichever the problem aims for."""
        return self._assembly.model.value(self._plan)

    @property
    def revenue(self) -> float:
        """Per shopper."""
        return float(self._valuation.earned("revenue").sum())

    @property
    def profit(self) -> float | None:
        """Per shopper. None unless every product has a cost."""
        return (
            None if self._assembly.cost is None else float(self._valuation.earned("profit").sum())
        )

    @property
    def units(self) -> float:
        """Per shopper. It is the share who buy, unless switching keeps spend or a size."""
        return float(self._valuation.earned("units").sum())

    @property
    def no_purchase_share(self) -> float:
        """The share of shoppers who buy nothing."""
        return max(1 - float(self._valuation.chosen.sum()), 0.0)

    @property
    def shoppers(self) -> float | None:
        """Shoppers per period, if sales or the settings tell."""
        return self._assembly.settings.shoppers

    @property
    def feasible(self) -> bool:
        """Whether the range meets every rule."""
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
        """The range. `units`, `revenue` and `profit` are per period, or else per shopper.

        With `plan_facings` it has `facings`, the `space` that they take, their `days_of_supply`
        and the `lost_units` that shoppers wanted while the shelf was empty.
        """
        assembly, plan = self._assembly, self._plan
        product, price = assembly.offers.product[plan], assembly.offers.price[plan]
        units = self._valuation.earned("units")[plan] * (self.shoppers or 1)
        table = assembly.product_columns(product) | {
            "price": price,
            **{name: figures[plan] for name, figures in self._valuation.on_shelf.items()},
            "share": self._valuation.chosen[plan],
            "units": units,
            "revenue": units * price,
        }
        if assembly.cost is not None:
            table["profit"] = units * (price - assembly.cost[product])
        return pd.DataFrame(table | {"estimate": assembly.estimated[product]})

    @property
    def nests(self) -> pd.DataFrame:
        """The share of all shoppers who choose each nest, and who then buy or leave."""
        model, shoppers = self._assembly.model, self._assembly.demand.markets.shoppers
        nests, edges = model.chances(self._plan)
        share, buy = shoppers @ nests, np.bincount(model.edge_nest, shoppers @ edges, model.n_nests)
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
        assembly, markets = self._assembly, self._assembly.demand.markets
        chosen = markets.by_segment(self._valuation.by_market)
        return pd.DataFrame(
            {
                "segment": assembly.segments.names.names,
                "share": assembly.segments.share,
                "objective": markets.appetite * (chosen @ assembly.model.payoff),
                "revenue": markets.appetite * (chosen @ assembly.payoffs("revenue")),
                "no_purchase_share": np.maximum(1 - chosen.sum(axis=1), 0),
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

    Args:
        problem: The products, their demand and the rules.
        offered: A list of products, a mapping of product to price, or a table with `product` and
            `price`. A product without a price has its listed one. By default, today's range.
            With `plan_facings` the table may have `facings`. Without, a product has today's, or
            its fewest if it is new.
    """
    require_problem(problem)
    if offered is not None:
        return Outcome(problem, to_plan(problem, offered))
    today = problem._assembly.today
    if today is None:
        raise InputError("Today's range is not known. Add a current or units column to products.")
    return Outcome(problem, today)
