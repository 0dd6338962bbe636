"""Write the report of a study again, from its folder."""

import argparse
from pathlib import Path

from torchmode.cli import arguments as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the --out of `torchmode study` or `reproduce`")
    add("--baseline", metavar="LABEL", help="the algorithm to test against (default: the study's)")
    add("--test", type=str.lower, choices=["rank-sum", "t-test"], help="(default: the study's)")
    shared.add_normalize(parser, "as the study did")


def execute(arguments: argparse.Namespace) -> None:
    from torchmode.study import load, write_report

    outcome = load(arguments.folder)
    path = write_report(
        outcome, baseline=arguments.baseline, test=arguments.test, normalize=arguments.normalize
    )
    print(f"Wrote {path}")
