"""Load and launch kernels through the CUDA driver, in the context and on the stream of torch."""

import ctypes
import sys
from collections.abc import Sequence
from ctypes import byref, c_char_p, c_int, c_size_t, c_void_p
from typing import Any, NamedTuple

import torch
from torch import Tensor

from torchmode._backends.cuda.runtime import nvrtc
from torchmode._backends.cuda.runtime.errors import KernelError

_LIBRARY = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"
_BUFFER_POINTER, _BUFFER_SIZE, _END = 1, 2, 0  # CU_LAUNCH_PARAM_* in cuda.h


class Launch(NamedTuple):
    blocks: int
    lanes: int
    """The threads of a block."""
    shared_bytes: int
    parameters: bytes
    """The kernel's arguments end to end, 8 bytes each."""
    inputs: Sequence[Tensor]
    """What it may read. These three keep alive what `parameters` points to."""
    outputs: Sequence[Tensor]
    """What it must fill."""
    scratch: Tensor | None


class Driver:
    """One GPU."""

    def __init__(self, device: torch.device) -> None:
        if torch.version.hip is not None:
            raise KernelError("they are written for NVIDIA's GPUs, and this torch is for ROCm")
        try:
            self._library = ctypes.CDLL(_LIBRARY)
        except OSError as error:
            raise KernelError(f"the CUDA driver cannot be loaded ({error})") from None
        self._device, self._context = device, c_void_p()
        handle, version = c_int(), c_int()
        self._call("cuInit", 0)
        self._call("cuDriverGetVersion", byref(version))
        self._call("cuDeviceGet", byref(handle), device.index)
        self._call("cuDevicePrimaryCtxRetain", byref(self._context), handle)
        major, minor = torch.cuda.get_device_capability(device)
        self.target = nvrtc.target_for(10 * major + minor)
        self.description = f"{torch.cuda.get_device_name(device)}, driver {version.value}"

    def load(self, image: bytes) -> Any:
        module = c_void_p()
        self._call_in_context("cuModuleLoadData", byref(module), image)
        return module

    def function(self, module: Any, name: str) -> Any:
        function = c_void_p()
        self._call_in_context("cuModuleGetFunction", byref(function), module, name.encode())
        return function

    def launch(self, function: Any, launch: Launch) -> None:
        """Queue the kernel behind torch's earlier work. It returns without waiting."""
        stream = c_void_p(torch.cuda.current_stream(self._device).cuda_stream)
        size = c_size_t(len(launch.parameters))
        buffer = ctypes.cast(c_char_p(launch.parameters), c_void_p)
        extra = (c_void_p * 5)(_BUFFER_POINTER, buffer, _BUFFER_SIZE, ctypes.addressof(size), _END)
        sizes = (launch.blocks, 1, 1, launch.lanes, 1, 1, launch.shared_bytes)
        self._call_in_context("cuLaunchKernel", function, *sizes, stream, None, extra)

    def wait(self) -> None:
        """Wait for all queued work. If a kernel has crashed, torch raises its own error."""
        torch.cuda.synchronize(self._device)

    def _call_in_context(self, function: str, *arguments: object) -> None:
        # This thread's current context may be another GPU's, or none at all.
        self._call("cuCtxPushCurrent_v2", self._context)
        try:
            self._call(function, *arguments)
        finally:
            self._call("cuCtxPopCurrent_v2", byref(c_void_p()))

    def _call(self, function: str, *arguments: object) -> None:
        if status := getattr(self._library, function)(*arguments):
            name = c_char_p()
            self._library.cuGetErrorName(status, byref(name))
            raise KernelError(
                f"{function} failed ({name.value.decode() if name.value else status})"
            )
