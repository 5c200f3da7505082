"""Everything that a program may rely on, as one fact a line.

`make promises` adds the facts that are new to tests/promises/unreleased.txt.
"""

import argparse
import contextlib
import dataclasses
import enum
import inspect
import io
import json
import tempfile
from pathlib import Path
from unittest import mock

import pandas as pd

import cnl_core as cnl
from cnl_core.cli import main
from cnl_ui.shell import PAGES
from tests import specimens

PROMISES = Path(__file__).parent / "promises"
# Programs make these themselves. The other classes are results, whose constructors are private.
CONSTRUCTED = {"Fault", "InfeasibleError", "InputError", "Problem", "Progress"}


def facts():
    found = {f"page {page}" for group in PAGES.values() for page in group}
    for name, value in public_names(cnl, "cnl"):
        found |= {f"name {name}", *_definition(name, value)}
    for name, result in specimens.results().items():
        found |= set(_contents(name, result))
    with tempfile.TemporaryDirectory() as folder:
        return found | set(_flags(command_parser())) | set(_commands(Path(folder)))


def pinned(path):
    return set(path.read_text(encoding="utf-8").splitlines())


def all_pinned():
    return set().union(*map(pinned, PROMISES.glob("*.txt")))


def public_names(module, prefix):
    for name in module.__all__:
        value = getattr(module, name)
        yield f"{prefix}.{name}", value
        if inspect.ismodule(value):
            yield from public_names(value, f"{prefix}.{name}")


def _definition(name, value):
    if inspect.isfunction(value):
        yield from _signature(name, inspect.signature(value))
    if not inspect.isclass(value):
        return
    builtins = (base for base in value.__mro__[:-1] if base.__module__ == "builtins")
    yield from (f"base {name} {base.__name__}" for base in builtins)
    if issubclass(value, enum.Enum):
        yield from (f"member {name}.{each.name} = {each.value!r}" for each in value)
        return
    if value.__name__ in CONSTRUCTED:
        yield from _signature(name, inspect.signature(value))
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    for member in {*vars(value), *(field.name for field in fields)}:
        if member.startswith("_"):
            continue
        if inspect.isfunction(method := getattr(value, member, None)):
            yield from _signature(f"{name}.{member}", inspect.signature(method))
        else:
            yield f"attribute {name}.{member}"


def _signature(name, signature):
    for place, each in enumerate(signature.parameters.values()):
        if each.kind == each.VAR_KEYWORD:
            yield f"argument {name} any keyword"
        elif each.name != "self":
            yield f"argument {name} {each.name}"
            if each.kind == each.POSITIONAL_OR_KEYWORD:
                yield f"position {name} {place} {each.name}"
            if each.default is not each.empty:
                yield f"default {name} {each.name} = {_literal(each.default)}"
    # These fail when a new argument has no default.
    for count in range(len(signature.parameters) + 1):
        with contextlib.suppress(TypeError):
            signature.bind(*range(count))
            yield f"call {name} with {count} by position"


def _literal(value):
    """60 and 60.0 are the same promise."""
    return repr(float(value) if type(value) is int else value)


def _contents(name, value):
    """The columns, keys and attributes of a result, and of the results inside it."""
    if isinstance(value, pd.DataFrame):
        yield from (f"column {name} {column}" for column in value.columns)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"key {name} {key}"
            yield from _contents(f"{name}.{key}", item)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from _contents(name, value[0])
    elif isinstance(value, set):
        yield from (f"value {name} {item}" for item in value)
    elif type(value).__module__.startswith("cnl_core") and not isinstance(value, str):
        for member in (member for member in dir(value) if not member.startswith("_")):
            inner = getattr(value, member)
            if not inspect.ismethod(inner):
                yield f"holds {name}.{member}"
                if isinstance(inner, pd.DataFrame | dict):
                    yield from _contents(f"{name}.{member}", inner)


def command_parser():
    parse = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with parse as called, contextlib.suppress(SystemExit):
        main(["--help"])
    return called.call_args.args[0]


def _flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield f"command {command.prog}"
                yield from _flags(command)
            continue
        for flag in action.option_strings or [f"<{action.dest}>"]:
            name = f"flag {parser.prog} {flag}"
            yield f"{name} takes {1 if action.nargs is None else action.nargs}"
            yield from (f"{name} accepts {choice}" for choice in action.choices or ())
            if not action.required and action.dest not in ("help", "version", "workers"):
                yield f"{name} defaults to {_literal(action.default)}"


def _commands(folder):
    for name, words in specimens.commands(folder).items():
        with (
            contextlib.redirect_stdout(io.StringIO()) as printed,
            contextlib.redirect_stderr(io.StringIO()),
        ):
            code = main([str(word) for word in words])
        yield f"exit {code} from {name}"
        if "--json" in words:
            yield from _contents(f"{name} --json", json.loads(printed.getvalue()))
    for name, written in specimens.files_written(folder).items():
        yield from _contents(name, written)


if __name__ == "__main__":
    new = facts() - all_pinned()
    path = PROMISES / "unreleased.txt"
    lines = sorted(new | pinned(path))
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")
    print(*sorted(new), f"{len(new)} new promises in {path.name}.", sep="\n")
