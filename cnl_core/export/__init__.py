"""A plan as tables and files to show or hand on."""

from cnl_core.export.approximation import NestApproximation, approximate_nest
from cnl_core.export.differences import differences, side_by_side
from cnl_core.export.ordering import decision_table
from cnl_core.export.plan import plan_csv, plan_tables, plan_workbook, solution_record
from cnl_core.export.range_size import SizeAdvice, size_advice
from cnl_core.export.shelf import (
    SKETCH,
    knows_today,
    plans_facings,
    shelf_blocks,
    shelf_in_words,
    space_unit,
)
from cnl_core.export.wording import (
    gain_in_words,
    gain_of,
    period_words,
    proof_covers,
    signed_percent,
    transfer_note,
)

__all__ = [
    "NestApproximation",
    "SKETCH",
    "SizeAdvice",
    "approximate_nest",
    "decision_table",
    "differences",
    "gain_in_words",
    "gain_of",
    "knows_today",
    "period_words",
    "plan_csv",
    "plan_tables",
    "plan_workbook",
    "plans_facings",
    "proof_covers",
    "shelf_blocks",
    "shelf_in_words",
    "side_by_side",
    "signed_percent",
    "size_advice",
    "solution_record",
    "space_unit",
    "transfer_note",
]
