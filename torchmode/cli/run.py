"""Run one algorithm on one problem, for one seed or many."""

import argparse
from pathlib import Path

from torchmode import algorithms
from torchmode.cli import arguments as shared
from torchmode.cli.tables import format_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", help="a name from `torchmode list`, or file.py:name")
    add(
        "--algorithm",
        default=algorithms.DEFAULT,
        help="a name from `torchmode list`, or file.py:name (default: %(default)s)",
    )
    shared.add_assignments(parser, "--set", "a setting of the algorithm, such as F=0.5; may repeat")
    shared.add_problem_options(parser)
    add("--seeds", type=shared.seeds, default=1, help="a count, or a list: 3,7 or 17, (default: 1)")
    budget = parser.add_mutually_exclusive_group()
    budget.add_argument("--generations", type=int, help="after the first population (default: 250)")
    budget.add_argument("--evaluations", type=int, help="the exact number for each run")
    add("--initial", type=Path, metavar="FILE", help="designs to start from, or a saved result")
    add("--checkpoint", type=Path, metavar="FILE", help="save to this file, and resume from it")
    add("--log", type=Path, metavar="FILE", help="append each evaluation here, and replay from it")
    shared.add_verify(parser, "checkpoint and log")
    add("--out", type=Path, metavar="DIR", help="write fronts.csv, front.png and the result there")
    add("--overwrite", action="store_true", help="replace earlier results in DIR")
    add(
        "--dtype",
        choices=["float32", "float64"],
        help="(default: float32; float64 for named variables)",
    )
    shared.add_device(parser)


def execute(arguments: argparse.Namespace) -> None:
    from torchmode.cli import output_folder
    from torchmode.cli.run_scores import indicator_rows
    from torchmode.run import user_code
    from torchmode.run.optimize import optimize

    options = shared.as_keywords("--option", arguments.option)
    problem = user_code.load_problem(arguments.problem, options)
    settings = shared.as_keywords("--set", arguments.set)
    algorithm = user_code.load_algorithm(arguments.algorithm, settings)
    if arguments.out:
        output_folder.check_folder(arguments.out, arguments.overwrite)
    result = optimize(
        problem,
        algorithm,
        device=arguments.device,
        compile=arguments.compile,
        seeds=arguments.seeds,
        generations=arguments.generations,
        evaluations=arguments.evaluations,
        initial=arguments.initial,
        checkpoint=arguments.checkpoint,
        log=arguments.log,
        verify=arguments.verify,
        dtype=arguments.dtype,
    )
    if arguments.out:
        output_folder.write_folder(result, arguments.out)
    print(result)
    if rows := indicator_rows(result):
        print(f"\n{format_table([('', 'mean', 'sd', 'median', 'best', 'worst'), *rows])}")
    if arguments.out:
        print(f"\nWrote {', '.join(output_folder.FILES)} to {arguments.out}")
