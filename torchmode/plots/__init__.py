"""Plots of plain tensors or arrays.

Each function draws on the Matplotlib axis `ax`, or on a new pyplot figure, and returns the axis.
None shows a figure or changes a setting of Matplotlib. Labels are drawn literally.
"""

from typing import TYPE_CHECKING

from torchmode._utils.lazy import lazy_exports

if TYPE_CHECKING:
    from torchmode.plots.distributions import boxes, convergence
    from torchmode.plots.points import fronts
    from torchmode.plots.surfaces import attainment
    from torchmode.plots.sweeps import heatmap

__all__ = ["attainment", "boxes", "convergence", "fronts", "heatmap"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "attainment": "surfaces",
        "boxes": "distributions",
        "convergence": "distributions",
        "fronts": "points",
        "heatmap": "sweeps",
    },
)
