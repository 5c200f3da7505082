"""Each store's own problem, from the chain's problem and sales by store."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.demand import LEAST_AVAILABILITY, from_nests, match_shares
from cnl_core.io import Source, values
from cnl_core.limits import FACINGS
from cnl_core.notices import Findings, Notice, listed, quoted, refusal
from cnl_core.problem import Problem, assembly_of, in_store, leaving_share, rules_of, with_max
from cnl_core.rules import RuleKind, rules_table
from cnl_core.sales import read_table
from cnl_core.tables import Names, match_headings, reject_repeats
from cnl_core.words import DAYS_IN

MOST_STORES = 5_000


@dataclass(frozen=True, eq=False)
class Stores:
    names: list[str]
    units: Floats  # (stores, products), per period
    facings: Floats | None  # like `units`: today's where the table has them, or else NaN
    limits: list[dict[int, float]]  # for each store, its own maximum by rule number
    period_days: float | None  # of `units`, where that is not the problem's own period
    notices: tuple[Notice, ...]

    def problem_of(self, problem: Problem, members: Mask, limits: Mapping[int, float]) -> Problem:
        """These stores' sales together. A plan of facings is for the shelf of the average one."""
        units = self.units[members].sum(axis=0)
        shelving = assembly_of(problem).catalogue.shelving
        if shelving is None:
            return store_problem(problem, units, limits)
        products = problem.products
        if self.facings is not None and members.sum() == 1:
            given = self.facings[members][0]
            today = np.where(np.isnan(given), shelving.today, given)
            heading = shelving.headings.get
            # Every store must have the same levels to choose from.
            products[heading("max_facings", "max_facings")] = shelving.most
            products[heading("facings", "facings")] = today
        days = self.period_days or assembly_of(problem).settings.period_days
        own = {"store_count": float(members.sum()), "period_days": days}
        settings = assembly_of(problem).given_settings | own
        rules = _limited(problem, limits)
        return in_store(problem, units, products=products, settings=settings, rules=rules)


def read_stores(
    problem: Problem, sales: Source | pd.DataFrame, stores: Source | pd.DataFrame | None
) -> Stores:
    if len(assembly_of(problem).segments.share) > 1:
        raise refusal(
            "segments_in_chain",
            "segments",
            "sales by store cannot be split among segments. Plan the chain without this table.",
        )
    findings = Findings()
    table = read_table("sales", sales, findings)
    if not {"store", "product", "units"} <= set(table.columns):
        findings.check()
    product = assembly_of(problem).names.numbers("sales", table["product"], findings)
    store, labels = pd.factorize(table["store"])
    if len(labels) > MOST_STORES:
        raise refusal(
            "too_large",
            "sales",
            f"there are {len(labels):,} stores, and the limit is {MOST_STORES:,}. Split the chain.",
            "store",
        )
    period = match_headings("history", table.columns).get("period")
    reject_repeats(
        "sales",
        table[["product", "store", *filter(None, [period])]],
        findings,
        "this product in this store",
    )
    limits = _own_limits(problem, stores, Names("store", labels), findings)
    findings.check()
    units = np.zeros((len(labels), len(assembly_of(problem).names)))
    np.add.at(units, (store, product), table["units"].to_numpy())
    if period:
        units /= table[period].groupby(store).nunique().to_numpy()[:, None]
        findings.notice(
            "periods_averaged", f"Each store's sales are averaged over its values of {period}."
        )
    for number in np.flatnonzero(~units.any(axis=1)):
        findings.fault(
            "no_sales",
            "sales",
            table.index[store == number][0],
            "units",
            f"the store {quoted(labels[number])} sold nothing. Remove its rows.",
        )
    findings.check()
    units = _always_in_stock(problem, units, findings)
    if not units.all():
        findings.notice(
            "unstocked_in_store",
            "A product with no sales in a store is taken not to have been stocked there. Its "
            "demand is "
            "the chain's, adjusted for how that store favours its nests.",
        )
    findings.notice(
        "store_no_purchase_share",
        f"In every store, {leaving_share(problem):.0%} of shoppers are assumed to buy nothing "
        "today.",
    )
    facings, days = None, None
    if assembly_of(problem).shelf is not None:
        facings = _own_facings(table, (store, product), units.shape, findings)
        days = _period_days(problem, period, findings)
        findings.check()
    return Stores(list(labels), units, facings, limits, days, tuple(findings.notices))


def _own_facings(
    table: pd.DataFrame, places: tuple[Ints, Ints], shape: tuple[int, ...], findings: Findings
) -> Floats | None:
    column = match_headings("shelving", table.columns).get("facings")
    findings.notice(
        "store_facings",
        "Where the sales by store have no facings, a store is taken to have the products table's "
        "today. If those could not hold its sales, it is taken never to run out.",
    )
    if column is None:
        return None
    typed = table[column].map(values.text)
    numbers = typed.map(lambda cell: next(iter(values.readings(cell).values()), np.nan))
    wrong = (typed != "") & ~(numbers.between(0, FACINGS) & (numbers % 1 == 0))
    for row, cell in typed[wrong].items():
        message = f"{quoted(cell)} will not do. Give a whole number from 0 to {FACINGS}."
        findings.fault("out_of_range", "sales", row, column, message)
    facings = np.full(shape, np.nan)
    np.fmax.at(facings, places, numbers.to_numpy(float))
    return facings


def _period_days(problem: Problem, period: str | None, findings: Findings) -> float | None:
    days = DAYS_IN.get(values.key(period or "").partition("_")[0])
    findings.notice(
        "store_period",
        "For facings, a period of the sales by store is taken to be "
        f"{days or assembly_of(problem).settings.period_days:g} days.",
    )
    return days


def _always_in_stock(problem: Problem, units: Floats, findings: Findings) -> Floats:
    """What a product's availability lacks, beyond the stores without it, is time off the shelf."""
    stocked = np.maximum((units > 0).mean(axis=0), 1e-9)
    share = np.clip(assembly_of(problem).catalogue.availability / stocked, LEAST_AVAILABILITY, 1)
    if (share < 1).any():
        findings.notice(
            "availability_corrected",
            "In each store that sold it, a product is taken to have been on sale for the same "
            "share "
            "of the period, and is planned at its rate of sale.",
        )
    return units / share


def _own_limits(
    problem: Problem, source: Source | pd.DataFrame | None, names: Names, findings: Findings
) -> list[dict[int, float]]:
    """A column named for a rule gives each store's maximum for it."""
    limits: list[dict[int, float]] = [{} for _ in names.names]
    table = None if source is None else read_table("stores", source, findings)
    if table is None or "store" not in table:
        return limits
    reject_repeats("stores", table[["store"]], findings)
    store = names.numbers("stores", table["store"], findings)
    rules = {
        values.key(rule.label): number
        for number, rule in enumerate(rules_of(problem))
        if rule.kind == RuleKind.LIMIT
    }
    columns = [
        column for column in table.columns if column != "store" and values.key(column) in rules
    ]
    if not columns:
        known = (
            listed(quoted(rules_of(problem)[number].label) for number in rules.values())
            or "a limit that you add"
        )
        findings.fault(
            "missing_column",
            "stores",
            None,
            None,
            f"no column is named for a rule. Head each store's maximum with {known}.",
        )
    elif unused := [column for column in table.columns if column not in ("store", *columns)]:
        findings.notice(
            "unused_column",
            f"stores: no rule is named {listed(map(quoted, unused))}, so that is not used.",
        )
    for column in columns:
        for row, number, cell in zip(table.index, store, table[column], strict=True):
            most = next(iter(values.readings(cell).values()), np.nan)
            if values.text(cell) and not 0 <= most < np.inf:
                findings.fault(
                    "out_of_range",
                    "stores",
                    row,
                    column,
                    f"{quoted(cell)} will not do. Give a number of 0 or more.",
                )
            elif values.text(cell) and number >= 0:
                limits[number][rules[values.key(column)]] = most
    if plain := [
        name for name, own in zip(names.names, limits, strict=True) if len(own) < len(columns)
    ]:
        findings.notice(
            "chain_limits_used",
            f"With no limit of their own, these stores use the chain's: {listed(plain)}.",
        )
    return limits


def _limited(problem: Problem, limits: Mapping[int, float]) -> pd.DataFrame | None:
    return rules_table(
        [
            with_max(rule, limits[k]) if k in limits else rule
            for k, rule in enumerate(rules_of(problem))
        ]
    )


@np.errstate(divide="ignore", invalid="ignore")
def store_problem(problem: Problem, units: Floats, limits: Mapping[int, float]) -> Problem:
    """The chain's products, nests, prices and rules, calibrated to one store's sales."""
    assembly, offers = assembly_of(problem), assembly_of(problem).offers
    rules = _limited(problem, limits)
    if not assembly.settings.is_plain:
        return in_store(problem, units, rules=rules)
    leaving = min(max(leaving_share(problem), 1e-6), 1 - 1e-6)
    shoppers, sold = units.sum() / (1 - leaving), units > 0
    logit = assembly.logits[0]
    logit = (
        logit
        if logit.outside or logit.nesting.no_purchase_weight.any()
        else replace(logit, outside=1.0)
    )
    utility = match_shares(logit, units / shoppers)
    chain = offers.weight[0, assembly.listed]
    if not sold.all() and (known := sold & (chain > 0)).any():
        liking = from_nests(assembly.nesting, np.where(known, utility - np.log(chain), 0.0), known)
        utility = np.where(sold, utility, np.log(chain) + liking)
    weight = np.exp(utility)
    # Such a rule adds up the chain's units, so that one range can meet it in every store.
    sums_units = any(
        "units" in match_headings("products", [rule.sum_of]) for rule in rules_of(problem)
    )
    by_price = np.where(chain[offers.product] > 0, offers.weight[0] / chain[offers.product], 1.0)
    products = (
        assembly_of(problem)
        .tables["products"]
        .drop(columns=["price_change", *([] if sums_units else ["units"])], errors="ignore")
    )
    products = products.assign(
        weight=weight, estimate=~sold, current=sold if offers.current is None else offers.current
    )
    levels = None
    if len(offers.product) > len(weight) or not offers.is_listed.all():
        names = np.array(assembly.names.names, object)[offers.product]
        levels = pd.DataFrame(
            {"product": names, "price": offers.price, "weight": weight[offers.product] * by_price}
        )[offers.choosable]
    own = {
        "convention": logit.convention,
        "no_purchase_weight": logit.outside,
        "shoppers": shoppers,
    }
    return problem.replace(
        products=products,
        weights=levels,
        segments=None,
        rules=rules,
        settings=assembly_of(problem).given_settings
        | own
        | {"price_ladder": None, "no_purchase_share": None},
    )
