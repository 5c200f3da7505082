"""The settings of demand that were not given, each one told."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.catalogue import Catalogue, Nesting
from cnl_core.notices import Findings
from cnl_core.tables import DEFAULT_NO_PURCHASE_SHARE, Settings


def with_defaults(settings: Settings, catalogue: Catalogue, findings: Findings) -> Settings:
    nesting, segments, calibrated = catalogue.nesting, catalogue.segments, catalogue.calibrated
    outside, share = settings.no_purchase_weight, settings.no_purchase_share
    if outside is None:
        given = nesting.no_purchase_weight.any() or not np.isnan(segments.no_purchase_weight).any()
        outside = 0.0 if given else 1.0
        if not given and not calibrated:
            findings.notice(
                "default_no_purchase_weight",
                "No no-purchase weight is given, so leaving without buying has a weight of 1.",
            )
    if calibrated and share is None:
        share = DEFAULT_NO_PURCHASE_SHARE
        findings.notice(
            "default_no_purchase_share",
            f"{share:.0%} of shoppers are assumed to buy nothing today. The setting "
            "no_purchase_share changes that.",
        )
        if settings.is_plain:
            findings.notice(
                "bare_sales_sheet",
                "With these defaults a shopper who switches buys one unit at any price, so a plan "
                "may drop cheap best sellers. For a sheet of sales, start from `cnl plan FILE` or "
                "`cnl.read_sales(FILE).to_problem()`, whose assumptions suit it.",
            )
    if not calibrated and share is not None:
        findings.notice(
            "setting_unused", "no_purchase_share is not used, because the weights are given."
        )
    by_sales = nesting.sales_share is not None
    if settings.allocate_by == "sales" and not by_sales:
        why = "memberships has no sales_share column" if calibrated else "the weights are given"
        findings.notice("setting_unused", f"allocate_by is not used, because {why}.")
    if settings.retention is not None and not sets_retention(settings, nesting):
        why = "the dissimilarities are given" if by_sales else "allocations are not by sales"
        findings.notice("setting_unused", f"retention is not used, because {why}.")
    convention = settings.convention or ("power" if calibrated else "linear")
    return replace(
        settings, convention=convention, no_purchase_weight=outside, no_purchase_share=share
    )


def sets_retention(settings: Settings, nesting: Nesting) -> bool:
    """Whether the dissimilarity is worked out from the share of sales that should stay."""
    has_open = nesting.open_nests is not None and bool(nesting.open_nests.any())
    wanted = settings.retention is not None and settings.dissimilarity is None
    return wanted and has_open and nesting.sales_share is not None
