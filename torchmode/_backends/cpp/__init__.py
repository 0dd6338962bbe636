"""Kernels in C++ for the CPU, called through ctypes."""
