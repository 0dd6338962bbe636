"""What is said when an objective raises."""

import re
from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor

from torchmode.problem.evaluation.per_design import CallError

NO_VALUES = "It returned nothing, a NaN or an infinite objective"

_MAX_VARIABLES_SHOWN = 40
_MIXED_DTYPES = re.compile(
    r"same dtype|expected scalar type|mixed dtype|Input type \(\w+\) and|input dtype \(", re.I
)
_MIXED_DEVICES = re.compile(r"same device|expected device|can't convert \S+ device type", re.I)


class ObjectiveError(RuntimeError):
    """The objective raised an exception, which is this one's `__cause__`, or it hung or crashed.

    Attributes:
        design: The variables [D] that it raised for, on the CPU. `None` if no single design is
            known to be at fault.
    """

    def __init__(self, message: str, design: Tensor | None = None) -> None:
        super().__init__(message)
        self.design = design


def said(error: BaseException) -> str:
    text = str(error) if isinstance(error, CallError) else f"{type(error).__name__}: {error}"
    return text.rstrip(":. \n")


def as_text_only(error: BaseException) -> CallError:
    """`error` without its traceback, which holds on to all that the function had made."""
    return error if isinstance(error, CallError) else CallError(said(error))


def describe(error: BaseException, design: Mapping[str, Any]) -> str:
    values = [f"{name}={value!r}" for name, value in design.items()]
    if len(values) > _MAX_VARIABLES_SHOWN:
        values[_MAX_VARIABLES_SHOWN:] = ["... (an error's .design, or a log, has all)"]
    verb = "failed." if isinstance(error, CallError) else "raised"
    return f"The objective {verb} {said(error)}. The design was {', '.join(values)}."


def for_design(
    error: BaseException, design: Tensor, description: str, advice: str = ""
) -> ObjectiveError:
    if "does not require grad" in str(error):
        advice = "It is called without autograd; use `with torch.enable_grad():` inside it."
    advice = (
        advice or 'Fix it, or give the problem on_error="fail" to count such designs as failed.'
    )
    return ObjectiveError(f"{description} {advice}", design.to("cpu", copy=True))


def for_batch(error: BaseException, size: int) -> ObjectiveError:
    return ObjectiveError(
        f"The objective raised {said(error)}. That was on a batch of {size:,} designs, and did "
        "not recur for any one of them: look for a cause in the batch's size, or outside it."
    )


def explain_mismatch(fn: object, x: Tensor, error: BaseException) -> str | None:
    """What to pass, if `error` arose because the objective's tensors are unlike the designs."""
    is_device, is_dtype = (words.search(str(error)) for words in (_MIXED_DEVICES, _MIXED_DTYPES))
    if not (is_device or is_dtype):
        return None
    module = getattr(fn, "__self__", fn)
    held = [*module.parameters(), *module.buffers()] if isinstance(module, torch.nn.Module) else []
    if is_device:
        found = next((one.device for one in held if one.device != x.device), None)
        theirs = f"on {found}" if found else "on another device"
        wanted = found or torch.device("cpu" if x.is_cuda else "cuda")
        argument = f'device="{wanted}"' if wanted.type in ("cpu", "cuda") else ""
        mine, move = f"on {x.device}", f'.to("{x.device}")'
    else:
        dtypes = (one.dtype for one in held if one.is_floating_point() and one.dtype != x.dtype)
        other = next(dtypes, torch.float64 if x.dtype == torch.float32 else torch.float32)
        theirs, mine, move = f"in {other}", f"in {x.dtype}", f".to({x.dtype})"
        argument = f"dtype={other}" if other in (torch.float32, torch.float64) else ""
    remedy = f"Pass {argument} to tm.optimize, or convert" if argument else "Convert"
    return (
        f"The designs are {mine}, but the objective seems to hold tensors {theirs}. {remedy} "
        f"them with {move}. It raised {said(error)}."
    )
