"""Choose the device and the dtype."""

import functools
import warnings

import torch

from torchmode._utils.host_memory import format_bytes, host_memory
from torchmode._utils.out_of_memory import is_out_of_memory
from torchmode._utils.tensors import dtype_name

_CPU = torch.device("cpu")
_DTYPES = {"float32": torch.float32, "float64": torch.float64}


@functools.cache
def _ask_driver() -> tuple[bool, str | None]:
    """Whether torch finds a GPU, and what it warns of if the driver is broken."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        is_available = torch.cuda.is_available()
    return is_available, _first_line(caught[0].message) if caught else None


def why_no_cuda() -> str | None:
    """Why no GPU can be used here, or `None` if torch finds some. None of them is opened."""
    if torch.version.cuda is None and torch.version.hip is None:
        return f"this torch ({torch.__version__}) was built without CUDA"
    is_available, complaint = _ask_driver()
    return None if is_available else complaint or "torch finds no GPU"


@functools.cache  # an exception is not kept, so a GPU that was busy is tried again
def _try_out(gpu: torch.device) -> None:
    torch.ones(1, device=gpu).add(1).item()


def _why_unusable(gpu: torch.device, needed: int) -> str | None:
    try:
        _try_out(gpu)
        free = free_memory(gpu) or 0
    except (RuntimeError, AssertionError) as error:
        fault = "is full" if is_out_of_memory(error) else "cannot run this torch's kernels"
        return f"{gpu} {fault} ({_first_line(error)})"
    if free < needed:
        return f"{gpu} has {format_bytes(free)} free, and the runs hold {format_bytes(needed)}"
    return None


def _first_line(problem: object) -> str:
    return str(problem).strip().partition("\n")[0]


def free_memory(device: torch.device) -> int | None:
    """The bytes that this process may use on `device`, where the system tells."""
    if device.type != "cuda":
        return host_memory()
    cached = torch.cuda.memory_reserved(device) - torch.cuda.memory_allocated(device)
    return torch.cuda.mem_get_info(device)[0] + cached


def choose_device(device: str | torch.device, needed: int = 0) -> torch.device:
    """The device that was asked for. "auto" passes over a GPU without `needed` free bytes."""
    if device == "auto":
        return _first_usable(needed)
    try:
        chosen = torch.device(device)
    except (RuntimeError, TypeError):
        chosen = None
    if chosen is None or chosen.type not in ("cpu", "cuda"):
        raise ValueError(
            f'Unknown device {str(device)!r}. Give "auto", "cpu" or, for a GPU, "cuda".'
        )
    if chosen.type == "cpu":
        return _CPU
    reason = why_no_cuda()
    if reason is None and (chosen.index or 0) >= torch.cuda.device_count():
        reason = f"there are only {torch.cuda.device_count()} GPUs, numbered from 0"
    if reason is None:
        index = torch.cuda.current_device() if chosen.index is None else chosen.index
        gpu = torch.device("cuda", index)
        reason = _why_unusable(gpu, 0)
        if reason is None:
            return gpu
    raise ValueError(
        f'device="{chosen}" was asked for, but {reason}. Use device="auto", which takes the first '
        "GPU that works, and the CPU if there is none."
    )


def _first_usable(needed: int) -> torch.device:
    """The current GPU, or else another, or else the CPU; with a warning if one is passed over."""
    chosen, faults = _CPU, []
    if why_no_cuda() is None:
        current = torch.cuda.current_device()
        for index in sorted(range(torch.cuda.device_count()), key=lambda index: index != current):
            gpu = torch.device("cuda", index)
            fault = _why_unusable(gpu, needed)
            if fault is None:
                chosen = gpu
                break
            faults.append(fault)
    elif (complaint := _ask_driver()[1]) is not None:
        faults.append(complaint)
    if faults:
        warnings.warn(
            f'device="auto" takes {chosen}, because: {"; ".join(faults).rstrip(".")}. Pass '
            f'device="{chosen}" to choose it without this warning.',
            RuntimeWarning,
            stacklevel=5,
        )
    return chosen


def choose_dtype(dtype: torch.dtype | str | None) -> torch.dtype:
    name = dtype_name(torch.get_default_dtype() if dtype is None else dtype)
    if name not in _DTYPES:
        raise ValueError(f"dtype must be torch.float32 or torch.float64, but got {name}.")
    return _DTYPES[name]
