"""A plan as tables and files to show or hand on."""

from cnl_core.export.approximation import NestApproximation, approximate_nest
from cnl_core.export.differences import differences, side_by_side
from cnl_core.export.ordering import decision_table
from cnl_core.export.plan import plan_csv, plan_tables, plan_workbook, solution_record
from cnl_core.export.range_size import SizeAdvice, size_advice
from cnl_core.export.wording import (
    PROOF_COVERS,
    gain_in_words,
    gain_of,
    period_words,
    signed_percent,
    transfer_note,
)

__all__ = [
    "NestApproximation",
    "PROOF_COVERS",
    "SizeAdvice",
    "approximate_nest",
    "decision_table",
    "differences",
    "gain_in_words",
    "gain_of",
    "period_words",
    "plan_csv",
    "plan_tables",
    "plan_workbook",
    "side_by_side",
    "signed_percent",
    "size_advice",
    "solution_record",
    "transfer_note",
]
