"""Compare algorithms over problems and seeds, as a study file says."""

import argparse
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from torchmode._utils.plural import counted
from torchmode.cli import arguments as shared
from torchmode.cli.tables import format_table

if TYPE_CHECKING:
    from torchmode.study.config.parse import StudyLike
    from torchmode.study.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="FILE", help="the study, in TOML")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        required=True,
        help="the folder for the results; the runs that it already holds are not made again",
    )
    shared.add_verify(parser, "stored runs")
    shared.add_normalize(parser, "as the file says")
    add_execution(parser)


def add_execution(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ray",
        nargs="?",
        const=True,
        metavar="ADDRESS",
        help="spread the batches over a Ray cluster; without an address, start one here",
    )
    shared.add_device(parser)


def summarize(outcome: "Outcome") -> int:
    """Say what was written and what failed, and give the exit status."""
    from torchmode.study.analysis.doubts import describe_doubts
    from torchmode.study.runner import describe_failures

    runs = sum(len(cell.seeds) for cell in outcome.cells.values())
    print(f"{outcome.title}: {counted(runs, 'run')}")
    for line in describe_doubts(outcome):
        print(line)
    print(f"Wrote report.html, runs.csv, tables/, figures/ and fronts/ to {outcome.folder}")
    for line in describe_failures(outcome):
        print(f"torchmode: error: {' '.join(line.split())}", file=sys.stderr)
    return 1 if outcome.failures else 0


def run_study(study: "StudyLike", out: Path, arguments: argparse.Namespace) -> "Outcome":
    """Run `study` as the flags of `add_execution` say, and write its report."""
    from torchmode.study.report import write_report
    from torchmode.study.runner import compute

    return compute(
        study,
        out,
        ray=arguments.ray,
        device=arguments.device,
        compile=arguments.compile,
        verify=getattr(arguments, "verify", None),
        normalize=getattr(arguments, "normalize", None),
        finish=write_report,
    )


def execute(arguments: argparse.Namespace) -> int:
    outcome = run_study(arguments.study, arguments.out, arguments)
    _print_main_table(outcome)
    return summarize(outcome)


def _print_main_table(outcome: "Outcome") -> None:
    from torchmode.study.report.terminal import main_table

    if table := main_table(outcome):
        notes = [textwrap.fill(note, 80) for note in table.notes]
        print(table.caption, format_table(table.rows), *notes, sep="\n\n", end="\n\n")
