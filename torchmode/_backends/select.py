"""Choose the back end for a run."""

import functools
import os
from pathlib import Path

import torch

from torchmode._backends.cpp import build, library
from torchmode._dispatch import CUDA, Backend, is_gpu

# Running this many evaluations without the C++ kernels wastes about as long as the build takes.
_MIN_EVALUATIONS_TO_BUILD = 15_000_000
_requested_evaluations = 0  # in this process: many small calls count like one large


@functools.cache
def _load(path: Path) -> Backend | str:
    """The C++ back end, built if need be, or else why it cannot be had."""
    if path.is_file():
        try:
            return library.load(path)
        except OSError:
            pass  # a damaged file is built anew
    try:
        return library.load(build.build(path))
    except (build.BuildError, OSError) as error:
        return str(error)


def _kernels(may_build: bool) -> Backend | str:
    try:
        path = build.library_path()
    except build.BuildError as error:
        return str(error)
    if may_build or os.path.isfile(path):  # noqa: PTH113 (Path's raises without permission)
        return _load(path)
    return "they are built, once, after 15 million evaluations or with compile=True"


def why_not_compiled() -> str | None:
    found = _kernels(may_build=False)
    return found if isinstance(found, str) else None


def choose_kernels(compile: bool | str, device: torch.device, evaluations: int) -> Backend | None:
    """The back end for this many `evaluations` over all runs, or `None` to compile nothing."""
    global _requested_evaluations
    if not isinstance(compile, bool) and compile != "auto":
        raise ValueError(f'compile must be True, False or "auto", but got {compile!r}.')
    if compile is False:
        return None
    if is_gpu(device):
        return CUDA  # each of its kernels is built at its first use, or else warns
    _requested_evaluations += evaluations
    found = _kernels(compile is True or _requested_evaluations >= _MIN_EVALUATIONS_TO_BUILD)
    if not isinstance(found, str):
        return found
    if compile is True:
        raise RuntimeError(
            f"compile=True cannot be met: {found}. Install g++ or clang++, or name a working "
            'compiler in CXX; or pass compile="auto", which gives the same results without.'
        )
    return None
