"""Which products a condition such as brand=Acme picks out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.catalogue import ANY_PRODUCT, Nesting, groups
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted
from cnl_core.rules.kinds import RuleFault
from cnl_core.tables import Names, match_headings


class Selector:
    def __init__(
        self, table: pd.DataFrame, names: Names, nesting: Nesting, findings: Findings
    ) -> None:
        self.table, self.nesting, self.findings = table, nesting, findings
        # For a column: the names of its groups, and pairs of product and group.
        everyone = np.arange(len(table))
        self._groups: dict[str, tuple[Names, Ints, Ints]] = {"product": (names, everyone, everyone)}

    def products(self, condition: str, cell: str) -> Ints:
        if not condition:
            return np.arange(len(self.table))
        column, equals, wanted = (part.strip() for part in condition.partition("="))
        if not equals:
            raise RuleFault(
                cell,
                f"{quoted(condition)} is not a condition. Write it like brand=Acme or product=A17.",
            )
        names, product, group = self._grouping(column, cell)
        # A name may itself hold the bar that separates alternatives.
        options = (
            [wanted]
            if self._find(names, wanted) >= 0
            else [part.strip() for part in wanted.split("|")]
        )
        for option in options:
            if self._find(names, option) < 0:
                hint = self.findings.nearest(option, names.names)
                raise RuleFault(
                    cell,
                    f"{quoted(f'{column}={option}')} matches no product.{hint} Correct or remove "
                    "the rule.",
                )
        chosen = np.unique(
            product[np.isin(group, [self._find(names, option) for option in options])]
        )
        if not len(chosen):
            raise RuleFault(
                cell, f"{quoted(condition)} matches no product. Correct or remove the rule."
            )
        return chosen

    def each(self, column: str, within: Ints) -> Iterator[tuple[str, Ints]]:
        """Each value of a column that some of these products have, and those products."""
        names, product, group = self._grouping(column, "for_each")
        inside = np.isin(product, within) & (group >= 0)
        if names is self.nesting.names and len(names) > 1:
            inside &= group != names.find(ANY_PRODUCT)
        if not inside.any():
            raise RuleFault(
                "for_each", f"{quoted(column)} is blank for all these products. Fill it in."
            )
        for number, members in pd.Series(product[inside]).groupby(group[inside]):
            yield names.names[number], members.to_numpy()

    def amounts(self, name: str, products: Ints) -> Floats:
        column = self._column(name, "sum_of")
        cells = self.table[column]
        if cells.dtype.kind in "fb":
            amounts = cells.to_numpy(float)[products]
        else:
            amounts = np.array(
                [
                    next(iter(values.readings(cell).values()), np.nan)
                    for cell in cells.iloc[products]
                ]
            )
        wrong = np.unique(products[~(np.abs(amounts) < 1e30)])
        if len(wrong) and not np.isfinite(amounts).any() and cells.dtype.kind != "f":
            raise RuleFault(
                "sum_of",
                f"{quoted(column)} is not a numeric column. Write count, or a numeric column.",
            )
        for product in wrong:
            typed = values.text(cells.iat[product])
            problem = f"{quoted(typed)} is not a finite number" if typed else "it is blank"
            self.findings.fault(
                "not_a_number",
                "products",
                cells.index[product],
                column,
                f"{problem}, and a rule adds it up. Give a number.",
            )
        return np.nan_to_num(amounts)

    @staticmethod
    def _find(names: Names, value: str) -> int:
        found = names.find(value)
        if found < 0 and names.noun == "number":
            return names.find(values.text(next(iter(values.readings(value).values()), None)))
        if found < 0 and names.noun == "flag":
            return names.find(values.text(values.flag(value)))
        return found

    def _column(self, name: str, cell: str) -> str:
        if name in self.table:
            return name
        by_key = {values.key(column): column for column in self.table.columns}
        for candidate in (values.key(name), *match_headings("products", [name])):
            if candidate in by_key:
                return by_key[candidate]
        hint = self.findings.nearest(name, list(self.table.columns))
        raise RuleFault(
            cell,
            f"products has no column {quoted(name)}.{hint} Use one of: "
            f"{listed(self.table.columns, 12)}.",
        )

    def _grouping(self, name: str, cell: str) -> tuple[Names, Ints, Ints]:
        if values.key(name) == "nest":
            return self.nesting.names, self.nesting.product, self.nesting.nest
        column = self._column(name, cell)
        if column not in self._groups:
            group, labels = groups(self.table[column])
            noun = {"f": "number", "b": "flag"}.get(self.table[column].dtype.kind, "value")
            self._groups[column] = (Names(noun, labels), np.arange(len(group)), group)
        return self._groups[column]
