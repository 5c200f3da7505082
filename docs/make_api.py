"""Writes docs/api.md from the docstrings. With --check, fails if it is stale or any is lacking."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

PAGE = Path(__file__).with_name("api.md")
MODULES = {
    "cnl": "cnl_core",
    "cnl.analysis": "cnl_core.analysis",
    "cnl.datasets": "cnl_core.datasets",
}
HEAD = """# Python API

Written from the docstrings by `make docs`, so edit those. `cnl` is `import cnl_core as cnl`. The
[reference](reference.md) has an example and the commands."""
_CONSTRUCTED = {"cnl.Problem"}  # programs get the other classes as results or errors
_WIDTH = 100


class Page:
    """The Markdown for public objects, and a note of whatever their docstrings leave out."""

    def __init__(self) -> None:
        self.lacking: list[str] = []

    def text(self, root: Path) -> str:
        package: Any = griffe.load("cnl_core", search_paths=[root], docstring_parser="google")
        blocks = [HEAD]
        for short, path in MODULES.items():
            module = package.modules_collection[path]
            blocks += self.module(short, module)
        return "\n\n".join(blocks) + "\n"

    def module(self, short: str, module: Any) -> Iterator[str]:
        members = {str(name): module[str(name)] for name in sorted(module.exports)}
        functions = {name: each for name, each in members.items() if each.is_function}
        classes = {name: each for name, each in members.items() if each.is_class}
        yield f"## {short}"
        yield from self._prose(short, module)
        yield " · ".join(
            f"[`{name}`](#{(short + name).replace('.', '').lower()})"
            for name in [*functions, *classes]
        )
        for name, function in functions.items():
            yield from self._function(f"{short}.{name}", function, "###")
        for name, kind in classes.items():
            yield from self._class(f"{short}.{name}", kind)

    def _function(self, name: str, function: Any, heading: str) -> Iterator[str]:
        yield f"{heading} {name}"
        yield _signature(function.name, function, function.returns)
        yield from self._prose(name, function)
        yield from self._arguments(name, function, _entries(function, "parameters"))

    def _class(self, name: str, kind: Any) -> Iterator[str]:
        public = {key: each for key, each in kind.members.items() if not key.startswith("_")}
        yield f"### {name}"
        maker = kind["__init__"] if name in _CONSTRUCTED else None
        if maker is not None:
            yield _signature(kind.name, maker, None)
        yield from self._prose(name, kind)
        if maker is not None:
            described = _entries(kind, "parameters") | _entries(maker, "parameters")
            yield from self._arguments(name, maker, described)
        attributes = {key: each for key, each in public.items() if each.is_attribute}
        described = _entries(kind, "parameters") | _entries(kind, "attributes")
        meanings = {
            key: described.get(key) or (each.docstring.value if each.docstring else "")
            for key, each in attributes.items()
        }
        self.lacking += [f"{name}.{key} is not described" for key in meanings if not meanings[key]]
        yield from _table("attribute", meanings)
        for key, method in public.items():
            if method.is_function:
                yield from self._function(f"{name}.{key}", method, "####")

    def _prose(self, name: str, thing: Any) -> Iterator[str]:
        if thing.docstring is None:
            self.lacking.append(f"{name} has no docstring")
        for section in _sections(thing):
            title = section.kind.value.capitalize()
            if title == "Text":
                yield section.value
            elif title in ("Returns", "Yields"):
                yield f"**{title}.** " + _one_line(" ".join(x.description for x in section.value))
            elif title == "Raises":
                errors = {str(each.annotation): each.description for each in section.value}
                yield from _table("raises", errors)
            elif title not in ("Parameters", "Attributes"):
                self.lacking.append(f"{name} has a kind of section that the page cannot show")

    def _arguments(self, name: str, function: Any, described: dict[str, str]) -> Iterator[str]:
        names = [each.name for each in _parameters(function)]
        self.lacking += [
            f"{name} does not describe its argument {key}"
            for key in names
            if not described.get(key)
        ]
        self.lacking += [f"{name} has no argument {key}" for key in described if key not in names]
        yield from _table("argument", {key: described.get(key, "") for key in names})


def _sections(thing: Any) -> list[Any]:
    if thing.docstring is None:
        return []
    return thing.docstring.parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    )


def _entries(thing: Any, kind: str) -> dict[str, str]:
    return {
        entry.name.lstrip("*"): entry.description
        for section in _sections(thing)
        if section.kind.value == kind
        for entry in section.value
    }


def _parameters(function: Any) -> list[Any]:
    return [each for each in function.parameters if each.name not in ("self", "cls")]


def _signature(name: str, function: Any, returns: Any) -> str:
    parts: list[str] = []
    for each in _parameters(function):
        stars = {"variadic positional": "*", "variadic keyword": "**"}.get(each.kind.value, "")
        if each.kind.value == "keyword-only" and not any(part[0] == "*" for part in parts):
            parts.append("*")
        default = "" if stars or each.default is None else f"={_value(each.default)}"
        parts.append(f"{stars}{each.name}{default}")
    end = "" if returns is None else f" -> {returns}"
    line = f"{name}({', '.join(parts)}){end}"
    if len(line) > _WIDTH:
        line = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){end}"
    return f"```text\n{line}\n```"


def _value(default: Any) -> str:
    """A named constant is private, so the page shows what it stands for."""
    if isinstance(default, griffe.ExprName) and default.resolved is not None:
        constant: Any = default.resolved
        return _value(constant.value)
    return str(default)


def _table(heading: str, meanings: dict[str, str]) -> Iterator[str]:
    if meanings:
        rows = [(f"`{key}`", _one_line(text).replace("|", "\\|")) for key, text in meanings.items()]
        yield f"| {heading} | meaning |\n|---|---|\n" + "\n".join(f"| {a} | {b} |" for a, b in rows)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check, page = parser.parse_args().check, Page()
    text = page.text(PAGE.resolve().parents[1])
    if not check:
        PAGE.write_text(text, encoding="utf-8", newline="\n")
    elif not PAGE.exists() or PAGE.read_text(encoding="utf-8") != text:
        page.lacking.append("docs/api.md is stale. Run `make docs`.")
    for complaint in page.lacking:
        print(complaint, file=sys.stderr)
    return 1 if page.lacking else 0


if __name__ == "__main__":
    sys.exit(main())
