"""The part of an export that is being planned: all of it, one category or one store."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cnl_core.arrays import Mask
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.sales.books import Books
from cnl_core.sales.columns import ROLES, Cells, Role
from cnl_core.sales.lines import spread_over_orders


@dataclass(frozen=True, eq=False)
class Selection:
    books: Books
    products: Mask  # of the books' details
    lines: Mask  # of the ledger, whatever their product
    cuts: tuple[tuple[str, str], ...] = ()

    @classmethod
    def whole(cls, books: Books) -> Selection:
        return cls(books, np.ones(len(books.details), bool), np.ones(len(books.ledger.lines), bool))

    def where(self, column: str, value: object) -> Selection:
        """A product's column picks products, and any other picks rows."""
        details, ledger = self.books.details, self.books.ledger
        key, text = values.key(column), values.text(value)
        cuts = (*self.cuts, (str(column), text))
        if name := next((name for name in details if values.key(name) == key), None):
            labels = details[name].map(values.text).to_numpy(object)
            chosen = _matching(name, labels, self.products, text)
            return replace(self, products=self.products & chosen, cuts=cuts)
        cells = self._column(str(column))
        if cells is None or cells is ledger.export.the(Role.STORE):
            labels, codes = np.array(ledger.stores, object), ledger.lines["store"].to_numpy()
        else:
            labels = cells.labels
            codes = spread_over_orders(ledger.export, cells)[ledger.lines["row"]]
        present = np.bincount(codes[self.lines], minlength=len(labels)) > 0
        chosen = _matching(str(column), labels, present, text)
        return replace(self, lines=self.lines & chosen[codes], cuts=cuts)

    def _column(self, column: str) -> Cells | None:
        """By its heading or its role. None stands for stores that run across the columns."""
        export, key = self.books.ledger.export, values.key(column)
        for heading, cells in zip(export.headings, export.columns.values(), strict=True):
            if key in (values.key(heading.heading), values.key(cells.heading)):
                return cells
        if key == Role.STORE and self.books.ledger.stores:
            return None
        if key in ROLES and len(found := export.every(Role(key))) == 1:
            return found[0]
        known = list(dict.fromkeys([*self.books.attributes, *export.columns]))
        hint = Findings().nearest(column, known)
        message = f"there is no column {quoted(column)}.{hint} Choose one of: {listed(known, 15)}."
        raise refusal("missing_column", export.table, message)


def _matching(column: str, labels: np.ndarray, present: Mask, wanted: str) -> Mask:
    """Any letter case will do, and so will several values between bars."""
    folded = pd.Series(labels, dtype="str").str.casefold()
    known = set(folded[present])
    parts = [wanted] if wanted.casefold() in known else [p.strip() for p in wanted.split("|")]
    for part in parts:
        if part.casefold() not in known:
            common = pd.Series(labels[present]).value_counts().index.drop("", errors="ignore")
            hint = Findings().nearest(part, common[:2000])
            message = f"no row has {quoted(part)}.{hint} Choose one of: {listed(common, 15)}."
            raise refusal("unknown_name", "sales", message, column)
    return folded.isin([part.casefold() for part in parts]).to_numpy()
