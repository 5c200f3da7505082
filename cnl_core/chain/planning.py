"""Ranges for a chain: by cluster or by store, around a common core."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

from cnl_core.analysis import reasons
from cnl_core.arrays import Floats, Ints
from cnl_core.chain.stores import Stores, read_stores, store_problem
from cnl_core.errors import InfeasibleError, InputError
from cnl_core.notices import Notice, quoted
from cnl_core.problem import (
    SECONDS_EACH,
    Problem,
    Solution,
    evaluate,
    require_problem,
    rules_of,
    solve,
    volume,
    with_max,
    with_rules,
)
from cnl_core.progress import Callback, Control
from cnl_core.rules import Rule
from cnl_core.solver import achieved_guarantee
from cnl_core.tables import Source


@dataclass(frozen=True, eq=False)
class ChainPlan:
    """Made by `plan_chain`. Values are per period, summed over the stores' own models."""

    value: float
    one_range_value: float | None  # None if no one range fits every store
    upper_bound: float  # no ranges, however chosen, earn more
    guarantee: float  # value / upper_bound
    core: tuple[str, ...]
    stores: pd.DataFrame = field(repr=False)
    ranges: pd.DataFrame = field(repr=False)  # store, product, price
    notices: tuple[Notice, ...] = field(repr=False)


def plan_chain(
    problem: Problem,
    sales: Source | pd.DataFrame,
    stores: Source | pd.DataFrame | None = None,
    *,
    clusters: int | None = None,
    core: int | Iterable[str] = 0,
    guarantee: float = 0.999,
    time_limit: float = SECONDS_EACH,
    callback: Callback = None,
) -> ChainPlan:
    """Plan every store from `sales` (store, product, units) and `stores` (its own maxima).

    With `clusters`, stores of like demand and equal limits share a range. `core` is a list of
    products that every store carries, or how many to choose. The bound is the sum of the stores'
    own, which tying them together cannot exceed. `time_limit` is for each solve.
    """
    require_problem(problem)
    chain = read_stores(problem, sales, stores)
    notices = list(chain.notices)

    def best(name: str, own: Problem, start: Solution | None = None) -> Solution:
        try:
            return solve(own, guarantee, time_limit=time_limit, start=start and start.offered)
        except InfeasibleError as error:
            raise InfeasibleError(f"{name}: {error}", error.rules) from None

    try:
        common = best(
            "One range for all",
            store_problem(problem, chain.units.sum(axis=0), _tightest(problem, chain)),
        )
    except InfeasibleError:
        if isinstance(core, int) and core:
            raise
        common = None
        notices.append(
            Notice(
                "no_common_range",
                "No one range meets every store's rules, so there is none to compare with.",
            )
        )
    products = _core(common, core)
    must = [Rule("Core range", "must_stock", where=f"product={name}") for name in products]
    tied = with_rules(problem, rules_of(problem) + must)
    cluster = _clusters(chain.units, clusters)
    shared: dict[tuple[object, ...], Solution] = {}
    rows, ranges = [], []
    for number, name in enumerate(Control.telling(callback).each(chain.names)):
        limits, label = chain.limits[number], f"Store {quoted(name)}"
        own = store_problem(problem, chain.units[number], limits)
        alone = best(label, own, common)
        group = (cluster[number], *sorted(limits.items()))
        if group not in shared:
            members = cluster == cluster[number]
            untied = members.sum() == 1 and not products
            shared[group] = (
                alone
                if untied
                else best(
                    label, store_problem(tied, chain.units[members].sum(axis=0), limits), common
                )
            )
        offered = shared[group].offered
        one = np.nan if common is None else evaluate(own, common.offered).objective
        figures = np.array(
            [evaluate(own, offered).objective, one, alone.objective, alone.upper_bound]
        ) * volume(own)
        rows.append((name, cluster[number], len(offered), *figures))
        ranges.append(offered[["product", "price"]].assign(store=name))
    table = pd.DataFrame(
        rows,
        columns=[
            "store",
            "cluster",
            "products",
            "value",
            "one_range_value",
            "own_range_value",
            "upper_bound",
        ],
    )
    value, bound = float(table["value"].sum()), float(table["upper_bound"].sum())
    return ChainPlan(
        value=value,
        one_range_value=None if common is None else float(table["one_range_value"].sum()),
        upper_bound=bound,
        guarantee=achieved_guarantee(value, bound),
        core=products,
        stores=table,
        ranges=pd.concat(ranges, ignore_index=True)[["store", "product", "price"]],
        notices=tuple(notices),
    )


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
