"""Compare a kernel with its torch definition on the GPU at hand.

The tests execute each kernel's PTX. This check covers what they cannot: the translation to
machine code, the driver and the hardware.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import torch
from torch import Tensor

from torchmode import _dispatch
from torchmode._backends.cuda.runtime import crashes
from torchmode._backends.cuda.runtime.errors import KernelError
from torchmode._backends.cuda.runtime.gpus import Gpu
from torchmode._backends.cuda.runtime.samples import Sample
from torchmode._utils.tensors import dtype_name

Cases = Callable[[Sample], Iterable[tuple[Any, ...]]]

# The kind, N and M. The first takes more than one warp.
_SAMPLES = (("front", 40, 2), ("nan", 14, 3), ("zeros", 9, 2))


class Declaration(NamedTuple):
    operator: Any
    run: Callable[..., Any]
    when: Callable[..., bool]
    cases: Cases

    @property
    def name(self) -> str:
        return str(self.operator.__name__)

    def agrees(self, arguments: tuple[Any, ...]) -> bool:
        """Whether the kernel takes this call and gives the definition's result."""
        with _dispatch.recording():  # the caller's own record is of its own calls
            with _dispatch.using(_dispatch.CUDA):
                result = self.run(*arguments) if self.when(*arguments) else NotImplemented
            with _dispatch.using(None):
                return same_bits(result, self.operator(*arguments))


def same_bits(result: Any, expected: Any) -> bool:
    """Whether the bits are equal, except that one NaN is as good as another."""
    if not isinstance(expected, Tensor):
        if result is NotImplemented or not isinstance(expected, tuple | list):
            return bool(result == expected)
        return len(result) == len(expected) and all(map(same_bits, result, expected))
    if not isinstance(result, Tensor):
        return False
    if (result.dtype, result.shape) != (expected.dtype, expected.shape):
        return False
    equal = (result == expected) & (result.signbit() == expected.signbit())
    return bool((equal | (result.isnan() & expected.isnan())).all())


def find_fault(declaration: Declaration, gpu: Gpu, dtype: torch.dtype) -> str | None:
    """Why the kernel cannot be used on this GPU, or `None` if it can."""
    subject = f"{declaration.name} in {dtype_name(dtype)}"
    samples = (Sample(*sample, dtype, gpu.device) for sample in _SAMPLES)
    calls = (arguments for sample in samples for arguments in declaration.cases(sample))
    try:
        gpu.driver.wait()  # or an earlier crash would be laid on this kernel
        with crashes.watched(subject, gpu.driver.description):
            try:
                if all(map(declaration.agrees, calls)):
                    return None
            finally:
                gpu.driver.wait()  # after a crash, the driver merely refuses the next launch
    except KernelError as error:
        return str(error)
    return f"the kernel of {subject} differs from its torch definition"
