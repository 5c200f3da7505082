"""Ranges for many stores."""

from cnl_ui import shell
from cnl_ui.views import chain as view

workspace = shell.page(
    "Chain", "Group stores with like demand, and give each its own range within its own space."
)
files = view.store_files(workspace)
chain = files and view.plan(workspace, files)
if chain:
    view.comparison(workspace.problem, chain)
    view.stores(workspace.problem, chain)
