"""Kernels in CUDA C++ for NVIDIA's GPUs. A module and its `.cu` file serve one file of `ops`."""
