"""Choose the device and the dtype."""

import functools
import warnings

import torch

from torchmode._utils.tensors import dtype_name

_DTYPES = {"float32": torch.float32, "float64": torch.float64}


@functools.cache
def why_no_cuda() -> str | None:
    """Why CUDA cannot be used here, or `None` if it can."""
    if torch.version.cuda is None and torch.version.hip is None:
        return f"this torch ({torch.__version__}) was built without CUDA"
    # A broken driver shows as a warning from torch, which belongs in the answer.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if not torch.cuda.is_available():
            return _first_line(caught[0].message) if caught else "torch finds no GPU"
        try:
            torch.ones(1, device="cuda").add(1).item()
        except (RuntimeError, AssertionError) as error:
            return f"the GPU cannot run this torch's kernels ({_first_line(error)})"
    return None


def _first_line(problem: object) -> str:
    return str(problem).strip().partition("\n")[0]


def choose_device(device: str | torch.device) -> torch.device:
    if device == "auto":
        device = "cpu" if why_no_cuda() else "cuda"
    try:
        chosen = torch.device(device)
    except (RuntimeError, TypeError):
        chosen = None
    if chosen is None or chosen.type not in ("cpu", "cuda"):
        raise ValueError(
            f'Unknown device {str(device)!r}. Give "auto", "cpu" or, for a GPU, "cuda".'
        )
    if chosen.type == "cpu":
        return torch.device("cpu")
    reason = why_no_cuda()
    if reason is None and (chosen.index or 0) >= torch.cuda.device_count():
        reason = f"there are only {torch.cuda.device_count()} GPUs, numbered from 0"
    if reason:
        raise ValueError(
            f'device="{chosen}" was asked for, but {reason}. Use device="auto", which takes CUDA '
            "where it works and the CPU otherwise."
        )
    return torch.device(
        "cuda", torch.cuda.current_device() if chosen.index is None else chosen.index
    )


def choose_dtype(dtype: torch.dtype | str | None) -> torch.dtype:
    name = dtype_name(torch.get_default_dtype() if dtype is None else dtype)
    if name not in _DTYPES:
        raise ValueError(f"dtype must be torch.float32 or torch.float64, but got {name}.")
    return _DTYPES[name]
