"""Decide whether to run the compiled operators."""

import functools
import os
import warnings
from pathlib import Path

import torch

from torchmode._backends.cpp import build
from torchmode._backends.cpp.kernels import Kernels

# Running this many evaluations eagerly wastes about as long as the build takes.
_EVALUATIONS_THAT_REPAY = 15_000_000
_eager_evaluations = 0  # in this process: many small calls repay the build as well as one large


@functools.cache
def _load(library: Path) -> Kernels | str:
    """The kernels, built if need be, or else why they cannot be had."""
    if library.is_file():
        try:
            return Kernels(library)
        except OSError:
            pass  # a damaged file is built anew
    try:
        return Kernels(build.build(library))
    except (build.BuildError, OSError) as error:
        return str(error)


def _kernels(may_build: bool) -> Kernels | str:
    try:
        library = build.library_path()
    except build.BuildError as error:
        return str(error)
    if may_build or os.path.isfile(library):  # noqa: PTH113 (Path's raises without permission)
        return _load(library)
    return "they are built, once, when the work repays it or with compile=True"


def why_not_compiled() -> str | None:
    found = _kernels(may_build=False)
    return found if isinstance(found, str) else None


def choose_kernels(compile: bool | str, device: torch.device, evaluations: int) -> Kernels | None:
    """The kernels for this many `evaluations` over all runs, or `None` to run eagerly."""
    global _eager_evaluations
    if not isinstance(compile, bool) and compile != "auto":
        raise ValueError(f'compile must be True, False or "auto", but got {compile!r}.')
    if compile is True and device.type != "cpu":
        warnings.warn(
            f"compile=True has no effect on {device}: only the CPU has compiled operators.",
            stacklevel=4,
        )
    if compile is False or device.type != "cpu":
        return None
    _eager_evaluations += evaluations
    found = _kernels(compile is True or _eager_evaluations >= _EVALUATIONS_THAT_REPAY)
    if not isinstance(found, str):
        return found
    if compile is True:
        raise RuntimeError(
            f"compile=True cannot be met: {found}. Install g++ or clang++, or name a working "
            'compiler in CXX; or pass compile="auto", which gives the same results without.'
        )
    return None
