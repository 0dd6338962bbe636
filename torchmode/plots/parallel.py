"""Parallel coordinates, with a scale of its own for each objective."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Text

_MOST_LEVEL_TITLES = 60  # characters that fit side by side


class _ScaleEnd(Text):
    """The value at one end of an objective's scale."""


class _Profiles(LineCollection):
    """One line for each point. It keeps the raw values, since a later layer may widen a scale."""

    def __init__(self, points: np.ndarray, **style: Any) -> None:
        alpha = np.interp(len(points), [20, 600], [0.8, 0.2])
        super().__init__([], linewidth=0.8, alpha=alpha, **style)
        self.points = points

    def rescale(self, low: np.ndarray, high: np.ndarray) -> None:
        heights = np.full(self.points.shape, 0.5)  # where an objective is constant
        np.divide(self.points - low, high - low, out=heights, where=high > low)
        places = np.broadcast_to(np.arange(len(low)), heights.shape)
        self.set_segments(list(np.stack([places, heights], axis=-1)))


def draw_parallel(
    ax: Axes, layers: list[tuple[np.ndarray, dict[str, Any]]], titles: list[str]
) -> None:
    """Add `layers` of points [n, M] and their styles, and fit the scales to all that `ax` holds."""
    for points, style in layers:
        ax.add_collection(_Profiles(points, **style), autolim=False)
    profiles = [artist for artist in ax.collections if isinstance(artist, _Profiles)]
    everything = np.concatenate([artist.points for artist in profiles])
    for scale in [text for text in ax.texts if isinstance(text, _ScaleEnd)]:
        scale.remove()
    if len(everything):
        low, high = everything.min(axis=0), everything.max(axis=0)
        for artist in profiles:
            artist.rescale(low, high)
        for place, ends in enumerate(zip(low, high, strict=True)):
            bottom, top = _tell_apart(*ends)
            ax.add_artist(_ScaleEnd(place, -0.02, bottom, ha="center", va="top", size="small"))
            ax.add_artist(_ScaleEnd(place, 1.02, top, ha="center", va="bottom", size="small"))

    ax.vlines(range(len(titles)), 0, 1, color="0.2", linewidth=0.8, zorder=3)
    crowded = len(titles) * max(map(len, titles)) > _MOST_LEVEL_TITLES
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
    ax.set_xticks(range(len(titles)), titles, **slant)
    ax.set(xlim=(-0.3, len(titles) - 0.7), ylim=(-0.07, 1.07), yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _tell_apart(low: float, high: float) -> tuple[str, str]:
    """Both numbers with three digits, or as many more as it takes to see that they differ."""
    digits = next((d for d in range(3, 18) if f"{low:.{d}g}" != f"{high:.{d}g}"), 3)
    return f"{low:.{digits}g}", f"{high:.{digits}g}"
