"""Choose the back end for a run."""

import torch

from torchmode._backends.cpp import supply
from torchmode._backends.cpp.build import BuildError
from torchmode._dispatch import CUDA, Backend, is_gpu

# Running this many evaluations without the C++ kernels wastes about as long as the build takes.
_MIN_EVALUATIONS_TO_BUILD = 15_000_000
_requested_evaluations = 0  # in this process: many small calls count like one large


def why_not_compiled() -> str | None:
    try:
        supply.kernels(may_build=False)
    except BuildError as error:
        return str(error)
    return None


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
    repays_build = _requested_evaluations >= _MIN_EVALUATIONS_TO_BUILD
    try:
        return supply.kernels(may_build=compile is True or repays_build, may_retry=compile is True)
    except BuildError as error:
        if compile is True:
            raise RuntimeError(
                f'compile=True cannot be met: {error}. Or pass compile="auto", which gives the '
                "same results without the kernels."
            ) from None
    return None
