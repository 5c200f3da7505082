"""Kinds of shopper."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.notices import Findings
from cnl_core.tables import Names, numbers_or, reject_repeats

ALL_SHOPPERS = "All shoppers"


@dataclass(frozen=True, eq=False)
class Segments:
    names: Names
    share: Floats
    no_purchase_weight: Floats  # NaN where the setting applies
    price_sensitivity: Floats


def read_segments(table: pd.DataFrame | None, findings: Findings) -> Segments:
    if table is None:
        return Segments(
            Names("segment", [ALL_SHOPPERS]), np.ones(1), np.full(1, np.nan), np.ones(1)
        )
    reject_repeats("segments", table[["segment"]], findings)
    share = numbers_or(table, "share", 0)
    total = share.sum()
    if total == 0:
        findings.fault(
            "out_of_range",
            "segments",
            table.index[0],
            "share",
            "every share is 0. Give shares that sum to 1.",
        )
    elif abs(total - 1) > 1e-3:
        findings.notice(
            "segment_shares_scaled",
            f"The segments' shares summed to {total:g} and were scaled to sum to 1.",
        )
    return Segments(
        Names("segment", table["segment"]),
        share / (total or 1),
        numbers_or(table, "no_purchase_weight", np.nan),
        numbers_or(table, "price_sensitivity", 1),
    )
