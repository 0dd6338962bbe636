"""Show the versions and devices, and why CUDA is or is not in use."""

import argparse

from torchmode.cli.tables import format_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def execute(arguments: argparse.Namespace) -> None:
    from torchmode.cli.diagnostics import diagnose

    print(format_table(list(diagnose().items()), 2))
