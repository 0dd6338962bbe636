"""Parallel coordinates, with a scale of its own for each objective."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Text

from torchmode.plots.labels import digits_needed, is_crowded, label_columns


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


def add_profiles(ax: Axes, points: np.ndarray, **style: Any) -> None:
    """Add a line for each of `points` [n, M]. `draw_scales` then puts them in place."""
    ax.add_collection(_Profiles(points, **style), autolim=False)


def draw_scales(ax: Axes, titles: list[str]) -> None:
    """Draw an upright scale for each objective, fitted to all the profiles that `ax` holds."""
    profiles = [artist for artist in ax.collections if isinstance(artist, _Profiles)]
    everything = np.concatenate([artist.points for artist in profiles])
    for stale in [text for text in ax.texts if isinstance(text, _ScaleEnd)]:
        stale.remove()
    margin = 0.07
    if len(everything):
        low, high = everything.min(axis=0), everything.max(axis=0)
        for artist in profiles:
            artist.rescale(low, high)
        digits = [digits_needed(ends) for ends in zip(low, high, strict=True)]
        bottoms, tops = (
            [f"{value:.{count}g}" for value, count in zip(ends, digits, strict=True)]
            for ends in (low, high)
        )
        upright = is_crowded(bottoms) or is_crowded(tops)
        margin = 0.03 * max(map(len, bottoms + tops)) + 0.04 if upright else margin
        rotation = 90 if upright else 0
        text: dict[str, Any] = {"size": "small", "rotation": rotation, "clip_on": False}
        for place, (bottom, top) in enumerate(zip(bottoms, tops, strict=True)):
            ax.add_artist(_ScaleEnd(place, -0.02, bottom, ha="center", va="top", **text))
            ax.add_artist(_ScaleEnd(place, 1.02, top, ha="center", va="bottom", **text))

    ax.vlines(range(len(titles)), 0, 1, color="0.2", linewidth=0.8, zorder=3)
    label_columns(ax, titles)
    ax.set(xlim=(-0.3, len(titles) - 0.7), ylim=(-margin, 1 + margin), yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
