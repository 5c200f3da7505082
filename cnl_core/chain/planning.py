"""Ranges for a chain: by cluster or by store, around a common core."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

from cnl_core.analysis import reasons
from cnl_core.arrays import Floats, Ints
from cnl_core.chain.stores import Stores, read_stores
from cnl_core.errors import InfeasibleError, InputError, NoPlanError
from cnl_core.estimation import Fit
from cnl_core.io import Source
from cnl_core.notices import Notice, quoted
from cnl_core.problem import (
    SECONDS_EACH,
    Outcome,
    Problem,
    Scope,
    Solution,
    assembly_of,
    evaluate,
    require_problem,
    rules_of,
    seconds_allowed,
    solve,
    solve_within,
    valuation_of,
    volume,
    with_max,
    with_rules,
)
from cnl_core.progress import Callback, Control
from cnl_core.rules import Rule, RuleKind
from cnl_core.solver import achieved_guarantee

_RANGE_COLUMNS = ["store", "product", "price", "facings", "days_of_supply", "lost_units"]
_NO_COMMON_RANGE = Notice(
    "no_common_range", "No one range meets every store's rules, so there is none to compare with."
)


@dataclass(frozen=True, eq=False)
class ChainPlan:
    """A range for every store, made by `plan_chain`.

    Values are per period, summed over the stores' own models.

    Attributes:
        value: What the stores earn with these ranges.
        one_range_value: What they would earn with one range for all. None if none fits them all.
        upper_bound: No ranges, however chosen, earn more.
        guarantee: `value` over `upper_bound`.
        core: The products that every store must carry.
        stores: A row for each `store`: its `cluster`, number of `products`, `value`,
            `one_range_value`, `own_range_value` and `upper_bound`.
        ranges: A row for each `store` and `product` that it carries, with the `price`. With
            `plan_facings` it has that store's `facings`, `days_of_supply` and `lost_units`.
        notices: What was assumed or left out.
    """

    value: float
    one_range_value: float | None
    upper_bound: float
    guarantee: float
    core: tuple[str, ...]
    stores: pd.DataFrame = field(repr=False)
    ranges: pd.DataFrame = field(repr=False)
    notices: tuple[Notice, ...] = field(repr=False)


def plan_chain(
    problem: Problem,
    sales: Source | pd.DataFrame | Fit,
    stores: Source | pd.DataFrame | None = None,
    *,
    clusters: int | None = None,
    core: int | Iterable[str] = 0,
    guarantee: float = 0.999,
    time_limit: float = SECONDS_EACH,
    callback: Callback = None,
) -> ChainPlan:
    """Plan a range for every store, alone or in clusters, around a common core.

    The bound is the sum of the stores' own, which tying them together cannot exceed. With
    `plan_facings`, stores that share a range still get facings for their own sales.

    Args:
        problem: The chain's products, nests and rules.
        sales: A table of `store`, `product` and `units`, or a `Fit` from `backtest`, whose stores'
            fitted demand is then used.
        stores: A table with a row for each `store`, and a column for each rule whose maximum
            differs by store.
        clusters: How many groups of stores of like demand to form. Those of a group share a range
            if their limits are equal. By default each store has its own.
        core: The products that every store carries, or how many of them to choose.
        guarantee: The share of the best possible value that each solve must prove.
        time_limit: Seconds for each solve.
        callback: Called with the share of the stores done.
    """
    require_problem(problem)
    chain = read_stores(problem, sales.store_sales() if isinstance(sales, Fit) else sales, stores)
    planner = _Planner(problem, chain, guarantee, time_limit)
    common = planner.one_range(needed=isinstance(core, int) and core != 0)
    products = _core(common, core)
    cluster = _clusters(chain.units, clusters)
    table, ranges = planner.every_store(cluster, products, common, Control.telling(callback))
    value, bound = float(table["value"].sum()), float(table["upper_bound"].sum())
    return ChainPlan(
        value=value,
        one_range_value=None if common is None else float(table["one_range_value"].sum()),
        upper_bound=bound,
        guarantee=achieved_guarantee(value, bound),
        core=products,
        stores=table,
        ranges=ranges,
        notices=(*chain.notices, *([_NO_COMMON_RANGE] if common is None else [])),
    )


@dataclass(frozen=True, eq=False)
class _Planner:
    """The solves of one chain."""

    problem: Problem
    chain: Stores
    guarantee: float
    time_limit: float

    def one_range(self, needed: bool) -> Solution | None:
        """The best range that fits every store. Unless it is `needed`, there may be none."""
        try:
            limits = _tightest(self.problem, self.chain)
            whole = self.chain.problem_of(
                self.problem, np.ones(len(self.chain.names), bool), limits
            )
            return self._best("One range for all", whole, None)
        except InfeasibleError:
            if needed:
                raise
            return None

    def every_store(
        self, cluster: Ints, core: tuple[str, ...], common: Solution | None, control: Control
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tables `stores` and `ranges`. A cluster is solved once for each set of limits."""
        chain, tied = self.chain, _with_core(self.problem, core)
        shared: dict[tuple[object, ...], Solution] = {}
        rows, ranges = [], []
        for number, name in enumerate(control.each(chain.names)):
            limits, label = chain.limits[number], f"Store {quoted(name)}"
            own = chain.problem_of(self.problem, np.arange(len(cluster)) == number, limits)
            alone = self._best(label, own, common)
            members = cluster == cluster[number]
            group = (cluster[number], *sorted(limits.items()))
            if members.sum() == 1 and not core:
                shared[group] = alone
            elif group not in shared:
                together = chain.problem_of(tied, members, limits)
                shared[group] = self._best(label, together, common)
            given = alone.outcome if shared[group] is alone else self._in_store(own, shared[group])
            if own.settings["plan_facings"] and not given.feasible:
                raise InfeasibleError(
                    f"{label}: no facings for its group's range meet its rules at its own sales. "
                    "Use more groups, or loosen the days of supply."
                )
            offered = given.offered
            row = {"store": name, "cluster": cluster[number], "products": len(offered)}
            for_all = None if common is None else self._in_store(own, common)
            rows.append(row | _store_values(alone, given, for_all))
            ranges.append(offered.assign(store=name).filter(_RANGE_COLUMNS))
        return pd.DataFrame(rows), pd.concat(ranges, ignore_index=True)

    def _in_store(self, own: Problem, shared: Solution) -> Outcome:
        """A shared range and its prices in one store, with facings that suit that store's sales."""
        given, offers = evaluate(own, shared.offered), assembly_of(own).offers
        if assembly_of(own).shelf is None:
            return given
        plan = valuation_of(given).plan
        carried, price = (offers.by_product.sum(each * plan) for each in (1.0, offers.price))
        scope = Scope(
            (carried > 0)[offers.product] & (offers.price == price[offers.product]), carried > 0
        )
        with suppress(InfeasibleError, NoPlanError):
            return solve_within(
                own, scope, self.guarantee, Control(seconds_allowed(self.time_limit)), plan
            ).outcome
        return given

    def _best(self, label: str, problem: Problem, start: Solution | None) -> Solution:
        try:
            return solve(
                problem, self.guarantee, time_limit=self.time_limit, start=start and start.offered
            )
        except InfeasibleError as error:
            raise InfeasibleError(f"{label}: {error}", error.rules) from None


def _store_values(alone: Solution, given: Outcome, common: Outcome | None) -> dict[str, float]:
    """What a store earns in a period with the range it is given, the common one, and its own."""
    own = alone.problem
    per_shopper = {
        "value": given.objective,
        "one_range_value": np.nan if common is None else common.objective,
        "own_range_value": alone.objective,
        "upper_bound": max(alone.upper_bound, given.objective),
    }
    return {name: value * volume(own) for name, value in per_shopper.items()}


def _with_core(problem: Problem, core: tuple[str, ...]) -> Problem:
    must = [Rule("Core range", RuleKind.MUST_STOCK, where=f"product={name}") for name in core]
    return with_rules(problem, rules_of(problem) + must)


def _tightest(problem: Problem, chain: Stores) -> dict[int, float]:
    rules = rules_of(problem)
    varied = {number for own in chain.limits for number in own}
    tightest = {
        number: min(own.get(number, rules[number].max) for own in chain.limits) for number in varied
    }
    for number in varied:
        # Each store's minimum follows its own maximum, and one range must meet the highest.
        if (
            max(
                with_max(rules[number], own.get(number, rules[number].max)).min
                for own in chain.limits
            )
            > tightest[number]
        ):
            raise InfeasibleError(
                f"No one range meets {quoted(rules[number].label)} in every store.",
                (rules[number].label,),
            )
    return tightest


def _core(common: Solution | None, core: int | Iterable[str]) -> tuple[str, ...]:
    """A part of the one range for all fits every store, so the core is chosen from it."""
    if not isinstance(core, int):
        return (core,) if isinstance(core, str) else tuple(core)
    if common is None or core == 0:
        return ()
    carried = reasons(common).query("offered")
    if not 0 < core <= len(carried):
        raise InputError(
            f"The core can have up to {len(carried)} products, the size of the best range that "
            "fits every store."
        )
    return tuple(carried.nlargest(core, "incremental_value")["product"])


def _clusters(units: Floats, clusters: int | None) -> Ints:
    """Ward's method on the roots of sales shares, so that a store's size does not count."""
    if clusters is not None and (not isinstance(clusters, int) or clusters < 1):
        raise InputError(f"clusters must be a whole number of 1 or more, not {clusters}.")
    if clusters is None or clusters >= len(units):
        return np.arange(1, len(units) + 1)
    tree = hierarchy.ward(np.sqrt(units / units.sum(axis=1, keepdims=True)))
    return pd.factorize(hierarchy.fcluster(tree, clusters, "maxclust"))[0] + 1
