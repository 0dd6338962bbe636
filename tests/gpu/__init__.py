"""Run the CUDA kernels without a GPU, by executing the PTX that NVRTC makes of them."""

from tests.gpu.emulation import emulated

__all__ = ["emulated"]
