"""The path from data to decision: its pages, what follows each, and what is done."""

from __future__ import annotations

from cnl_core.problem import rules_of
from cnl_ui.state.workspace import Workspace

DATA, SHOPPERS, RULES = "1. Data", "2. Shoppers", "3. Rules"
PLAN, TEST, SHARE = "4. Plan", "5. Test", "6. Share"
# Titles and icons. A page's file name is its address, which links depend on.
PAGES = {
    DATA: {"products": ("Products", "inventory_2"), "history": ("Sales history", "history")},
    SHOPPERS: {"demand": ("Demand", "groups"), "nests": ("Nests", "hub")},
    RULES: {"rules": ("Rules", "rule")},
    PLAN: {
        "plan": ("Plan", "task_alt"),
        "review": ("Review", "fact_check"),
        "method": ("Method", "function"),
        "chain": ("Chain", "storefront"),
    },
    TEST: {
        "what_if": ("What-if", "tune"),
        "curves": ("Curves", "show_chart"),
        "stress_test": ("Stress test", "shield"),
        "scenarios": ("Scenarios", "compare"),
    },
    SHARE: {"share": ("Share", "ios_share"), "workspaces": ("Workspaces", "folder_open")},
}
NEXT = {
    DATA: ("demand", "say how shoppers switch"),
    SHOPPERS: ("rules", "set your rules"),
    RULES: ("plan", "see the plan"),
    PLAN: ("what_if", "test the plan"),
    TEST: ("share", "share the plan"),
}


def step_of(title: str) -> str:
    return next(step for step, pages in PAGES.items() if title in dict(pages.values()))


def mark(workspace: Workspace, step: str) -> None:
    """The shoppers were looked at, or the latest plan was tested or downloaded."""
    workspace.set_note(step, _stamp(workspace, step))


def _stamp(workspace: Workspace, step: str) -> float | None:
    """A plan is known by its value, which is the same after a reload."""
    if step == SHOPPERS:
        return 1
    return None if workspace.solution is None else float(f"{workspace.solution.objective:.10g}")


def done(workspace: Workspace) -> set[str]:
    planned = workspace.solution is not None and not workspace.stale
    marked = {
        step: workspace.note(step) == _stamp(workspace, step) for step in (SHOPPERS, TEST, SHARE)
    }
    reached = {
        DATA: not workspace.options["sample"],
        SHOPPERS: marked[SHOPPERS],
        RULES: bool(rules_of(workspace.problem)),
        PLAN: planned,
        TEST: planned and marked[TEST],
        SHARE: planned and marked[SHARE],
    }
    return {step for step in PAGES if reached[step]}
