"""What a range earns, under the exact model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask
from cnl_core.errors import InputError
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted
from cnl_core.problem.definition import Problem

Range: TypeAlias = Iterable[str] | Mapping[str, float] | pd.DataFrame


class Outcome:
    """Made by `evaluate`. Figures are per shopper; times `shoppers`, they are per period."""

    def __init__(self, problem: Problem, plan: Mask) -> None:
        self._problem, self._plan, self._assembly = problem, plan, problem._assembly

    @cached_property
    def _by_segment(self) -> Floats:
        return self._assembly.model.probabilities(self._plan)

    @cached_property
    def _bought(self) -> Floats:
        return self._assembly.model.share @ self._by_segment

    @cached_property
    def objective(self) -> float:
        return self._assembly.model.value(self._plan)

    @property
    def revenue(self) -> float:
        return float(self._bought @ self._assembly.offers.price)

    @property
    def profit(self) -> float | None:
        """None unless every product has a cost."""
        cost, offers = self._assembly.cost, self._assembly.offers
        return None if cost is None else float(self._bought @ (offers.price - cost[offers.product]))

    @property
    def units(self) -> float:
        return float(self._bought.sum())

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
        return pd.Series(self._assembly.offers.by_product.sum(self._bought), index, name="share")

    @property
    def offered(self) -> pd.DataFrame:
        """The range. `units`, `revenue` and `profit` are per period, or else per shopper."""
        assembly, offers = self._assembly, self._assembly.offers
        product, price, share = (
            offers.product[self._plan],
            offers.price[self._plan],
            self._bought[self._plan],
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
        assembly, bought = self._assembly, self._by_segment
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
        return self._rules.drop(columns="number")

    @cached_property
    def _rules(self) -> pd.DataFrame:
        book, plan = self._assembly.rules, self._plan
        met, totals = self._assembly.model.rules_met(plan), book.matrix @ plan.astype(float)
        lines: dict[tuple[int, str], dict[str, Any]] = {}
        for number, row, total, is_met in zip(
            book.owner.tolist(), book.rows, totals, met, strict=True
        ):
            if number < 0:
                continue
            rule = book.rules[number]
            group = row.group if rule.has_limit else ""
            label = f"{rule.label}: {group}" if group else rule.label
            line = lines.setdefault((number, group), {"number": number, "rule": label, "met": True})
            line["met"] &= bool(is_met)
            if rule.has_limit:
                used = total + row.start
                if row.whole is not None:
                    whole = row.whole[plan].sum()
                    used = (
                        total / whole + (rule.min if row.low == 0 else rule.max)
                        if whole
                        else np.nan
                    )
                slack = min(used - rule.min, rule.max - used)
                line |= {
                    "used": used,
                    "min": rule.min,
                    "max": rule.max,
                    "slack": max(slack, 0.0) if line["met"] else slack,
                }
        table = pd.DataFrame(
            list(lines.values()), columns=["number", "rule", "used", "min", "max", "slack", "met"]
        )
        return table.replace([np.inf, -np.inf], np.nan)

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


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"Give a Problem, such as load returns, not {type(problem).__name__}.")


def to_plan(problem: Problem, offered: Range, *, lenient: bool = False) -> Mask:
    """Leniently, unknown products are skipped and a price goes to its nearest level."""
    assembly, offers, findings = problem._assembly, problem._assembly.offers, Findings()
    prices = problem._tables["products"]["price"].to_numpy(float, copy=True)
    chosen = np.zeros(len(prices), bool)
    for name, price in _pairs(offered):
        product = assembly.names.find(values.text(name))
        wanted = None if pd.isna(price) else next(iter(values.readings(price).values()), np.inf)
        if product < 0:
            findings.fault(
                "range", None, "product", assembly.names.unknown(values.text(name), findings)
            )
        elif chosen[product] and wanted not in (None, prices[product]):
            findings.fault(
                "range", None, "price", f"{quoted(name)} is there at two prices. Keep one."
            )
        else:
            chosen[product] = True
            if wanted is not None:
                prices[product] = wanted
            elif offers.by_product.lengths[product] == 1:
                prices[product] = offers.price[assembly.listed[product]]
    nearest = offers.nearest(prices)
    for product in np.flatnonzero(
        chosen & ~np.isclose(offers.price[nearest], prices, rtol=1e-9, atol=0)
    ).tolist():
        levels = listed((f"{level:g}" for level in offers.price[offers.product == product]), 10)
        message = (
            f"{quoted(assembly.names.names[product])} is not offered at {prices[product]:g}. "
            f"Give one of: {levels}."
        )
        findings.fault("range", None, "price", message)
    if not lenient:
        findings.check()
    return np.isin(np.arange(len(offers.price)), nearest[chosen])


def _pairs(offered: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(offered, pd.DataFrame):
        if "product" not in offered:
            raise InputError("A range given as a table needs a product column.")
        return zip(offered["product"], offered.get("price", [None] * len(offered)), strict=True)
    if isinstance(offered, Mapping):
        return offered.items()
    if isinstance(offered, str) or not isinstance(offered, Iterable):
        raise InputError('Give the range as a list of products, such as ["A17", "B02"].')
    return (_pair(item) for item in offered)


def _pair(item: Any) -> tuple[Any, Any]:
    if isinstance(item, Mapping):
        return item.get("product"), item.get("price")
    return (item[0], item[1]) if isinstance(item, tuple | list) and len(item) == 2 else (item, None)
