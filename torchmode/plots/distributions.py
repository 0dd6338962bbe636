"""How an indicator varies over the seeds: along a run, and at its end."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.typing import ColorType, LineStyleType

from torchmode._utils.checks import check_flag
from torchmode.indicators.inputs import Values, as_numbers
from torchmode.plots.figures import axis_or_new, palette
from torchmode.plots.labels import literal, note_if_empty, series_style, show_legend
from torchmode.plots.marks import draw_dots
from torchmode.plots.ticks import keep_numbers_apart


def convergence(
    evaluations: Values,
    values: Values,
    *,
    name: str | None = None,
    log: bool = False,
    label: str | None = None,
    color: ColorType | None = None,
    linestyle: LineStyleType = "-",
    ax: Axes | None = None,
) -> Axes:
    """Plot a convergence curve: the median over the runs, in its interquartile band.

    NaN is left out. An infinite value counts, and leaves a gap where it decides a quartile. Call it
    again with the same `ax` to add another algorithm.

    Args:
        evaluations: The number of evaluations at each record, [T].
        values: The indicator's value at each record in each run, [T, R].
        name: The axis label of the values, such as "IGD".
        log: Whether to use a logarithmic scale, which applies if all that is drawn is positive.
        label: The legend entry of this series.
        color: Its colour; the next of the palette by default.
        linestyle: That of the median, such as "--", to tell series apart without colour.
        ax: The Matplotlib axis to draw on; a new figure by default.

    Returns:
        The axis.
    """
    check_flag("log", log)
    x, y = as_numbers("evaluations", evaluations), as_numbers("values", values)
    if x.ndim != 1 or y.ndim != 2 or len(x) != len(y):
        raise ValueError(
            f"evaluations has shape {x.shape} and values {y.shape}, but they need [records] and "
            "[records, runs]."
        )
    ax = axis_or_new(ax)
    quartiles = np.array([_quartiles(row) for row in y]).reshape(-1, 3)
    low, median, high = quartiles.T
    style = series_style(ax, label, color)
    drawn = np.isfinite(median)
    padded = np.pad(drawn, 1)
    alone = drawn & ~padded[:-2] & ~padded[2:]  # no line would show these
    marker = "o" if alone.any() else ""
    ax.plot(x, median, ls=linestyle, marker=marker, markersize=4, markevery=alone.tolist(), **style)
    ax.fill_between(x, low, high, color=style["color"], alpha=0.2, linewidth=0)
    if log:
        ax.set_yscale("log" if 0 < ax.dataLim.y0 < np.inf else "linear")
    ax.set_xlabel("evaluations")
    keep_numbers_apart(ax)
    if name is not None:
        ax.set_ylabel(literal(name))
    note_if_empty(ax, bool(drawn.any()))
    show_legend(ax)
    return ax


def _quartiles(values: np.ndarray) -> np.ndarray:
    """The three quartiles of what is not NaN; NaN for one that is infinite or has no data."""
    ordered = np.sort(values[~np.isnan(values)])
    if not len(ordered):
        return np.full(3, np.nan)
    ordered[np.isinf(ordered)] = np.nan
    # np.quantile would let an infinite neighbour spoil a quartile that falls on a value.
    place = np.array([0.25, 0.5, 0.75]) * (len(ordered) - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    return below + (above - below) * (place % 1)


def boxes(
    values: Mapping[str, Values],
    *,
    name: str | None = None,
    log: bool = False,
    colors: Sequence[ColorType] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a box plot with one horizontal box per label, from the top down.

    A box spans the quartiles, whiskers reach the last value within 1.5 box lengths, and dots mark
    the rest. Values that are not finite are left out, and the label then says how many remain.

    Args:
        values: For each label, such as an algorithm's name, its values [R].
        name: The axis label of the values, such as "IGD".
        log: Whether to use a logarithmic scale, which applies if all that is drawn is positive.
        colors: One colour per box.
        ax: The Matplotlib axis to draw on; a new figure by default.

    Returns:
        The axis.
    """
    check_flag("log", log)
    if not isinstance(values, Mapping):
        raise TypeError(f"values must map labels to values, but got {type(values).__name__}.")
    samples = [as_numbers(f"values[{label!r}]", sample) for label, sample in values.items()]
    for label, sample in zip(values, samples, strict=True):
        if sample.ndim != 1:
            raise ValueError(f"values[{label!r}] has shape {sample.shape}, but needs [runs].")
    colors = palette(len(samples)) if colors is None else colors
    if isinstance(colors, str) or len(colors) != len(samples):
        raise ValueError(f"colors must list {len(samples)} colours, but got {colors!r}.")

    ax = axis_or_new(ax)
    titles, drawn = [], []
    for row, (label, sample, color) in enumerate(zip(values, samples, colors, strict=True)):
        finite = sample[np.isfinite(sample)]
        count = f" ({len(finite)} of {len(sample)})" if len(finite) < len(sample) else ""
        titles.append(literal(label) + count)
        if len(finite):
            _draw_box(ax, row, finite, color)
            drawn.append(finite.min())
    if log and min(drawn, default=0) > 0:
        ax.set_xscale("log")
    keep_numbers_apart(ax)
    ax.set_yticks(range(len(titles)), titles)
    ax.set_ylim(max(len(titles), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color="0.9")
    ax.set_axisbelow(True)
    if name is not None:
        ax.set_xlabel(literal(name))
    note_if_empty(ax, bool(drawn))
    return ax


def _draw_box(ax: Axes, row: int, sample: np.ndarray, color: ColorType) -> None:
    # Axes.boxplot has no spelling of "horizontal" that all supported versions accept.
    (box,) = cbook.boxplot_stats(sample)
    left, right, top, bottom = box["q1"], box["q3"], row - 0.28, row + 0.28
    ax.hlines([row, row], [box["whislo"], right], [left, box["whishi"]], color=color, linewidth=1)
    outline = [left, right, right, left], [top, top, bottom, bottom]
    ax.fill(*outline, facecolor=to_rgba(color, 0.35), edgecolor=color, linewidth=1)
    ax.vlines(box["med"], top, bottom, color="black", linewidth=1.5)
    outliers = np.column_stack([box["fliers"], np.full(len(box["fliers"]), row)])
    draw_dots(ax, outliers, color=color, markersize=3.5, alpha=0.8)
