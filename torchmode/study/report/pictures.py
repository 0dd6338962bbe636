"""The section of one problem: its fronts, and how each indicator varies on it."""

import io
import itertools
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from torchmode import plots
from torchmode.plots.figures import add_axis, new_figure, palette, png_bytes
from torchmode.plots.labels import literal
from torchmode.study.analysis.statistics import as_losses
from torchmode.study.outcome import AlgorithmInfo, Outcome, ProblemInfo
from torchmode.study.report.comparison import Comparison
from torchmode.study.report.document import Gallery, Picture, Section

_MAX_OVERLAID = 6
_MAX_BOXES = 24
_LABEL_WIDTH = 30
_WIDTH, _HEIGHT = 4.6, 3.5
_DPI, _CSS_DPI = 130, 96
_LOG_RATIO = 30


def problem_section(
    outcome: Outcome, info: ProblemInfo, comparisons: Sequence[Comparison]
) -> Section:
    artist = _Artist(outcome, info, [each for each in comparisons if info.label in each.scores])
    paragraphs = []
    if info.front_is_merged:
        paragraphs.append(
            "No true front is known. The reference is the merged front of all runs in this study."
        )
    if len(artist.labels) > _MAX_OVERLAID:
        paragraphs.append(
            f"Of {len(artist.labels)} algorithms, fronts and curves show {_MAX_OVERLAID} and box "
            f"plots up to {_MAX_BOXES}: the baseline, then the best by the first indicator, with "
            "one from each sweep before a second."
        )
    curves = "Curves are medians in their quartile bands"
    if sampled := artist.runs_in_curves():
        curves += f", of the first {sampled} runs"
    kinds = {
        "The fronts of all runs, sampled if there are too many points to draw": artist.fronts(),
        f"Over the runs. {curves}": itertools.chain(artist.attainment(), artist.convergence()),
        "The scores of the runs": artist.boxes(),
        "Medians over the swept settings; brighter is better": artist.heatmaps(),
    }
    galleries, warnings = [], []
    for caption, drawing in kinds.items():
        try:
            with np.errstate(over="raise"):
                if pictures := list(drawing):
                    galleries.append(Gallery(caption, pictures))
        except ArithmeticError:  # Matplotlib cannot lay out an axis that nears 1e308
            warnings = ["Some plots are left out, since their numbers are too large to draw."]
    return Section(info.label, paragraphs, warnings, galleries=galleries)


class _Artist:
    """Draws one problem. An algorithm keeps its colour across problems while the palette lasts."""

    def __init__(self, outcome: Outcome, info: ProblemInfo, comparisons: list[Comparison]) -> None:
        self.outcome = outcome
        self.info = info
        self.comparisons = comparisons
        all_labels = list(outcome.algorithms)
        self.labels = [label for label in all_labels if (info.label, label) in outcome.cells]
        self.cells = {label: outcome.cells[info.label, label] for label in self.labels}
        self.colors = dict(zip(all_labels, palette(len(all_labels)), strict=True))
        if len(set(self.colors.values())) < len(all_labels):
            shown = self._shown(_MAX_OVERLAID)
            self.colors.update(zip(shown, palette(len(shown)), strict=True))
        self.titles = {label: _fitted(label, place) for place, label in enumerate(all_labels, 1)}
        self.n_obj = len(info.maximize)
        self.axes_options: dict[str, Any] = {
            "front": None if info.front_is_merged else info.front,
            "names": [_fitted(name, place) for place, name in enumerate(info.objective_names, 1)],
        }

    def _shown(self, count: int) -> list[str]:
        """The baseline, the best of each entry, and the best others, in the study's order."""
        ranks = self.comparisons[0].ranks[self.info.label] if self.comparisons else {}
        by_rank = sorted(self.labels, key=lambda label: ranks.get(label, 0))
        heads = {self.outcome.algorithms[label].entry: label for label in reversed(by_rank)}
        order = sorted(by_rank, key=lambda a: (a != self.outcome.baseline, a not in heads.values()))
        return [label for label in self.labels if label in order[:count]]

    def _series(self, label: str) -> dict[str, Any]:
        return {"label": self.titles[label], "color": self.colors[label]}

    def _picture(self, ax: Axes, what: str) -> Picture:
        assert isinstance(ax.figure, Figure)
        # A palette image is a third of the size.
        with Image.open(io.BytesIO(png_bytes(ax.figure, _DPI))) as image:
            small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
        png = io.BytesIO()
        small.save(png, format="png")
        width, height = (round(side * _CSS_DPI / _DPI) for side in small.size)
        return Picture(png.getvalue(), width, height, f"{self.info.label}: {what}")

    def runs_in_curves(self) -> int | None:
        """How many runs the curves cover, if that is not all."""
        for cell in self.cells.values():
            for values in cell.curves.scores.values() if cell.curves else ():
                if values.shape[1] < len(cell.seeds):
                    return values.shape[1]
        return None

    def fronts(self) -> Iterator[Picture]:
        for label in self._shown(_MAX_OVERLAID):
            cell = self.cells[label]
            ax = add_axis(new_figure(_WIDTH, _HEIGHT), self.n_obj)
            plots.fronts(cell.f, cell.mask, color=self.colors[label], ax=ax, **self.axes_options)
            ax.set_title(literal(self.titles[label]), size="medium")
            if self.n_obj > 3:
                _move_legend_below(ax)
            yield self._picture(ax, f"the fronts of {label}")

    def attainment(self) -> Iterator[Picture]:
        if self.n_obj != 2:
            return
        ax = _axis("attainment surfaces")
        for label in self._shown(_MAX_OVERLAID):
            cell, style = self.cells[label], self._series(label) | self.axes_options
            plots.attainment(cell.f, cell.mask, maximize=self.info.maximize, ax=ax, **style)
        _move_legend_below(ax)
        yield self._picture(ax, "attainment surfaces")

    def convergence(self) -> Iterator[Picture]:
        recorded = {a: c for a in self._shown(_MAX_OVERLAID) if (c := self.cells[a].curves)}
        for comparison in self.comparisons:
            name, larger = comparison.indicator, comparison.larger_is_better
            # The plot would leave NaN out, where it has to count as the worst.
            curves = {
                label: as_losses(each.scores[name], larger) * (-1 if larger else 1)
                for label, each in recorded.items()
                if name in each.scores
            }
            if not curves:
                continue
            ax = _axis(f"convergence of {name}")
            log = not larger and _spans_decades(list(curves.values()))
            for label, values in curves.items():
                evaluations, style = recorded[label].evaluations, self._series(label)
                plots.convergence(evaluations, values, name=name, log=log, ax=ax, **style)
            _move_legend_below(ax)
            yield self._picture(ax, f"convergence of {name}")

    def boxes(self) -> Iterator[Picture]:
        for comparison in self.comparisons:
            scores = comparison.scores[self.info.label]
            labels = [label for label in self._shown(_MAX_BOXES) if label in scores]
            lines = sum(self.titles[label].count("\n") + 1 for label in labels)
            ax = _axis(f"final {comparison.indicator}", max(_HEIGHT, 1 + 0.24 * lines))
            plots.boxes(
                {self.titles[label]: scores[label] for label in labels},
                log=not comparison.larger_is_better and _spans_decades(list(scores.values())),
                colors=[self.colors[label] for label in labels],
                ax=ax,
            )
            ax.tick_params(labelsize="small")
            yield self._picture(ax, f"box plots of {comparison.indicator}")

    def heatmaps(self) -> Iterator[Picture]:
        sweeps: dict[int, list[AlgorithmInfo]] = {}
        for algorithm in self.outcome.algorithms.values():
            if len(_varied(self.outcome, algorithm)) == 2:
                sweeps.setdefault(algorithm.entry, []).append(algorithm)
        for points in sweeps.values():
            for comparison in self.comparisons:
                yield self._heatmap(points, comparison)

    def _heatmap(self, points: list[AlgorithmInfo], comparison: Comparison) -> Picture:
        settings = _varied(self.outcome, points[0])
        (row_name, rows), (column_name, columns) = settings.items()
        summaries = comparison.summaries[self.info.label]
        grid = np.full((len(rows), len(columns)), np.nan)
        for point in (point for point in points if point.label in summaries):
            place = tuple(values.index(point.swept[name]) for name, values in settings.items())
            grid[place] = summaries[point.label].median
        ax = _axis(literal(_fitted(points[0].group, points[0].entry + 1)))
        plots.heatmap(
            grid,
            rows,
            columns,
            row_name=row_name,
            column_name=column_name,
            name=comparison.indicator,
            larger_is_better=comparison.larger_is_better,
            ax=ax,
        )
        return self._picture(ax, f"{comparison.indicator} over {row_name} and {column_name}")


def _varied(outcome: Outcome, algorithm: AlgorithmInfo) -> dict[str, list[Any]]:
    """The settings that take several values in the sweep of `algorithm`, with those values."""
    points = [each.swept for each in outcome.algorithms.values() if each.entry == algorithm.entry]
    taken = {
        name: list({repr(point[name]): point[name] for point in points}.values())
        for name in algorithm.swept
    }
    return {name: values for name, values in taken.items() if len(values) > 1}


def _axis(title: str, height: float = _HEIGHT) -> Axes:
    ax = add_axis(new_figure(_WIDTH, height))
    ax.set_title(title, size="medium")
    return ax


def _move_legend_below(ax: Axes) -> None:
    """Many long labels would cover the data, or squeeze it from the side."""
    legend, figure = ax.get_legend(), ax.figure
    if legend is None or not isinstance(figure, Figure):
        return
    handles: list[Any] = legend.legend_handles
    titles = [text.get_text() for text in legend.get_texts()]
    legend.remove()
    columns = 3 if max(map(len, titles)) < 16 else 2
    lines = sum(title.count("\n") + 1 for title in titles)
    figure.set_figheight(_HEIGHT + 0.18 * max(lines / columns - 2, 0))
    place: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, "frameon": False}
    figure.legend(handles, titles, fontsize="small", columnspacing=1, **place)


def _fitted(label: str, place: int) -> str:
    """`label` on a few short lines. One that must be cut gets its `place`, to stay distinct."""
    if len(label) <= _LABEL_WIDTH:
        return label
    if len(label) > 2 * _LABEL_WIDTH:
        label = f"{label[:25]}…{label[-25:]} ({place})"
    return textwrap.fill(label, _LABEL_WIDTH)


def _spans_decades(samples: list[np.ndarray]) -> bool:
    values = np.ma.masked_invalid(np.concatenate([each.ravel() for each in samples])).compressed()
    return len(values) > 0 and bool(0 < values.min() < values.max() / _LOG_RATIO)
