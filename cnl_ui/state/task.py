"""Work on a thread of its own, so that the page stays alive and the work can be stopped."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Hashable
from typing import Any

import cnl_core as cnl
from cnl_core.estimation import StoppedError
from cnl_ui.state.workspace import Workspace


class Task:
    """`work` takes a `callback` for its progress, and ends at the first report after a stop."""

    def __init__(self, inputs: Hashable, work: Callable[..., Any]) -> None:
        self.inputs, self._work = inputs, work
        self.result: Any = None
        self.error: Exception | None = None
        self.share, self.stage, self.started = 0.0, "", False
        self.cancel, self.done = threading.Event(), threading.Event()

    def start(self) -> None:
        if not self.started:
            self.started = True
            threading.Thread(target=self._run, daemon=True).start()

    def _hear(self, share: float, stage: str = "") -> None:
        if self.cancel.is_set():
            raise StoppedError
        self.share, self.stage = min(max(share, 0.0), 1.0), stage

    def _run(self) -> None:
        try:
            self.result = self._work(callback=self._hear)
        except StoppedError:
            self.cancel.set()
        except (cnl.InputError, cnl.InfeasibleError, cnl.NoPlanError) as error:
            self.error = error
        except Exception:
            logging.getLogger(__name__).exception("Work in the background failed")
            self.error = RuntimeError("It failed unexpectedly, and the server's log has the cause.")
        finally:
            self.done.set()


def tasks_of(workspace: Workspace) -> dict[str, Task]:
    return workspace.remember("tasks", dict)


def task_for(workspace: Workspace, name: str, inputs: Hashable, work: Callable[..., Any]) -> Task:
    """The task of this name, not yet started if it is new. One for other inputs is stopped."""
    tasks = tasks_of(workspace)
    if name not in tasks or tasks[name].inputs != inputs:
        drop_task(workspace, name)
        tasks[name] = Task(inputs, work)
    return tasks[name]


def drop_task(workspace: Workspace, name: str) -> None:
    if task := tasks_of(workspace).pop(name, None):
        task.cancel.set()
