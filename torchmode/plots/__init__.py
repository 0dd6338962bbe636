"""Plots of plain tensors or arrays.

Each function draws on the Matplotlib axis `ax`, or on a new pyplot figure, and returns the axis.
None shows a figure or changes a setting of Matplotlib. Labels are drawn literally.
"""

from typing import TYPE_CHECKING

from torchmode._lazy import lazy_exports

if TYPE_CHECKING:
    from torchmode.plots.points import fronts

__all__ = ["fronts"]

__getattr__, __dir__ = lazy_exports(__name__, {"fronts": "points"})
