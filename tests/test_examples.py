"""Runs the Python and `cnl` examples of each page, in order, in a folder that has the samples."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from cnl_core.cli import main
from tests.surface import command_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "sample_data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
_COMMAND = re.compile(r"(?:\w+=\S+ )*cnl (.+)")
_SAMPLE = re.compile(r"sample(:|_data/)")


def examples(text):
    """Line, language and code. A command within a sentence counts if it names a sample."""
    for token in MarkdownIt().parse(text):
        line = token.map[0] + 1 if token.map else 0
        if token.type == "fence" and token.info == "python":
            yield line, "python", token.content
        elif token.type == "fence" and token.info in ("sh", "bash"):
            commands = map(_COMMAND.fullmatch, token.content.replace("\\\n", " ").splitlines())
            yield from ((line, "cnl", command[1]) for command in commands if command)
        for span in token.children or ():
            command = span.type == "code_inline" and _COMMAND.fullmatch(span.content)
            if command and _SAMPLE.search(command[1]):
                yield line, "cnl", command[1]


def run(text, name):
    variables = {}
    for line, language, code in examples(text):
        if language == "python":
            exec(compile("\n" * line + code, name, "exec"), variables)
            continue
        words = shlex.split(code, comments=True)
        if "--scheduler" in words:  # it needs a cluster, so only its wording is checked
            command_parser().parse_args(words)
        elif words[0] != "app":  # the browser tests start that
            assert main(words) == 0, f"{name}:{line}: cnl {code}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(examples(page.read_text(encoding="utf-8")))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    run(page.read_text(encoding="utf-8"), str(page))


def test_the_readme_has_both_kinds_of_example():
    found = examples((ROOT / "README.md").read_text(encoding="utf-8"))
    assert {language for _, language, _ in found} == {"python", "cnl"}


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("```python\nimport cnl_core as cnl\ncnl.lode()\n```", AttributeError),
        (
            "```sh\nmake run\ncnl solve \\\n  sample:fashion --guarantee 2  # why\n```",
            AssertionError,
        ),
        ("Run `cnl solve sample:fashion --quick`.", SystemExit),
    ],
)
def test_a_broken_example_fails(text, error):
    with pytest.raises(error):
        run(text, "page.md")
