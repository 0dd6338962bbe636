"""The section of one problem: its fronts, and how each indicator varies on it."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from torchmode import plots
from torchmode.plots.figures import palette
from torchmode.plots.labels import literal
from torchmode.study.analysis.statistics import as_losses
from torchmode.study.outcome import AlgorithmInfo, Outcome, ProblemInfo
from torchmode.study.report.comparison import Comparison
from torchmode.study.report.document import Gallery, Picture, Section
from torchmode.study.report.figure_files import as_picture
from torchmode.study.report.names import indicator_title, within_sentence
from torchmode.study.report.panels import HEIGHT, fitted, move_legend_below, new_panel

_MAX_OVERLAID = 6
_MAX_BOXES = 24
_MAX_PROBLEM_IN_A_NAME = 24
# For readers who see no colour, and for print.
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (2, 2)), (0, (4, 1, 1, 1, 1, 1)))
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
    curves = "Convergence curves are medians in their quartile bands"
    if sampled := artist.runs_in_curves():
        curves += f", of the first {sampled} runs"
    over_runs = itertools.chain(artist.attainment(), artist.convergence())
    kinds = {
        "Fronts": (artist.fronts(), artist.about_fronts()),
        "Over the runs": (over_runs, f"{curves}."),
        "The scores of the runs": (artist.boxes(), ""),
        "Medians over the swept settings": (artist.heatmaps(), "Brighter is better."),
    }
    galleries, warnings = [], []
    for caption, (drawing, note) in kinds.items():
        try:
            with np.errstate(over="raise"):
                if pictures := list(drawing):
                    galleries.append(Gallery(caption, pictures, note))
        except ArithmeticError:  # Matplotlib cannot lay out an axis that nears 1e308
            warnings = ["Some plots are left out, since their numbers are too large to draw."]
    return Section(info.label, paragraphs, warnings, galleries=galleries)


class _Artist:
    """Draws one problem. Up to six algorithms keep their colours across problems."""

    def __init__(self, outcome: Outcome, info: ProblemInfo, comparisons: list[Comparison]) -> None:
        self.outcome = outcome
        self.info = info
        self.comparisons = comparisons
        all_labels = list(outcome.algorithms)
        self.labels = [label for label in all_labels if (info.label, label) in outcome.cells]
        self.cells = {label: outcome.cells[info.label, label] for label in self.labels}
        order = all_labels
        if len(all_labels) > _MAX_OVERLAID:
            # Those that share a panel take the first colours, which differ most.
            order = list(dict.fromkeys([*self._shown(_MAX_OVERLAID), *all_labels]))
        self.colors = dict(zip(order, palette(len(order)), strict=True))
        self.dashes = dict(zip(order, _DASHES, strict=False))
        self.titles = {label: fitted(label, place) for place, label in enumerate(all_labels, 1)}
        self.n_obj = len(info.maximize)
        self.axes_options: dict[str, Any] = {
            "front": None if info.front_is_merged else info.front,
            "names": [fitted(name, place) for place, name in enumerate(info.objective_names, 1)],
        }

    def _shown(self, count: int) -> list[str]:
        """The baseline, the best of each entry, and the best others, in the study's order."""
        ranks = self.comparisons[0].ranks[self.info.label] if self.comparisons else {}
        by_rank = sorted(self.labels, key=lambda label: ranks.get(label, 0))
        heads = {self.outcome.algorithms[label].entry: label for label in reversed(by_rank)}
        order = sorted(by_rank, key=lambda a: (a != self.outcome.baseline, a not in heads.values()))
        return [label for label in self.labels if label in order[:count]]

    def _line(self, label: str) -> dict[str, Any]:
        return {
            "label": self.titles[label],
            "color": self.colors[label],
            "linestyle": self.dashes[label],
        }

    def _picture(self, ax: Axes, name: str, what: str) -> Picture:
        assert isinstance(ax.figure, Figure)
        problem = self.info.label
        return as_picture(
            ax.figure, f"{problem[:_MAX_PROBLEM_IN_A_NAME]}_{name}", f"{problem}: {what}"
        )

    def runs_in_curves(self) -> int | None:
        """How many runs the curves cover, if that is not all."""
        for cell in self.cells.values():
            for values in cell.curves.scores.values() if cell.curves else ():
                if values.shape[1] < len(cell.seeds):
                    return values.shape[1]
        return None

    def _median_run(self, label: str) -> int:
        """The middle run by the first indicator, then by the next. Of two it is the better."""
        keys = [
            as_losses(each.scores[self.info.label][label], each.larger_is_better)
            for each in reversed(self.comparisons)
        ]
        return int(np.lexsort(keys)[(len(keys[0]) - 1) // 2]) if keys else 0

    def _panel_mask(self, label: str) -> np.ndarray:
        """The points of the median run. One objective leaves room for all runs, side by side."""
        mask = self.cells[label].mask
        is_median = np.arange(len(mask)) == self._median_run(label)
        return mask & is_median[:, None] if self.n_obj > 1 else mask

    @functools.cached_property
    def _span(self) -> np.ndarray | None:
        """The points of all front panels and the true front, which each panel has to reach."""
        sets = [self.cells[a].f[self._panel_mask(a)] for a in self._shown(_MAX_OVERLAID)]
        if (front := self.axes_options["front"]) is not None:
            sets.append(front)
        points = np.concatenate(sets)
        points = points[np.isfinite(points).all(axis=1)]
        return points if len(points) else None

    def _fix_limits(self, ax: Axes) -> None:
        """Keep a flat `ax` at the shared limits: one bad run's surface must not widen them."""
        if self._span is not None:
            ax.update_datalim(self._span)
            ax.autoscale_view()
            ax.autoscale(enable=False)

    def fronts(self) -> Iterator[Picture]:
        for label in self._shown(_MAX_OVERLAID):
            cell, color = self.cells[label], self.colors[label]
            ax = new_panel(literal(self.titles[label]), n_obj=self.n_obj)
            run = f"seed {cell.seeds[self._median_run(label)]}" if self.n_obj > 1 else None
            style: dict[str, Any] = {"label": run, "color": color, "span": self._span}
            plots.fronts(cell.f, self._panel_mask(label), ax=ax, **style, **self.axes_options)
            if self.n_obj == 2 and len(cell.seeds) > 1:
                self._fix_limits(ax)
                self._attainment(label, ax, color=to_rgba(color, 0.55))
            if self.n_obj != 3:  # a cube leaves its corners free
                move_legend_below(ax)
            yield self._picture(ax, f"front_{label}", f"the front of {label}")

    def about_fronts(self) -> str:
        if self.n_obj == 1:
            return "Each dot is a run. The panels share their scale."
        text = "Each panel shows the first run."
        if self.comparisons:
            order = ", then by ".join(within_sentence(each.title) for each in self.comparisons[:2])
            text = f"Each panel shows the median run by {order}."
        text += " The panels share their axes."
        if self.n_obj == 2 and any(len(cell.seeds) > 1 for cell in self.cells.values()):
            text += (
                " The lines are attainment surfaces: they bound what one run (best), half of the "
                "runs (median) and every run (worst) dominate."
            )
        return text

    def _attainment(self, label: str, ax: Axes, /, **style: Any) -> None:
        cell, options = self.cells[label], self.axes_options | style
        plots.attainment(cell.f, cell.mask, maximize=self.info.maximize, ax=ax, **options)

    def attainment(self) -> Iterator[Picture]:
        if self.n_obj != 2:
            return
        ax = new_panel("Median attainment surfaces")
        self._fix_limits(ax)
        for label in self._shown(_MAX_OVERLAID):
            self._attainment(label, ax, band=False, **self._line(label))
        move_legend_below(ax)
        yield self._picture(ax, "attainment", "attainment surfaces")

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
            ax = new_panel("Convergence")
            title = indicator_title(name, self.outcome.normalize)
            log = not larger and _spans_decades(list(curves.values()))
            for label, values in curves.items():
                evaluations, style = recorded[label].evaluations, self._line(label)
                plots.convergence(evaluations, values, name=title, log=log, ax=ax, **style)
            move_legend_below(ax)
            yield self._picture(ax, f"convergence_{name}", f"convergence of {name}")

    def boxes(self) -> Iterator[Picture]:
        for comparison in self.comparisons:
            name, scores = comparison.indicator, comparison.scores[self.info.label]
            labels = [label for label in self._shown(_MAX_BOXES) if label in scores]
            lines = sum(self.titles[label].count("\n") + 1 for label in labels)
            ax = new_panel("Final scores", height=max(HEIGHT, 1 + 0.24 * lines))
            plots.boxes(
                {self.titles[label]: scores[label] for label in labels},
                name=comparison.title,
                log=not comparison.larger_is_better and _spans_decades(list(scores.values())),
                colors=[self.colors[label] for label in labels],
                ax=ax,
            )
            ax.tick_params(labelsize="small")
            yield self._picture(ax, f"boxes_{name}", f"box plots of {name}")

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
        ax = new_panel(literal(fitted(points[0].group, points[0].entry + 1)))
        plots.heatmap(
            grid,
            rows,
            columns,
            row_name=row_name,
            column_name=column_name,
            name=comparison.title,
            larger_is_better=comparison.larger_is_better,
            ax=ax,
        )
        what = f"{comparison.indicator} over {row_name} and {column_name}"
        return self._picture(ax, f"sweep_{comparison.indicator}_{points[0].group}", what)


def _varied(outcome: Outcome, algorithm: AlgorithmInfo) -> dict[str, list[Any]]:
    """The settings that take several values in the sweep of `algorithm`, with those values."""
    points = [each.swept for each in outcome.algorithms.values() if each.entry == algorithm.entry]
    taken = {
        name: list({repr(point[name]): point[name] for point in points}.values())
        for name in algorithm.swept
    }
    return {name: values for name, values in taken.items() if len(values) > 1}


def _spans_decades(samples: list[np.ndarray]) -> bool:
    values = np.ma.masked_invalid(np.concatenate([each.ravel() for each in samples])).compressed()
    return len(values) > 0 and bool(0 < values.min() < values.max() / _LOG_RATIO)
