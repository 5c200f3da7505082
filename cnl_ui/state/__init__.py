"""A visitor's workspace and its store. Nothing here draws."""

from cnl_ui.state import facts, naming, table_edits
from cnl_ui.state.store import Store, StoreError, default_path
from cnl_ui.state.workspace import File, Workspace

__all__ = [
    "File",
    "Store",
    "StoreError",
    "Workspace",
    "default_path",
    "facts",
    "naming",
    "table_edits",
]
