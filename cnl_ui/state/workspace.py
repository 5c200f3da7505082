"""One tab's view of a workspace. Every change goes through here and is saved at once."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar

import pandas as pd

import cnl_core as cnl
from cnl_core.notices import listed
from cnl_core.problem import rules_of
from cnl_core.samples import sample_path
from cnl_core.tables import write_zip
from cnl_ui import text
from cnl_ui.state import carry_over, renaming, solve_job, stored_plan, table_edits
from cnl_ui.state.memory import Memory
from cnl_ui.state.solve_job import SolveJob
from cnl_ui.state.store import LATEST, Conflict, Saved, Store, StoreError
from cnl_ui.state.versions import Change, Version

_T = TypeVar("_T")
File = tuple[str, bytes]
Files = dict[str, File | None]  # by role. None stands for no file.
HISTORY, STORE_SALES, STORES = "history", "store sales", "stores"
PURCHASES = "purchases"
NO_FILES: Files = dict.fromkeys([HISTORY, STORE_SALES, STORES, PURCHASES])

_DEFAULT_OPTIONS = {
    "guarantee": 0.999,
    "method": "auto",
    "time_limit": 60.0,
    "source": "",
    "sample": None,
}
_REMEMBERED, _LASTING, _LASTING_WORKSPACES = 40, 10, 12
# What was waited for outlives a reload, and is not crowded out by slider moves.
_lasting = Memory(_LASTING_WORKSPACES)
Plans = dict[str, cnl.Solution | None]  # by name. None removes one.


class Workspace:
    def __init__(self, store: Store, identity: str, saved: Saved) -> None:
        self.store, self.id, self.revision, self.name = store, identity, saved.revision, saved.name
        self.problem = cnl.load(saved.problem)
        self.options: dict[str, Any] = _DEFAULT_OPTIONS | saved.options
        self.job = solve_job.running(identity)
        latest = store.plan(identity, LATEST)
        self.solution = stored_plan.unpack(*latest) if latest else None
        self._failure: tuple[cnl.Problem, Exception] | None = None  # of the last solve
        self.unsaved = False
        self._files: Files = {}
        self._unsaved_files: Files = {}
        self._notes = store.notes(identity)
        self._memory = Memory(_REMEMBERED)

    @classmethod
    def open(cls, store: Store, identity: str) -> Workspace | None:
        saved = store.open(identity)
        return None if saved is None else cls(store, identity, saved)

    @classmethod
    def new(cls, store: Store) -> Workspace:
        problem = write_zip(cnl.load(sample_path("fashion")).tables)
        options = {"source": "Fashion sample", "sample": "fashion", "untouched": True}
        return cls(store, store.create(problem, options), Saved(0, problem, options))

    def fork(self) -> None:
        """Carry on in a new workspace, and leave the stored one as it is."""
        self.id = self.store.create(write_zip(self.problem.tables), self.options, copy_of=self.id)
        self.revision, self.job, self._unsaved_files = 0, None, self._files
        self._save(self.problem, self.options, {}, None, {LATEST: self.solution})
        self.name = f"Copy of {self.title}"
        self.store.rename(self.id, self.name)

    @property
    def title(self) -> str:
        return self.name or self.options["source"]

    @property
    def size(self) -> str:
        products, rules = len(self.problem.products), len(rules_of(self.problem))
        return f"{text.count(products, 'product')}, {text.count(rules, 'rule')}"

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
        """Options alone are no step for Undo, and it leaves them as they are."""
        self._edit(problem or self.problem, files or {}, options, {})

    def change_products(self, products: pd.DataFrame) -> None:
        """A new code follows through the rules, the plans, the range by hand and the side files."""
        codes = renaming.renames(self.problem, products)
        problem = table_edits.with_products(self.problem, products)
        files: Files = {
            role: renaming.renamed_file(file, role == HISTORY, codes)
            for role in NO_FILES.keys() - {STORES}
            if codes and (file := self.file(role))
        }
        self._edit(problem, files, {}, codes)

    def _edit(
        self, problem: cnl.Problem, files: Files, options: dict[str, Any], codes: dict[str, str]
    ) -> None:
        files, change = self._differing(files), None
        if files or problem != self.problem:
            parts = [*table_edits.changed_parts(self.problem, problem), *files] or ["tables"]
            change = self._ending(
                f"Changed {listed(parts, 3)}",
                options=list(options),
                renamed=codes,
                precious=not codes and any(map(self.file, files)),
            )
        following, plans = self._following(codes)
        options = self.options | options | following | {"untouched": False}
        self._save(problem, options, files, change, plans)

    def _following(self, codes: dict[str, str]) -> tuple[dict[str, Any], Plans]:
        """The stored ranges under new codes."""
        if not codes:
            return {}, {}
        plans: Plans = {
            name: stored_plan.renamed(plan, codes)
            for name, plan in (self.scenarios() | {LATEST: self.solution}).items()
            if plan is not None and carry_over.same_products(plan.problem, self.problem)
        }
        mine = self.options.get("by_hand")
        return {"by_hand": mine and {codes.get(code, code): mine[code] for code in mine}}, plans

    def start_over(
        self,
        problem: cnl.Problem,
        source: str,
        sample: str | None = None,
        files: Files | None = None,
    ) -> None:
        """Other products altogether, for which the last result means nothing."""
        options = {"source": source, "sample": sample, "untouched": sample is not None}
        self._replace(f"Opened {source}", problem, options, files or {}, None)

    def restore(self, solution: cnl.Solution, name: str) -> None:
        """Go back to a scenario's inputs and its plan."""
        same = carry_over.same_products(self.problem, solution.problem)
        options = {"untouched": same} | ({} if same else {"source": name, "sample": None})
        files = {} if same else NO_FILES
        self._replace(f"Opened the scenario {name}", solution.problem, options, files, solution)

    def go_back(self, revision: int) -> None:
        """Restore an earlier version. What is here now becomes one."""
        problem, options, files, solution = self._version(revision)
        options = dict.fromkeys(self.options) | options
        self._replace("Restored an earlier version", problem, options, files, solution)

    def _replace(
        self,
        label: str,
        problem: cnl.Problem,
        options: dict[str, Any],
        files: Files,
        solution: cnl.Solution | None,
    ) -> None:
        change = self._ending(
            label, replaces=True, options=list(options), precious=not self.options.get("untouched")
        )
        self._save(
            problem, self.options | options, self._differing(files), change, {LATEST: solution}
        )

    def last_step(self) -> Version | None:
        """The version that Undo would go back to."""
        return next((each for each in self.store.versions(self.id) if each.undoable), None)

    def undo(self) -> None:
        step = self.last_step()
        if step is None or self.overtaken:
            return
        problem, then, files, solution = self._version(step.revision)
        options, plans = self._following({new: old for old, new in step.change.renamed.items()})
        options |= {name: then.get(name) for name in step.change.options} | {"untouched": False}
        if step.change.replaces or (solution is not None and solution.problem == problem):
            plans[LATEST] = solution
        change = self._ending(
            f"Undid: {step.change.label}",
            undoes=step.revision,
            precious=step.change.replaces and not self.options.get("untouched"),
        )
        self._save(problem, self.options | options, self._differing(files), change, plans)

    def _version(
        self, revision: int
    ) -> tuple[cnl.Problem, dict[str, Any], Files, cnl.Solution | None]:
        then = self.store.version(self.id, revision)
        return (
            cnl.load(then.problem),
            _DEFAULT_OPTIONS | then.options,
            NO_FILES | then.files,
            stored_plan.unpack(*then.plan) if then.plan else None,
        )

    def _ending(self, label: str, **how: Any) -> Change:
        return Change(label, f"{self.options['source']}: {self.size}", **how)

    def file(self, role: str) -> File | None:
        if role not in self._files:
            self._files[role] = self.store.file(self.id, role)
        return self._files[role]

    def attach(self, role: str, file: File | None) -> None:
        self.change(files={role: file})

    def _differing(self, files: Files) -> Files:
        return {role: file for role, file in files.items() if file != self.file(role)}

    def _save(
        self,
        problem: cnl.Problem,
        options: dict[str, Any],
        files: Files,
        change: Change | None,
        plans: Plans,
    ) -> None:
        """If the database refuses, nothing here changes either."""
        if LATEST in plans and self.job is not None:
            solve_job.abandon(self.id)
        pending = self._unsaved_files | files
        packed = {name: stored_plan.pack(plan) if plan else None for name, plan in plans.items()}
        try:
            self.revision = self.store.save(
                self.id, self.revision, write_zip(problem.tables), options, pending, change, packed
            )
            self.unsaved, self._unsaved_files = False, {}
        except Conflict:
            # The change stays in this tab, and the page asks what to do with it.
            self.unsaved, self._unsaved_files = True, pending
        self.problem, self.options, self._files = problem, options, self._files | files
        if LATEST in plans:
            self.solution, self.job = plans[LATEST], None

    def note(self, key: str, default: Any = None) -> Any:
        """Where a control stood, for the data that is here now."""
        return self._notes.get(f"{self.options['source']}\n{key}", default)

    def set_note(self, key: str, value: Any) -> None:
        if self.note(key) != value:
            key = f"{self.options['source']}\n{key}"
            self._notes[key] = value
            with suppress(StoreError):  # looking around needs no writable database
                self.store.set_note(self.id, key, value)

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

    def remember(self, key: Hashable, compute: Callable[[], _T], lasting: bool = False) -> _T:
        """A small cache that belongs to this workspace alone."""
        kept = self._lasting()
        return (kept if lasting or key in kept else self._memory).get(key, compute)

    def remembers(self, key: Hashable) -> bool:
        return key in self._memory or key in self._lasting()

    def _lasting(self) -> Memory:
        return _lasting.get(self.id, lambda: Memory(_LASTING))
