"""Run the experiment of a paper, and set its published numbers beside ours."""

import argparse
import textwrap
from pathlib import Path

from torchmode.cli.study import add_execution, run_study, summarize
from torchmode.cli.tables import format_table
from torchmode.study.published import catalog


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    papers = ", ".join(catalog.PAPERS)
    add("paper", metavar="PAPER", help=f"{papers}; or the start of one, or its algorithm")
    add("--quick", action="store_true", help="three short runs of each, with no verdicts")
    add("--out", type=Path, metavar="DIR", help="(default: the paper's name, plus _quick if quick)")
    add_execution(parser)


def execute(arguments: argparse.Namespace) -> int:
    paper = catalog.find(arguments.paper)

    from torchmode.study.report.paper_section import terminal_summary

    out = arguments.out or paper.folder(arguments.quick)
    outcome = run_study(paper.study(arguments.quick), out, arguments)
    rows, conclusion = terminal_summary(paper, outcome)
    print(f"{format_table(rows, text_columns=3)}\n\n{textwrap.fill(conclusion, 80)}\n")
    return summarize(outcome)
