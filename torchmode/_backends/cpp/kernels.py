"""The compiled twins. A case that one cannot take safely gets NotImplemented."""

from torchmode._backends.cpp.contests import ContestKernels
from torchmode._backends.cpp.selection import SelectionKernels
from torchmode._backends.cpp.variation import VariationKernels


class Kernels(ContestKernels, SelectionKernels, VariationKernels):
    """Each public method is the twin of the operator with its name."""
