"""One line of the rules table, and how it reads as a sentence."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from cnl_core.io import values
from cnl_core.notices import Findings, quoted
from cnl_core.tables import numbers_or
from cnl_core.words import Word


class RuleKind(Word):
    LIMIT = "limit"
    SHARE = "share"
    MUST_STOCK = "must_stock"
    NEVER_STOCK = "never_stock"
    NEEDS = "needs"
    NEVER_TOGETHER = "never_together"
    ALL_OR_NONE = "all_or_none"
    CHANGES = "changes"
    PRICE_CHANGES = "price_changes"
    PRICE_NO_HIGHER = "price_no_higher"
    PRICE_INDEX = "price_index"
    FACINGS = "facings"
    DAYS_OF_SUPPLY = "days_of_supply"


@dataclass(frozen=True)
class Form:
    """The cells that a kind of rule uses."""

    label: str
    needs: tuple[str, ...]  # the cells that must be filled; "limit" is min or max
    takes: tuple[str, ...] = ()  # those that may be

    def uses(self, cell: str) -> bool:
        return cell in self.needs + self.takes


KINDS = {
    RuleKind.LIMIT: Form(
        "a limit on a count or an amount", ("sum_of", "limit"), ("where", "for_each")
    ),
    RuleKind.SHARE: Form("a share of the range", ("limit",), ("sum_of", "where", "for_each")),
    RuleKind.MUST_STOCK: Form("must stock", ("where",)),
    RuleKind.NEVER_STOCK: Form("never stock", ("where",)),
    RuleKind.NEEDS: Form("one product needs another", ("where", "other")),
    RuleKind.NEVER_TOGETHER: Form("never together", ("where",), ("other",)),
    RuleKind.ALL_OR_NONE: Form("all or none", (), ("where", "other", "for_each")),
    RuleKind.CHANGES: Form("changes from today", ("limit",), ("where", "for_each")),
    RuleKind.PRICE_CHANGES: Form("price changes", ("limit",), ("where", "for_each")),
    RuleKind.PRICE_NO_HIGHER: Form("a price no higher than another", ("where", "other")),
    RuleKind.PRICE_INDEX: Form("a price index against today", ("limit",), ("where", "for_each")),
    RuleKind.FACINGS: Form("facings of each product carried", ("limit",), ("where",)),
    RuleKind.DAYS_OF_SUPPLY: Form("days of supply of each product carried", ("limit",), ("where",)),
}
SHELF_KINDS = (RuleKind.FACINGS, RuleKind.DAYS_OF_SUPPLY)  # each is named for what it limits
_TEXTS = ("rule", "kind", "sum_of", "where", "other", "for_each")


class RuleFault(Exception):
    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


@dataclass(frozen=True)
class Rule:
    rule: str = ""
    kind: RuleKind = RuleKind.LIMIT
    sum_of: str = ""
    where: str = ""
    other: str = ""
    for_each: str = ""
    min: float = -math.inf
    max: float = math.inf
    row: int = 0

    @property
    def label(self) -> str:
        return self.rule or self.sentence()

    @property
    def has_limit(self) -> bool:
        return KINDS[self.kind].uses("limit")

    @property
    def is_ratio(self) -> bool:
        return self.kind in (RuleKind.SHARE, RuleKind.PRICE_INDEX)

    @property
    def counts(self) -> bool:
        return values.key(self.sum_of) in ("", "count")

    def cells(self) -> dict[str, object]:
        """The rule as a row of the table."""
        limits = {side: getattr(self, side) for side in ("min", "max")}
        return {name: str(getattr(self, name)) for name in _TEXTS} | {
            side: limit if math.isfinite(limit) else math.nan for side, limit in limits.items()
        }

    def sentence(self) -> str:
        who, other = _subject(self.where), _subject(self.other)
        scope = f" where {_condition(self.where)}" if self.where else ""
        each = f" for each {self.for_each}" if self.for_each else ""
        bounds, both = self._bounds(), f"{who} and {other}" if self.other else who
        return {
            RuleKind.LIMIT: f"{bounds} "
            f"{'products' if self.counts else 'total ' + self.sum_of}{scope}{each}",
            RuleKind.SHARE: f"{bounds} of the "
            f"range{'' if self.counts else ' by ' + self.sum_of}{scope}{each}",
            RuleKind.MUST_STOCK: f"must stock {who}",
            RuleKind.NEVER_STOCK: f"never stock {who}",
            RuleKind.NEEDS: f"stock {who} only with {_subject(self.other, 'a product')}",
            RuleKind.NEVER_TOGETHER: f"never stock {who} with {other}"
            if self.other
            else f"at most one of {who}",
            RuleKind.ALL_OR_NONE: f"all or none of {both}{each}",
            RuleKind.CHANGES: f"{bounds} adds and drops from today{scope}{each}",
            RuleKind.PRICE_CHANGES: f"{bounds} price changes{scope}{each}",
            RuleKind.PRICE_NO_HIGHER: f"price {who} no higher than {other}",
            RuleKind.PRICE_INDEX: f"prices overall {bounds} of today's{scope}{each}",
            RuleKind.FACINGS: f"{bounds} facings for each product carried{scope}",
            RuleKind.DAYS_OF_SUPPLY: f"{bounds} days of supply for each product carried{scope}",
        }[self.kind]

    def _bounds(self) -> str:
        low, high = (
            f"{100 * x:.6g}%" if self.is_ratio else f"{x:,.10g}" for x in (self.min, self.max)
        )
        if self.min == self.max:
            return f"exactly {low}"
        if self.min == -math.inf:
            return f"at most {high}"
        return f"at least {low}" if self.max == math.inf else f"from {low} to {high}"

    def check(self) -> None:
        kind = KINDS[self.kind]
        limited = math.isfinite(self.min) or math.isfinite(self.max)
        filled = {"limit": limited} | {name: bool(getattr(self, name)) for name in _TEXTS[2:]}
        for cell, is_filled in filled.items():
            column = "max" if cell == "limit" else cell
            if cell in kind.needs and not is_filled:
                remedy = {
                    "limit": "Give a min, a max or both.",
                    "sum_of": "Write count, or a numeric product column.",
                }
                raise RuleFault(
                    column, "it is blank. " + remedy.get(cell, "Write something like product=A17.")
                )
            if is_filled and not kind.uses(cell) and not (cell == "sum_of" and self.counts):
                raise RuleFault(
                    column, f"a rule of kind {self.kind} does not use this cell. Clear it."
                )
        if self.min > self.max:
            raise RuleFault(
                "min", f"{self.min:g} is above the max of {self.max:g}. Swap or correct them."
            )
        for side, limit in (("min", self.min), ("max", self.max)):
            if self.kind == RuleKind.SHARE and math.isfinite(limit) and not 0 <= limit <= 1:
                raise RuleFault(side, f"a share cannot be {limit:g}. Write it like 30% or 0.3.")
            if self.kind == RuleKind.PRICE_INDEX and math.isfinite(limit) and not 0.1 <= limit <= 3:
                raise RuleFault(
                    side, f"an index cannot be {limit:g}. Write today's level as 100% or 1."
                )


def _condition(where: str) -> str:
    column, _, value = where.partition("=")
    return f"{column.strip()} is {value.strip().replace('|', ' or ')}"


def _subject(where: str, noun: str = "the products") -> str:
    column, _, value = where.partition("=")
    if values.key(column) == "product":
        return value.strip().replace("|", ", ")
    return f"{noun} where {_condition(where)}" if where else noun


def read_rules(table: pd.DataFrame | None, findings: Findings) -> list[Rule]:
    if table is None:
        return []
    rules = []
    low, high = (
        numbers_or(table, "min", -math.inf).tolist(),
        numbers_or(table, "max", math.inf).tolist(),
    )
    for position, (row, cells) in enumerate(
        zip(table.index, table.to_dict("records"), strict=True)
    ):
        texts = {name: cells.get(name, "") for name in _TEXTS}
        texts["kind"] = values.key(texts["kind"]) or "limit"
        try:
            if texts["kind"] not in KINDS:
                hint = findings.nearest(texts["kind"], KINDS)
                raise RuleFault(
                    "kind",
                    f"there is no kind {quoted(cells['kind'])}.{hint} Write one of: "
                    f"{', '.join(KINDS)}.",
                )
            rule = Rule(
                **texts | {"kind": RuleKind(texts["kind"])},
                min=low[position],
                max=high[position],
                row=row,
            )
            rule.check()
            rules.append(rule)
        except RuleFault as fault:
            findings.fault("bad_rule", "rules", row, fault.column, str(fault))
    return rules


def rules_table(rules: list[Rule]) -> pd.DataFrame | None:
    """The rules as a table, with the later columns only if some rule uses them."""
    if not rules:
        return None
    table = pd.DataFrame([rule.cells() for rule in rules])
    extra = [
        name for name in ("kind", "other", "for_each") if not table[name].isin(["", "limit"]).all()
    ]
    return table[["rule", "sum_of", "where", "min", "max", *extra]]
