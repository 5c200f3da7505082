"""A visitor's workspace and its store. Nothing here draws."""

from cnl_ui.state import (
    carry_over,
    evidence,
    facts,
    grid_edits,
    naming,
    quick_plans,
    steps,
    table_edits,
)
from cnl_ui.state.delisting import delist_gaps
from cnl_ui.state.own_list import Entry, OwnList
from cnl_ui.state.solve_job import SolveJob
from cnl_ui.state.store import Store, StoreError, default_path
from cnl_ui.state.task import BACKTEST, LEARNING, Task, drop_task, keep_task, task_for, tasks_of
from cnl_ui.state.upload import Upload
from cnl_ui.state.workspace import (
    HISTORY,
    NO_FILES,
    PURCHASES,
    STORE_SALES,
    STORES,
    File,
    Files,
    Workspace,
)

__all__ = [
    "BACKTEST",
    "Entry",
    "File",
    "Files",
    "HISTORY",
    "LEARNING",
    "NO_FILES",
    "OwnList",
    "PURCHASES",
    "STORES",
    "STORE_SALES",
    "SolveJob",
    "Store",
    "StoreError",
    "Task",
    "Upload",
    "Workspace",
    "carry_over",
    "default_path",
    "delist_gaps",
    "drop_task",
    "evidence",
    "facts",
    "grid_edits",
    "keep_task",
    "naming",
    "quick_plans",
    "steps",
    "table_edits",
    "task_for",
    "tasks_of",
]
