"""Searching among plans whose sales depend on what their shelves hold."""

from cnl_core.problem.facings.linearising import linearised
from cnl_core.problem.facings.listing import values_and_rules
from cnl_core.problem.facings.rounds import LISTING, Scope, settle
from cnl_core.problem.facings.worth import staying, with_stock

__all__ = ["LISTING", "Scope", "linearised", "settle", "staying", "values_and_rules", "with_stock"]
