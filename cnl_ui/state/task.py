"""Work on a thread of its own, so that the page stays alive and the work can be stopped."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import cnl_core as cnl
from cnl_core.estimation import StoppedError
from cnl_ui.state.workspace import Workspace

LEARNING, BACKTEST = "learning", "backtest"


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


def _shelf(workspace: Workspace, name: str) -> dict[str, Task]:
    """A fit can take a minute, so it outlives a reload. Other work belongs to one tab."""
    lasting = name in (LEARNING, BACKTEST)
    return workspace.remember(("tasks", lasting), dict, lasting)


def tasks_of(workspace: Workspace) -> Mapping[str, Task]:
    return _shelf(workspace, "") | _shelf(workspace, BACKTEST)


def task_for(workspace: Workspace, name: str, inputs: Hashable, work: Callable[..., Any]) -> Task:
    """The task of this name, not yet started if it is new. One for other inputs is stopped."""
    task = _shelf(workspace, name).get(name)
    if task is None or task.inputs != inputs:
        task = Task(inputs, work)
        keep_task(workspace, name, task)
    return task


def keep_task(workspace: Workspace, name: str, task: Task) -> None:
    drop_task(workspace, name)
    _shelf(workspace, name)[name] = task


def drop_task(workspace: Workspace, name: str) -> None:
    task = _shelf(workspace, name).pop(name, None)
    if task is not None and not task.done.is_set():
        task.cancel.set()
