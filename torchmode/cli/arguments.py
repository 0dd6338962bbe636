"""Arguments that several commands share, and how their text is read."""

import argparse
import tomllib
from collections.abc import Sequence
from typing import Any, NoReturn

from torchmode._utils.checks import unknown


class Parser(argparse.ArgumentParser):
    """Reports an error in one line, and suggests the nearest flag."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could clash with tomorrow's flag.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"torchmode: error: {message.rstrip('.')}. See `{self.prog} --help`.\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, extra = super().parse_known_args(args, namespace)
        flags = [word.partition("=")[0] for word in extra if word.startswith("--")]
        if flags:
            self.error(unknown("flag", flags[0], self._option_string_actions))
        return parsed, extra


def _value(text: str) -> Any:
    """A number, a list of numbers with commas between them, true, false or none; else the text."""
    if text.lower() == "none":
        return None
    if "," in text:
        return [_value(part.strip()) for part in text.strip("[]()").split(",") if part.strip()]
    for read in (int, float, lambda word: tomllib.loads(f"value = {word.lower()}")["value"]):
        try:
            return read(text)
        except ValueError:
            continue
    return text


def assignment(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, such as F=0.5, but got {text!r}")
    return name, _value(value)


def as_keywords(flag: str, assignments: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for name, value in assignments:
        if name in keywords:
            raise ValueError(f"{flag} gives {name} twice: {keywords[name]} and {value}. Keep one.")
        keywords[name] = value
    return keywords


def seeds(text: str) -> int | list[int]:
    try:
        return [int(part) for part in text.split(",") if part.strip()] if "," in text else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected a count such as 30, or seeds such as 3,7 or 17, but got {text!r}"
        ) from None


def add_assignments(parser: argparse.ArgumentParser, flag: str, help: str) -> None:
    parser.add_argument(
        flag, type=assignment, action="append", default=[], metavar="NAME=VALUE", help=help
    )


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    add_assignments(parser, "--option", "an option of the problem, such as n_obj=5; may repeat")


def add_verify(parser: argparse.ArgumentParser, stored: str) -> None:
    parser.add_argument(
        "--verify",
        action=argparse.BooleanOptionalAction,
        help=f"evaluate a few designs of the {stored} again, to notice a changed objective "
        "(default: only if that is cheap)",
    )


def add_normalize(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--normalize",
        action=argparse.BooleanOptionalAction,
        help="scale each objective by the range of the reference front before scoring "
        f"(default: {default})",
    )


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", default="auto", help="auto (the default), cpu, cuda or cuda:N")
    parser.add_argument(
        "--compile",
        action=argparse.BooleanOptionalAction,
        default="auto",
        help="require the compiled kernels, or do without (default: when worth the build time)",
    )
