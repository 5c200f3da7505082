"""One tab's view of a workspace. Every change goes through here and is saved at once."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import pandas as pd

import cnl_core as cnl
from cnl_core.samples import sample_path
from cnl_core.tables import write_zip
from cnl_ui.state import solve_job, stored_plan
from cnl_ui.state.solve_job import SolveJob
from cnl_ui.state.store import LATEST, Conflict, Saved, Store

_T = TypeVar("_T")
File = tuple[str, bytes]
Files = dict[str, File | None]  # by role. None stands for no file.
HISTORY, STORE_SALES, STORES = "history", "store sales", "stores"
NO_FILES: Files = dict.fromkeys([HISTORY, STORE_SALES, STORES])

_DEFAULT_OPTIONS = {
    "guarantee": 0.999,
    "method": "auto",
    "time_limit": 60.0,
    "source": "",
    "sample": None,
}
_UNDO_STEPS = 20
_REMEMBERED = 40


class Workspace:
    def __init__(self, store: Store, identity: str, saved: Saved) -> None:
        self.store, self.id, self.revision = store, identity, saved.revision
        self.problem = cnl.load(saved.problem)
        self.options: dict[str, Any] = _DEFAULT_OPTIONS | saved.options
        self.job = solve_job.running(identity)
        latest = store.plan(identity, LATEST)
        self.solution = stored_plan.unpack(*latest) if latest else None
        self._failure: tuple[cnl.Problem, Exception] | None = None  # of the last solve
        self.unsaved = False
        self.undo_stack: list[tuple[cnl.Problem, dict[str, Any], Files]] = []
        self._files: Files = {}
        self._unsaved_files: Files = {}
        self._memory: dict[Hashable, Any] = {}

    @classmethod
    def open(cls, store: Store, identity: str) -> Workspace | None:
        saved = store.open(identity)
        return None if saved is None else cls(store, identity, saved)

    @classmethod
    def new(cls, store: Store) -> Workspace:
        problem, options = (
            write_zip(cnl.load(sample_path("fashion")).tables),
            {"source": "Fashion sample", "sample": "fashion"},
        )
        return cls(store, store.create(problem, options), Saved(0, problem, options))

    def fork(self) -> None:
        """Carry on in a new workspace, and leave the stored one as it is."""
        self.id, self.revision = (
            self.store.create(write_zip(self.problem.tables), self.options, copy_of=self.id),
            0,
        )
        self._save()
        if self.solution is not None:
            self.store.add_plan(self.id, LATEST, *stored_plan.pack(self.solution))

    @property
    def overtaken(self) -> bool:
        """Whether another tab has saved since this one last did."""
        return self.store.revision(self.id) != self.revision

    @property
    def stale(self) -> bool:
        return self.solution is not None and self.solution.problem != self.problem

    @property
    def error(self) -> Exception | None:
        """Why the last solve gave no plan, as long as the problem is the same."""
        return self._failure[1] if self._failure and self._failure[0] == self.problem else None

    def change(
        self, problem: cnl.Problem | None = None, files: Files | None = None, **options: Any
    ) -> None:
        files = files or {}
        replaced = {role: self.file(role) for role in files if self.file(role) != files[role]}
        if replaced or (problem is not None and problem != self.problem):
            step = self.problem, self.options, replaced
            self.undo_stack = [*self.undo_stack[1 - _UNDO_STEPS :], step]
        self.problem, self.options = problem or self.problem, self.options | options
        self._save(files)

    def start_over(
        self,
        problem: cnl.Problem,
        source: str,
        sample: str | None = None,
        files: Files | None = None,
    ) -> None:
        """Other products altogether, for which the last result means nothing."""
        self.change(problem, files, source=source, sample=sample)
        if self.job is not None:
            solve_job.abandon(self.id)
        self.solution = self.job = None
        if not self.unsaved:
            self.store.remove_plan(self.id, LATEST)

    def restore(self, solution: cnl.Solution, name: str) -> None:
        """Go back to a scenario's inputs and its plan."""
        self.start_over(solution.problem, name)
        self.solution = solution
        if not self.unsaved:
            self.store.add_plan(self.id, LATEST, *stored_plan.pack(solution))

    def undo(self) -> None:
        self.problem, self.options, files = self.undo_stack.pop()
        self._save(files)

    def file(self, role: str) -> File | None:
        if role not in self._files:
            self._files[role] = self.store.file(self.id, role)
        return self._files[role]

    def attach(self, role: str, file: File | None) -> None:
        self._save({role: file})

    def _save(self, files: Files | None = None) -> None:
        self._files |= files or {}
        self._unsaved_files |= files or {}
        self.unsaved = True
        try:
            self.revision = self.store.save(
                self.id,
                self.revision,
                write_zip(self.problem.tables),
                self.options,
                self._unsaved_files,
            )
        except Conflict:
            return  # the change stays in this tab, and the page asks what to do with it
        self.unsaved, self._unsaved_files = False, {}

    def solve(self, start: pd.DataFrame | None = None) -> None:
        """The search begins from `start`, or else from the last plan."""
        identity, own = self.id, not self.overtaken
        options = {name: self.options[name] for name in ("guarantee", "method", "time_limit")}

        def keep(solution: cnl.Solution) -> None:
            if own:
                self.store.add_plan(identity, LATEST, *stored_plan.pack(solution))

        if start is None and self.solution is not None:
            start = self.solution.offered
        self._failure = None
        self.job = SolveJob(identity, self.problem, options | {"start": start}, keep)

    def collect(self, wait: float = 0.0) -> None:
        """Take the result of a solve that has ended."""
        job = self.job
        if job is not None and job.done.wait(wait):
            self.solution, self.job = job.solution or self.solution, None
            self._failure = None if job.error is None else (job.problem, job.error)

    def add_scenario(self, name: str, solution: cnl.Solution) -> None:
        if not name.strip():
            raise cnl.InputError("Give the scenario a name.")
        if not self.store.add_plan(self.id, name.strip(), *stored_plan.pack(solution)):
            raise cnl.InputError(
                f'There is already a scenario "{name.strip()}". Choose another name, or delete '
                "that one."
            )

    def scenarios(self) -> dict[str, cnl.Solution]:
        stored = {name: self.store.plan(self.id, name) for name in self.store.scenarios(self.id)}
        return {name: stored_plan.unpack(*plan) for name, plan in stored.items() if plan}

    def remember(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        """A small cache that belongs to this visitor alone."""
        value = self._memory.pop(key) if key in self._memory else compute()
        self._memory[key] = value
        if len(self._memory) > _REMEMBERED:
            del self._memory[next(iter(self._memory))]
        return value

    def remembers(self, key: Hashable) -> bool:
        return key in self._memory
