"""An indicator over a grid of two settings."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from torchmode._utils.checks import check_flag
from torchmode.indicators.inputs import Values, as_numbers
from torchmode.plots.figures import axis_or_new
from torchmode.plots.labels import digits_needed, label_columns, literal

_MAX_CELLS_ACROSS = 16  # beyond, no number would be legible
_LUMA = (0.299, 0.587, 0.114, 0)


def heatmap(
    values: Values,
    rows: Sequence[object] | Values,
    columns: Sequence[object] | Values,
    *,
    row_name: str | None = None,
    column_name: str | None = None,
    name: str | None = None,
    larger_is_better: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw a heat map of an indicator over a grid of two parameters.

    Better values are brighter. A cell that is not finite is grey. Up to 16 values a side, each cell
    shows its number, the best in bold.

    Args:
        values: The indicator's values [A, B].
        rows: The A values of the first parameter, drawn from the bottom up.
        columns: The B values of the second.
        row_name: The label of the y axis.
        column_name: The label of the x axis.
        name: The label of the colour bar.
        larger_is_better: Whether high values are the good ones, as for the hypervolume.
        ax: The Matplotlib axis to draw on; a new figure by default.

    Returns:
        The axis.
    """
    check_flag("larger_is_better", larger_is_better)
    grid = as_numbers("values", values)
    row_titles, column_titles = _settings(rows), _settings(columns)
    if grid.shape != (len(row_titles), len(column_titles)) or not grid.size:
        raise ValueError(
            f"values has shape {grid.shape}, but needs one number for each of {len(row_titles)} "
            f"rows and {len(column_titles)} columns, and at least one."
        )
    ax = axis_or_new(ax)
    shades = colormaps["viridis" if larger_is_better else "viridis_r"].with_extremes(bad="0.9")
    known = np.ma.masked_invalid(grid)
    image = ax.imshow(known, cmap=shades, origin="lower", aspect="auto", interpolation="nearest")
    if known.count():
        ax.figure.colorbar(image, ax=ax, label=literal(name or "")).outline.set_visible(False)
    if max(grid.shape) <= _MAX_CELLS_ACROSS:
        best = known.max() if larger_is_better else known.min()
        _write_cells(ax, grid, grid == best, image.to_rgba(known) @ _LUMA < 0.5)

    label_columns(ax, column_titles)
    ax.set_yticks(range(len(row_titles)), row_titles)
    ax.set(xlabel=literal(column_name or ""), ylabel=literal(row_name or ""))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.grid(visible=False)
    return ax


def _settings(settings: Sequence[object] | Values) -> list[str]:
    listed = settings.tolist() if hasattr(settings, "tolist") else settings
    if isinstance(listed, str) or not isinstance(listed, Sequence):
        raise TypeError(f"rows and columns must list their settings, but got {settings!r}.")
    return [f"{value:g}" if isinstance(value, float) else literal(value) for value in listed]


def _write_cells(ax: Axes, grid: np.ndarray, best: np.ndarray, dark: np.ndarray) -> None:
    digits = digits_needed(grid)
    texts = [
        f"{value:.0f}" if 10**digits <= abs(value) < 1e6 else f"{value:#.{digits}g}".rstrip(".")
        for value in grid.flat
    ]
    size = min(10, 380 / (grid.shape[1] * max(map(len, texts))))  # points, in a default figure
    for (row, column), text in zip(np.ndindex(grid.shape), texts, strict=True):
        ax.text(
            column,
            row,
            "–" if np.isnan(grid[row, column]) else text,
            ha="center",
            va="center",
            size=size,
            color="white" if dark[row, column] else "black",
            weight="bold" if best[row, column] else "normal",
        )
