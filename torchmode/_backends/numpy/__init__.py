"""Kernels in numpy, for a CPU without a C++ compiler."""
