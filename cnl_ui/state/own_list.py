"""One browser's list of workspaces. A workspace joins it only by way of its link."""

from __future__ import annotations

import json
from dataclasses import dataclass

from cnl_ui.state.store import Store

_PARTS = ("plans", "files", "old_files", "versions", "notes")


@dataclass(frozen=True)
class Entry:
    id: str
    title: str
    saved_at: str  # in UTC
    deleted: bool


@dataclass(frozen=True)
class OwnList:
    store: Store
    browser: str  # as secret as the links that it lists

    def add(self, workspace: str, revive: bool = True) -> None:
        clash = "REPLACE" if revive else "IGNORE"
        with self.store.transaction(write=True) as db:
            db.execute(
                f"INSERT OR {clash} INTO lists SELECT ?, id, 0 FROM workspaces WHERE id = ?",
                (self.browser, workspace),
            )

    def entries(self) -> list[Entry]:
        """The last changed comes first."""
        with self.store.transaction() as db:
            rows = db.execute(
                "SELECT id, name, options, saved_at, deleted FROM lists JOIN workspaces"
                " ON id = workspace WHERE browser = ?"
                " ORDER BY saved_at DESC, workspaces.rowid DESC",
                (self.browser,),
            )
            return [
                Entry(key, name or json.loads(options).get("source", ""), saved_at, bool(deleted))
                for key, name, options, saved_at, deleted in rows
            ]

    def delete(self, workspace: str) -> None:
        """`add` brings it back."""
        with self.store.transaction(write=True) as db:
            db.execute(
                "UPDATE lists SET deleted = 1 WHERE browser = ? AND workspace = ?",
                (self.browser, workspace),
            )

    def erase(self, workspace: str) -> bool:
        """Take a deleted workspace off the list. Its data goes too, unless another list has it."""
        with self.store.transaction(write=True) as db:
            mine = db.execute(
                "DELETE FROM lists WHERE browser = ? AND workspace = ? AND deleted",
                (self.browser, workspace),
            ).rowcount
            others = db.execute("SELECT 1 FROM lists WHERE workspace = ?", (workspace,)).fetchone()
            if not mine or others:
                return False
            for table in _PARTS:
                db.execute(f"DELETE FROM {table} WHERE workspace = ?", (workspace,))
            db.execute("DELETE FROM workspaces WHERE id = ?", (workspace,))
        return True
