"""Give the indicators of fronts in files, made by any tool."""

import argparse
import csv
import re
from pathlib import Path

from torchmode._io.patterns import matches
from torchmode.cli import arguments as shared
from torchmode.cli.tables import format_table


def _words(text: str) -> list[str]:
    return text.strip("[]()").replace(",", " ").split()


def _labels(text: str) -> list[str]:
    """Commas part them, except within double quotes."""
    labels = [label.strip() for label in next(csv.reader([text], skipinitialspace=True), [])]
    if not (labels and all(labels)):
        raise argparse.ArgumentTypeError(
            f"expected columns such as cost,loss or 3,4, but got {text!r}"
        )
    return labels


def _point(text: str) -> list[float]:
    try:
        return [float(word) for word in _words(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected one number per objective, such as 1.1,1.1, but got {text!r}"
        ) from None


def _objectives(text: str) -> list[int]:
    words = [word.lower().removeprefix("f") for word in _words(text)]
    if not words or not all(word.isdecimal() for word in words):
        raise argparse.ArgumentTypeError(
            f"expected objectives by number, such as 1,3, or nothing for all, but got {text!r}"
        )
    return [int(word) for word in words]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Before Python 3.14, argparse takes the point in `--ref -1,-2` for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # noqa: SLF001
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="a table of points, or a saved result")
    add("--problem", metavar="NAME", help="a name from `torchmode list`, or file.py:name")
    shared.add_problem_options(parser)
    add("--front", type=Path, metavar="FILE", help="the reference front (default: the problem's)")
    add("--ref", type=_point, metavar="A,B", help="the hypervolume's reference point")
    add(
        "--maximize",
        type=_objectives,
        nargs="?",
        const=True,
        metavar="1,3",
        help="without a problem: maximise all objectives, or those with these numbers",
    )
    add("--objectives", type=_labels, metavar="A,B", help="their columns, by label or number")
    add("--run-column", type=_labels, metavar="NAME", help="the column that tells runs apart")
    add("--indicators", type=_words, metavar="A,B", help="(default: the usual ones that apply)")
    shared.add_normalize(parser, "no")
    add("--out", type=Path, metavar="FILE", help="write the table there as CSV, with all digits")
    add("--overwrite", action="store_true", help="replace an earlier table")


def execute(arguments: argparse.Namespace) -> None:
    from torchmode.cli import score_files
    from torchmode.run import user_code

    options = shared.as_keywords("--option", arguments.option)
    if options and not arguments.problem:
        raise ValueError("--option sets an option of the problem. Give --problem too.")
    files = [path for pattern in arguments.files for path in matches(pattern)]
    if arguments.out:
        inputs = [*files, *filter(None, [arguments.front])]
        score_files.check_output(arguments.out, inputs, arguments.overwrite)
    scores = score_files.score_files(
        files,
        problem=user_code.load_problem(arguments.problem, options) if arguments.problem else None,
        front=arguments.front,
        ref=arguments.ref,
        maximize=arguments.maximize,
        names=arguments.indicators,
        objectives=arguments.objectives or (),
        run_columns=arguments.run_column or (),
        normalize=bool(arguments.normalize),
    )
    if arguments.out:
        scores.write(arguments.out)
    print(format_table([scores.header, *scores.rows_with_summaries()]))
    if scores.readings:
        print("", *(f"{path}: {text}" for path, text in scores.readings.items()), sep="\n")
    if arguments.normalize:
        print("\nThe objectives are normalised by the range of the reference front.")
    if scores.ref:
        print(f"\nReference point: {', '.join(f'{value:.6g}' for value in scores.ref)}")
    if arguments.out:
        print(f"\nWrote {arguments.out}")
