"""Private: the `cnl` command."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from cnl_core.cli import app, batch, fit, plan, solve
from cnl_core.errors import InfeasibleError, InputError, NoPlanError
from cnl_core.version import __version__

__all__ = ["main"]

_EXIT_CODES = {InputError: 2, InfeasibleError: 3, NoPlanError: 4}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(
                errors="backslashreplace"
            )  # a console may not know every name's letters
    parser = argparse.ArgumentParser(
        prog="cnl", description="Plan a range and its prices, with a proved guarantee."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("app", help="serve the dashboard; takes Streamlit's options")
    for command in (plan, solve, fit, batch):
        command.add_parser(commands)
    try:
        if words[:1] == ["app"]:
            return app.run(words[1:])
        options = parser.parse_args(words)
        return int(options.run(options))
    except (InputError, InfeasibleError, NoPlanError) as error:
        print(error, file=sys.stderr)
        return _EXIT_CODES[type(error)]
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if os.environ.get("CNL_DEBUG"):
            raise
        print(
            f"The planner failed ({type(error).__name__}: {error}). Set CNL_DEBUG=1 for details.",
            file=sys.stderr,
        )
        return 1
