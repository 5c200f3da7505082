"""Workspaces in SQLite. A write is one transaction, so a kill leaves it whole or undone."""

from __future__ import annotations

import json
import os
import secrets
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

from cnl_ui.state import versions
from cnl_ui.state.versions import Change, Contents, Version

# Step k takes the database from version k to k + 1. Released steps never change.
_MIGRATIONS = (
    (
        "CREATE TABLE workspaces (id TEXT PRIMARY KEY, revision INTEGER NOT NULL, problem BLOB "
        "NOT NULL,"
        " options TEXT NOT NULL, saved_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP)",
        # The plan with an empty name is the workspace's latest result. The others are scenarios.
        "CREATE TABLE plans (workspace TEXT NOT NULL REFERENCES workspaces, name TEXT NOT NULL,"
        " problem BLOB NOT NULL, solution TEXT NOT NULL, PRIMARY KEY (workspace, name))",
        "CREATE TABLE files (workspace TEXT NOT NULL REFERENCES workspaces, role TEXT NOT NULL,"
        " name TEXT NOT NULL, data BLOB NOT NULL, PRIMARY KEY (workspace, role))",
    ),
    # From here on, a side file may be Parquet.
    (
        "ALTER TABLE workspaces ADD COLUMN name TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE files ADD COLUMN since INTEGER NOT NULL DEFAULT 0",
        "CREATE TABLE lists (browser TEXT NOT NULL, workspace TEXT NOT NULL REFERENCES workspaces,"
        " deleted INTEGER NOT NULL, PRIMARY KEY (browser, workspace))",
        "CREATE TABLE versions (workspace TEXT NOT NULL REFERENCES workspaces,"
        " revision INTEGER NOT NULL, ended_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,"
        " change TEXT NOT NULL, precious INTEGER NOT NULL, undoable INTEGER NOT NULL,"
        " options TEXT NOT NULL, problem BLOB NOT NULL, plan_problem BLOB, plan TEXT,"
        " PRIMARY KEY (workspace, revision))",
        "CREATE TABLE old_files (workspace TEXT NOT NULL REFERENCES workspaces, role TEXT NOT NULL,"
        " name TEXT NOT NULL, since INTEGER NOT NULL, until INTEGER NOT NULL, data BLOB NOT NULL,"
        " PRIMARY KEY (workspace, role, until))",
        # Where pages' controls stand. They are no part of a version, and tabs do not clash on them.
        "CREATE TABLE notes (workspace TEXT NOT NULL REFERENCES workspaces, key TEXT NOT NULL,"
        " value TEXT NOT NULL, PRIMARY KEY (workspace, key))",
    ),
)
SCHEMA_VERSION = len(_MIGRATIONS)
LATEST = ""


class StoreError(Exception):
    """The database cannot be used. The message is for the user."""


class Conflict(Exception):
    """Another tab saved first."""


@dataclass(frozen=True)
class Saved:
    revision: int
    problem: bytes
    options: dict[str, Any]
    name: str = ""


def default_path() -> Path:
    folder = os.environ.get("CNL_DATA_DIR") or platformdirs.user_data_dir(
        "cnl-planner", appauthor=False
    )
    return Path(folder) / "workspaces.sqlite"


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        if self._one("PRAGMA user_version") != (SCHEMA_VERSION,):
            self._migrate()

    def _migrate(self) -> None:
        with self.transaction(write=True) as db:
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if version > SCHEMA_VERSION:
                raise StoreError(
                    "Your workspaces were saved by a later release. Upgrade the planner to open "
                    "them."
                )
            for number, statements in enumerate(_MIGRATIONS[version:], version + 1):
                for statement in statements:
                    db.execute(statement)
                db.execute(f"PRAGMA user_version = {number}")

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, timeout=20, isolation_level=None)) as db, db:
                db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield db
        except (sqlite3.Error, OSError) as error:
            raise StoreError(
                f"The workspace database cannot be used ({error}). Check the space and "
                "permissions of "
                "the data folder, or set CNL_DATA_DIR to another."
            ) from error

    def create(self, problem: bytes, options: dict[str, Any], copy_of: str | None = None) -> str:
        """A new workspace at revision 0. Its id is the only key to it."""
        workspace = secrets.token_urlsafe(18)
        with self.transaction(write=True) as db:
            db.execute(
                "INSERT INTO workspaces (id, revision, problem, options) VALUES (?, 0, ?, ?)",
                (workspace, problem, json.dumps(options)),
            )
            db.execute(
                "INSERT INTO plans SELECT ?, name, problem, solution FROM plans WHERE workspace "
                "= ? ORDER BY rowid",
                (workspace, copy_of),
            )
            db.execute(
                "INSERT INTO files SELECT ?, role, name, data, 0 FROM files WHERE workspace = ?",
                (workspace, copy_of),
            )
        return workspace

    def open(self, workspace: str) -> Saved | None:
        row = self._one(
            "SELECT revision, problem, options, name FROM workspaces WHERE id = ?", workspace
        )
        return row and Saved(row[0], row[1], json.loads(row[2]), row[3])

    def rename(self, workspace: str, name: str) -> None:
        with self.transaction(write=True) as db:
            db.execute("UPDATE workspaces SET name = ? WHERE id = ?", (name, workspace))

    def revision(self, workspace: str) -> int | None:
        row = self._one("SELECT revision FROM workspaces WHERE id = ?", workspace)
        return row and row[0]

    def save(
        self,
        workspace: str,
        revision: int,
        problem: bytes,
        options: dict[str, Any],
        files: dict[str, tuple[str, bytes] | None],
        change: Change | None = None,
        plans: Mapping[str, tuple[bytes, str] | None] | None = None,
    ) -> int:
        """Save over the given revision only, and return the next.

        A file or plan of None is removed. With a `change`, what was there stays as a version.
        """
        with self.transaction(write=True) as db:
            stored = db.execute("SELECT revision FROM workspaces WHERE id = ?", (workspace,))
            if stored.fetchone() != (revision,):
                raise Conflict
            if change:
                versions.keep(db, workspace, change)
            revision += 1
            db.execute(
                "UPDATE workspaces SET revision = ?, problem = ?, options = ?,"
                " saved_at = CURRENT_TIMESTAMP WHERE id = ?",
                (revision, problem, json.dumps(options), workspace),
            )
            for role, file in files.items():
                versions.retire_file(db, workspace, role, revision)
                if file is not None:
                    db.execute(
                        "INSERT INTO files VALUES (?, ?, ?, ?, ?)",
                        (workspace, role, *file, revision),
                    )
            for name, plan in (plans or {}).items():
                _put_plan(db, workspace, name, plan)
            if change:
                versions.prune(db, workspace)
        return revision

    def versions(self, workspace: str) -> list[Version]:
        with self.transaction() as db:
            return versions.listed(db, workspace)

    def version(self, workspace: str, revision: int) -> Contents:
        with self.transaction() as db:
            found = versions.contents(db, workspace, revision)
        if found is None:
            raise StoreError("That version is no longer kept. Choose another.")
        return found

    def notes(self, workspace: str) -> dict[str, Any]:
        with self.transaction() as db:
            rows = db.execute("SELECT key, value FROM notes WHERE workspace = ?", (workspace,))
            return {key: json.loads(value) for key, value in rows}

    def set_note(self, workspace: str, key: str, value: Any) -> None:
        with self.transaction(write=True) as db:
            db.execute(
                "INSERT OR REPLACE INTO notes SELECT id, ?, ? FROM workspaces WHERE id = ?",
                (key, json.dumps(value), workspace),
            )

    def file(self, workspace: str, role: str) -> tuple[str, bytes] | None:
        return self._one(
            "SELECT name, data FROM files WHERE workspace = ? AND role = ?", workspace, role
        )

    def add_plan(self, workspace: str, name: str, problem: bytes, solution: str) -> bool:
        """False if a scenario already has this name. The latest result is simply replaced."""
        clash = "REPLACE" if name == LATEST else "IGNORE"
        with self.transaction(write=True) as db:
            return bool(
                db.execute(
                    f"INSERT OR {clash} INTO plans SELECT id, ?, ?, ? FROM workspaces WHERE id = ?",
                    (name, problem, solution, workspace),
                ).rowcount
            )

    def plan(self, workspace: str, name: str) -> tuple[bytes, str] | None:
        return self._one(
            "SELECT problem, solution FROM plans WHERE workspace = ? AND name = ?", workspace, name
        )

    def scenarios(self, workspace: str) -> list[str]:
        with self.transaction() as db:
            rows = db.execute(
                "SELECT name FROM plans WHERE workspace = ? AND name != '' ORDER BY rowid",
                (workspace,),
            )
            return [name for (name,) in rows]

    def remove_plan(self, workspace: str, name: str) -> None:
        with self.transaction(write=True) as db:
            _put_plan(db, workspace, name, None)

    def _one(self, query: str, *parameters: str) -> Any:
        with self.transaction() as db:
            return db.execute(query, parameters).fetchone()


def _put_plan(
    db: sqlite3.Connection, workspace: str, name: str, plan: tuple[bytes, str] | None
) -> None:
    if plan is None:
        db.execute("DELETE FROM plans WHERE workspace = ? AND name = ?", (workspace, name))
    else:
        db.execute(
            "INSERT INTO plans VALUES (?, ?, ?, ?) ON CONFLICT (workspace, name)"
            " DO UPDATE SET problem = excluded.problem, solution = excluded.solution",
            (workspace, name, *plan),
        )
