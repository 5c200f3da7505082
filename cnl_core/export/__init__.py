"""A plan as tables and files to show or hand on."""

from cnl_core.export.approximation import NestApproximation, approximate_nest
from cnl_core.export.differences import differences, side_by_side
from cnl_core.export.plan import plan_csv, plan_tables, plan_workbook, solution_record

__all__ = [
    "NestApproximation",
    "approximate_nest",
    "differences",
    "plan_csv",
    "plan_tables",
    "plan_workbook",
    "side_by_side",
    "solution_record",
]
