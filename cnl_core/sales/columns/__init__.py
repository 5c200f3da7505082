"""What each column of an export is, from its heading and its contents."""

from cnl_core.sales.columns.across import label_of
from cnl_core.sales.columns.cells import Cells, Times
from cnl_core.sales.columns.costs import as_share, find_cost, is_total_cost, tell_cost, unit_costs
from cnl_core.sales.columns.evidence import (
    combined,
    fixed_within,
    looks_like_packs,
    most_common,
    rank_correlation,
)
from cnl_core.sales.columns.export import Export, sheet_of
from cnl_core.sales.columns.groups import (
    KINDS,
    Group,
    by_meaning,
    choose_groups,
    find_attributes,
    importance_of,
    is_amount,
    size_columns,
)
from cnl_core.sales.columns.guessing import (
    find_own_columns,
    guess_roles,
    has_thousands,
    row_units,
    settle_decimal_marks,
)
from cnl_core.sales.columns.identity import Identity, identify
from cnl_core.sales.columns.measures import find_measures, unit_prices
from cnl_core.sales.columns.ranking import GROUPING, RANKS, ranked, year_in
from cnl_core.sales.columns.roles import (
    PERIODS_ACROSS,
    ROLES,
    SHARED_ROLES,
    STORES_ACROSS,
    Heading,
    Role,
)
from cnl_core.sales.columns.statuses import Status, is_charge, rows_with

__all__ = [
    "Cells",
    "Export",
    "GROUPING",
    "Group",
    "Heading",
    "Identity",
    "KINDS",
    "PERIODS_ACROSS",
    "RANKS",
    "ROLES",
    "Role",
    "SHARED_ROLES",
    "STORES_ACROSS",
    "Status",
    "Times",
    "as_share",
    "by_meaning",
    "choose_groups",
    "combined",
    "find_attributes",
    "find_cost",
    "find_measures",
    "find_own_columns",
    "fixed_within",
    "guess_roles",
    "has_thousands",
    "identify",
    "importance_of",
    "is_amount",
    "is_charge",
    "is_total_cost",
    "label_of",
    "looks_like_packs",
    "most_common",
    "rank_correlation",
    "ranked",
    "row_units",
    "rows_with",
    "settle_decimal_marks",
    "sheet_of",
    "size_columns",
    "tell_cost",
    "unit_costs",
    "unit_prices",
    "year_in",
]
