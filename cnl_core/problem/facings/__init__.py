"""Searching among plans whose sales depend on what their shelves hold."""

from cnl_core.problem.facings.linearising import folded
from cnl_core.problem.facings.listing import values_and_rules
from cnl_core.problem.facings.rounds import LISTING, Scope, settle

__all__ = ["LISTING", "Scope", "folded", "settle", "values_and_rules"]
