"""Files that were uploaded and are not yet in the workspace, with the user's answers on them."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import cnl_core as cnl
from cnl_core.problem import reading_of, suggested_walls, with_walls
from cnl_core.sales import SHARED_ROLES, Heading, Preview, Role, preview
from cnl_core.tables import holds_a_problem, is_table_file, match_headings
from cnl_ui.state import facts
from cnl_ui.state.carry_over import carried_over
from cnl_ui.state.workspace import HISTORY, PURCHASES, STORE_SALES, File, Files

_T = TypeVar("_T")


@dataclass
class Upload:
    """Each step of reading is kept until an answer that it depends on changes."""

    file: File
    second: File | None = None  # costs, attributes or new products
    as_problem: bool = False  # it is for `load`: a saved problem, or a sheet of weights
    sheet: str | None = None
    sheets: tuple[str, ...] = ()  # as last seen
    encoding: str | None = None
    day_first: bool | None = None
    roles: dict[str, str] = field(default_factory=dict)  # by heading, where the user chose one
    cut: tuple[str, str] | None = None  # a column, and the one value of it to plan
    crossed: set[str] = field(default_factory=set)  # suggested walls that the user turned down
    _steps: dict[str, tuple[object, Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, files: Sequence[File]) -> Upload:
        """Two files that are not a problem's tables are sales and their second file."""
        are_tables = all(is_table_file(name) for name, _ in files)
        if len(files) == 1 or are_tables:
            upload = cls(files[0] if len(files) == 1 else _zipped(files))
            upload.as_problem = _is_saved_problem(upload.file[1])
            if upload.as_problem or len(files) != 2:
                upload.as_problem = upload.as_problem or upload._has_weights()
                return upload
        if len(files) > 2:
            raise cnl.InputError(
                "Upload one file of sales, with at most one more of costs or attributes. Only a "
                "saved problem's CSV files can come several at a time."
            )
        larger, smaller = sorted(files, key=lambda file: -len(file[1]))
        tried = cls(larger, smaller), cls(smaller, larger)
        return next((upload for upload in tried if upload.error is None), tried[0])

    def _has_weights(self) -> bool:
        """Whether the sheet says nothing of sales, and gives preference weights instead."""
        if self.error is None or (shown := self.preview) is None:
            return False
        known = match_headings("products", [column.heading for column in shown.headings])
        tells_sales = any(column.role in (Role.UNITS, Role.VALUE) for column in shown.headings)
        return "weight" in known and not tells_sales

    def _step(self, name: str, answers: object, work: Callable[[], _T]) -> _T:
        """The result, or the refusal, is remembered. Only the latest is, as files can be large."""
        if name not in self._steps or self._steps[name][0] != answers:
            self._steps.pop(name, None)
            try:
                self._steps[name] = answers, work()
            except cnl.InputError as error:
                self._steps[name] = answers, error
        result = self._steps[name][1]
        if isinstance(result, cnl.InputError):
            raise result.with_traceback(None)
        return result

    @property
    def _answers(self) -> object:
        return self.second, self.sheet, self.encoding, self.day_first, dict(self.roles)

    def whole(self) -> cnl.Sales:
        return self._step(
            "whole",
            self._answers,
            lambda: cnl.read_sales(
                _opened(self.file),
                self.second and _opened(self.second),
                self.roles,
                self.sheet,
                encoding=self.encoding,
                day_first=self.day_first,
            ),
        )

    def sales(self) -> cnl.Sales:
        """The part to plan."""
        whole, cut = self.whole(), self.cut
        return self._step("part", (whole, cut), lambda: whole.where(*cut) if cut else whole)

    @property
    def error(self) -> cnl.InputError | None:
        """Why the files cannot be read as sales."""
        try:
            self.whole()
        except cnl.InputError as error:
            return error
        return None

    @property
    def preview(self) -> Preview | None:
        """The columns and sheets, even of a file that is refused. None if it is no table."""
        if self.error is None:
            return reading_of(self.whole())
        try:
            return self._step(
                "preview",
                self._answers,
                lambda: preview(_opened(self.file), self.roles, self.sheet, encoding=self.encoding),
            )
        except cnl.InputError:
            return None

    def problem(self, keeping: cnl.Problem | None = None) -> tuple[cnl.Problem, list[str]]:
        """With the rules and settings of `keeping`, and those of them that do not fit."""
        if self.as_problem:
            new = self._step(
                "problem",
                self._answers,
                lambda: cnl.load(_opened(self.file), columns=self.roles, encoding=self.encoding),
            )
            keeping = (
                keeping
                if new.tables.keys() == {"products", "settings"} and not facts.typed_settings(new)
                else None
            )
        else:
            sales, walls = self.sales(), self.walls
            new = self._step("walled", (sales, walls), lambda: sales.to_problem(separate_by=walls))
        if keeping is None:
            return new, []
        old = keeping
        return self._step("kept", (old, new), lambda: carried_over(self._rewalled(old), new))

    def _rewalled(self, old: cnl.Problem) -> cnl.Problem:
        """Walls are kept like any setting, but for those that the user has just turned down."""
        if not self.crossed & set(facts.walls(old)):
            return old
        left = [column for column in facts.walls(old) if column not in self.crossed]
        return with_walls(old, left)

    @property
    def offered_walls(self) -> list[str]:
        sales = self.sales()
        return self._step("walls", sales, lambda: suggested_walls(sales.products))

    @property
    def walls(self) -> list[str]:
        return [column for column in self.offered_walls if column not in self.crossed]

    def choose_wall(self, column: str, stands: bool) -> None:
        self.crossed = self.crossed - {column} if stands else self.crossed | {column}

    @property
    def title(self) -> str:
        return f"{self.cut[1]}, from {self.file[0]}" if self.cut else self.file[0]

    def side_files(self) -> Files:
        """What the same upload gives Sales history, Nests and Chain, in a compact format."""
        if self.as_problem:
            return {}
        sales, files = self.sales(), Files()
        history, by_store = sales.history, sales.store_sales
        if history is not None:
            files[HISTORY] = f"the history of {self.title}", history.table.to_parquet(index=False)
        if by_store is not None and by_store["store"].nunique() > 1:
            files[STORE_SALES] = f"the stores of {self.title}", by_store.to_parquet(index=False)
        if (purchases := sales.purchases) is not None:
            files[PURCHASES] = f"the customers of {self.title}", purchases.to_parquet(index=False)
        return files

    def choose_role(self, heading: str, role: Role, among: Sequence[Heading]) -> None:
        """A role that one column alone can have passes from the file's column that had it."""
        if role not in SHARED_ROLES:
            for column in among:
                if self.roles.get(column.heading) == role:
                    del self.roles[column.heading]
        self.roles[heading] = role
        self._keep_cut_if_there()

    def forget_roles(self, among: Sequence[Heading]) -> None:
        for column in among:
            self.roles.pop(column.heading, None)
        self._keep_cut_if_there()

    def choose_sheet(self, sheet: str) -> None:
        self.sheet, self.roles, self.cut = sheet, {}, None

    def choose_encoding(self, encoding: str | None) -> None:
        # Headings and values may read differently now.
        self.encoding, self.roles, self.cut = encoding, {}, None

    def choose_second(self, second: File | None) -> None:
        own = {column.heading for column in self.preview.headings} if self.preview else set()
        self.second = second
        self.roles = {heading: role for heading, role in self.roles.items() if heading in own}
        self._keep_cut_if_there()

    def _keep_cut_if_there(self) -> None:
        cuts = () if self.cut is None or self.error else reading_of(self.whole()).cuts
        if self.cut not in {(cut.column, value) for cut in cuts for value in cut.values["value"]}:
            self.cut = None


def _opened(file: File) -> io.BytesIO:
    """With its name, for messages."""
    opened = io.BytesIO(file[1])
    opened.name = file[0]
    return opened


def _is_saved_problem(data: bytes) -> bool:
    try:
        return holds_a_problem(data)
    except cnl.InputError:
        return False  # reading it says why


def _zipped(files: Sequence[File]) -> File:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in dict(files).items():
            archive.writestr(name, data)
    return f"{len(files)} CSV files", out.getvalue()
