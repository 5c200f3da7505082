"""Earlier versions of a workspace. Each function works inside the store's transaction.

A side file is stored once, with the revisions during which it was in force, as it can be large.
"""

from __future__ import annotations

import json
import sqlite3
from dataclasses import asdict, dataclass, field
from typing import Any

MOST_EDITS, MOST_REPLACED, MOST_BYTES = 30, 20, 200_000_000  # for each workspace


@dataclass(frozen=True)
class Change:
    """What ended a version."""

    label: str
    held: str = ""  # the version in a few words
    replaces: bool = False  # other products altogether, and so another plan
    options: list[str] = field(default_factory=list)  # those that it set
    renamed: dict[str, str] = field(default_factory=dict)
    precious: bool = False  # it replaces work that is nowhere else
    undoes: int | None = None  # the revision that it goes back to, if it is an undo


@dataclass(frozen=True)
class Version:
    revision: int
    ended_at: str  # in UTC
    change: Change
    undoable: bool


@dataclass(frozen=True)
class Contents:
    problem: bytes
    options: dict[str, Any]
    files: dict[str, tuple[str, bytes]]
    plan: tuple[bytes, str] | None


def keep(db: sqlite3.Connection, workspace: str, change: Change) -> None:
    """Make a version of the workspace as it is stored now."""
    db.execute(
        "INSERT INTO versions (workspace, revision, change, precious, undoable, problem, options,"
        " plan_problem, plan) SELECT id, revision, ?, ?, ?, workspaces.problem, options,"
        " plans.problem, solution FROM workspaces"
        " LEFT JOIN plans ON workspace = id AND plans.name = '' WHERE id = ?",
        (json.dumps(asdict(change)), change.precious, change.undoes is None, workspace),
    )
    db.execute(
        "UPDATE versions SET undoable = 0 WHERE workspace = ? AND revision = ?",
        (workspace, change.undoes),
    )


def retire_file(db: sqlite3.Connection, workspace: str, role: str, until: int) -> None:
    db.execute(
        "INSERT INTO old_files SELECT workspace, role, name, since, ?, data FROM files"
        " WHERE workspace = ? AND role = ?",
        (until, workspace, role),
    )
    db.execute("DELETE FROM files WHERE workspace = ? AND role = ?", (workspace, role))


def listed(db: sqlite3.Connection, workspace: str) -> list[Version]:
    """Newest first."""
    rows = db.execute(
        "SELECT revision, ended_at, change, undoable FROM versions WHERE workspace = ?"
        " ORDER BY revision DESC",
        (workspace,),
    )
    return [Version(row[0], row[1], Change(**json.loads(row[2])), bool(row[3])) for row in rows]


def contents(db: sqlite3.Connection, workspace: str, revision: int) -> Contents | None:
    which = {"workspace": workspace, "revision": revision}
    row = db.execute(
        "SELECT problem, options, plan_problem, plan FROM versions"
        " WHERE workspace = :workspace AND revision = :revision",
        which,
    ).fetchone()
    if row is None:
        return None
    then = "WHERE workspace = :workspace AND since <= :revision"
    files = db.execute(
        f"SELECT role, name, data FROM files {then} UNION ALL"
        f" SELECT role, name, data FROM old_files {then} AND until > :revision",
        which,
    )
    by_role = {role: (name, data) for role, name, data in files}
    return Contents(row[0], json.loads(row[1]), by_role, row[2:] if row[3] else None)


def prune(db: sqlite3.Connection, workspace: str) -> None:
    """Small edits go first. The newest version stays, as does the newest work that was replaced."""
    rows = db.execute(
        "SELECT revision, precious FROM versions WHERE workspace = ? ORDER BY revision",
        (workspace,),
    ).fetchall()
    edits = [revision for revision, precious in rows if not precious]
    replaced = [revision for revision, precious in rows if precious]
    for revision in edits[:-MOST_EDITS] + replaced[:-MOST_REPLACED]:
        _drop(db, workspace, revision)
    for revision in edits[-MOST_EDITS:] + replaced[-MOST_REPLACED:-1]:
        if _bytes(db, workspace) <= MOST_BYTES:
            break
        if revision != rows[-1][0]:
            _drop(db, workspace, revision)


def _drop(db: sqlite3.Connection, workspace: str, revision: int) -> None:
    which = {"workspace": workspace, "revision": revision}
    this = "FROM versions WHERE workspace = :workspace AND revision = :revision"
    # An undo across the gap would revert more than its own change.
    db.execute(
        "UPDATE versions SET undoable = 0 WHERE workspace = :workspace AND revision < :revision"
        f" AND undoable AND (SELECT undoable {this})",
        which,
    )
    db.execute(f"DELETE {this}", which)
    db.execute(
        "DELETE FROM old_files WHERE workspace = :workspace AND NOT EXISTS (SELECT 1 FROM versions"
        " WHERE workspace = :workspace AND revision >= since AND revision < until)",
        which,
    )


def _bytes(db: sqlite3.Connection, workspace: str) -> float:
    return db.execute(
        "SELECT (SELECT total(length(problem)) + total(length(plan_problem)) + total(length(plan))"
        " FROM versions WHERE workspace = :workspace)"
        " + (SELECT total(length(data)) FROM old_files WHERE workspace = :workspace)",
        {"workspace": workspace},
    ).fetchone()[0]
