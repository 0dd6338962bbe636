"""The command line. Each command is a module with `add_arguments` and `execute`.

A command imports torch only inside `execute`, so that `--help` and `list` answer at once.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from torchmode._utils.checks import unknown
from torchmode._version import __version__
from torchmode.cli import doctor, listing, report, reproduce, run, score, study
from torchmode.cli.arguments import Parser

__all__ = ["main"]

_COMMANDS = {
    "run": run,
    "study": study,
    "reproduce": reproduce,
    "report": report,
    "score": score,
    "list": listing,
    "doctor": doctor,
}
_INTERRUPTED = 130


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="torchmode",
        description="Multi-objective differential evolution, many seeds at once.",
    )
    parser.add_argument("--version", action="version", version=f"torchmode {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", parser_class=Parser)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.add_argument("--traceback", action="store_true", help="show where an error arose")
    return parser


def _print_message(kind: str, message: object) -> None:
    print(f"torchmode: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    _print_message("warning", message)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    expected = ValueError | TypeError | OSError | MemoryError | ImportError | RuntimeError
    if isinstance(error, expected):
        return str(error)
    return f"{type(error).__name__}: {error} (--traceback shows where)"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a `torchmode` command.

    Args:
        argv: The words after `torchmode`; by default, those of the command line.

    Returns:
        The exit status.
    """
    argv = sys.argv[1:] if argv is None else list(argv)
    parser = _parser()
    if argv and not argv[0].startswith("-") and argv[0] not in _COMMANDS:
        parser.error(unknown("command", argv[0], _COMMANDS))
    arguments = parser.parse_args(argv)
    if arguments.command is None:
        parser.print_help()
        return 2
    if hasattr(sys.stdout, "reconfigure"):
        # A user's name may not fit the terminal's code page.
        sys.stdout.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _COMMANDS[arguments.command].execute(arguments) or 0
    except KeyboardInterrupt:
        _print_message("stopped", "interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if arguments.traceback:
            raise
        _print_message("error", _explain(error))
        return 1
