"""Rows to predict, laid out as the fitted history was."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.estimation.panel import Panel, build_panel
from cnl_core.estimation.study import Study
from cnl_core.notices import Findings
from cnl_core.problem import assembly_of
from cnl_core.sales import History, load_history, market_keys, numbered_rows
from cnl_core.tables import Names, match_headings


@dataclass(frozen=True, eq=False)
class Later:
    rows: pd.DataFrame  # as they were given
    panel: Panel  # the sheet's products, and then any others
    product: Ints  # by row
    market: Ints  # by row; -1 for a market in which nothing was on sale
    has_units: bool

    @classmethod
    def of(cls, source: Any, study: Study) -> Later:
        given = source if isinstance(source, pd.DataFrame) else None
        has_units = given is None or "units" in match_headings("history", map(str, given.columns))
        history = source if has_units else source.assign(units=0.0)
        history = history if isinstance(history, History) else load_history(history)
        table, known = numbered_rows(history), assembly_of(study.sheet).names
        others = sorted(name for name in table["product"].unique() if known.find(name) < 0)
        names, findings = Names("product", [*known.names, *others]), Findings()
        product = names.numbers("history", table["product"], findings)
        filled = History(_filled(table, product, study), ())
        panel = build_panel(
            filled, names, study.panel.feature_names, study.options.absent, findings
        )
        number = table.groupby(market_keys(table), sort=False).ngroup()
        rows = given if given is not None and len(given) == len(table) else history.table
        return cls(rows, panel, product, panel.markets.index.get_indexer(number), has_units)

    def with_predicted(self, units: Floats) -> pd.DataFrame:
        padded = np.column_stack([units, np.zeros(len(units))])
        return self.rows.assign(predicted=padded[self.product, self.market])


def _filled(table: pd.DataFrame, product: Ints, study: Study) -> pd.DataFrame:
    """A feature that the rows lack is at the product's average in the fitted history."""
    table, panel = table.copy(), study.panel
    seen = np.flatnonzero(panel.available.any(axis=1))
    for name, means in zip(panel.feature_names, panel.feature_means(), strict=True):
        usual = pd.Series(means[seen], seen).reindex(product).set_axis(table.index)
        usual = usual if name == "price" else usual.fillna(means[seen].mean())
        if name not in table:
            table[name] = usual
        elif table[name].dtype.kind == "f":
            table[name] = table[name].fillna(usual)
    return table
