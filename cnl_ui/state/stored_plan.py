"""A solution as it is stored: its problem as a zip, and the rest as JSON."""

from __future__ import annotations

import json
from functools import lru_cache

import cnl_core as cnl
from cnl_core.problem import last_cells, restored_solution
from cnl_core.tables import write_zip
from cnl_ui.state.renaming import Codes, renamed_tables

_FIELDS = ("upper_bound", "status", "seconds", "method", "proved_by")
_STEP_FIELDS = ("seconds", "step", "objective", "upper_bound", "detail")


def pack(solution: cnl.Solution) -> tuple[bytes, str]:
    record = {name: getattr(solution, name) for name in _FIELDS} | {
        "offered": solution.offered.filter(["product", "price", "facings"]).to_dict("records"),
        "steps": [{name: getattr(step, name) for name in _STEP_FIELDS} for step in solution.steps],
        "grid": {name: column.tolist() for name, column in vars(last_cells(solution)).items()},
    }
    return write_zip(solution.problem.tables), json.dumps(record)


@lru_cache(maxsize=32)
def unpack(problem: bytes, stored: str) -> cnl.Solution:
    record = json.loads(stored)
    return restored_solution(
        cnl.evaluate(cnl.load(problem), record["offered"]),
        steps=[cnl.Progress(**step) for step in record["steps"]],
        cells=record["grid"],
        **{name: record[name] for name in _FIELDS},
    )


def renamed(solution: cnl.Solution, codes: Codes) -> cnl.Solution:
    """The same plan under new codes, or as it was if they do not fit its products."""
    old = solution.problem
    if not old.products["product"].isin(codes).any():
        return solution
    try:
        problem = old.replace(**renamed_tables(old, old.products, codes))
    except cnl.InputError:
        return solution
    record = json.loads(pack(solution)[1])
    for offer in record["offered"]:
        offer["product"] = codes.get(offer["product"], offer["product"])
    return unpack(write_zip(problem.tables), json.dumps(record))
