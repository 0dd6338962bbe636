"""List the algorithms, problems and indicators."""

import argparse
from collections.abc import Mapping

from torchmode import algorithms, problems
from torchmode._utils.registry import Entry
from torchmode.cli.tables import format_table
from torchmode.indicators.catalog import INDICATORS, Indicator

_KINDS: dict[str, Mapping[str, Entry | Indicator]] = {
    "algorithms": algorithms.REGISTRY.entries,
    "problems": problems.REGISTRY.entries,
    "indicators": INDICATORS,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", choices=list(_KINDS), help="list only these")


def execute(arguments: argparse.Namespace) -> None:
    sections = []
    for kind in [arguments.kind] if arguments.kind else _KINDS:
        rows = [(f"  {name}", entry.summary) for name, entry in _KINDS[kind].items()]
        sections.append(f"{kind.capitalize()}\n{format_table(rows, 2)}")
    print("\n\n".join(sections))
