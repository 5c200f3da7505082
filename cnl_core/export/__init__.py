"""A plan as tables and files to show or hand on."""

from cnl_core.export.approximation import NestApproximation, approximate_nest
from cnl_core.export.differences import differences, side_by_side
from cnl_core.export.plan import plan_csv, plan_tables, plan_workbook, solution_record
from cnl_core.export.range_size import SizeAdvice, size_advice

__all__ = [
    "NestApproximation",
    "SizeAdvice",
    "approximate_nest",
    "differences",
    "plan_csv",
    "plan_tables",
    "plan_workbook",
    "side_by_side",
    "size_advice",
    "solution_record",
]
