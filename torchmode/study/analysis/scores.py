"""Score the runs on one problem against one reference front and point."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from torchmode import indicators
from torchmode.indicators.inputs import Values, as_front, as_point, as_signs
from torchmode.problem import Problem
from torchmode.problem.checks import numbered
from torchmode.results.scores import default_reference_point
from torchmode.study.config.schema import ProblemEntry
from torchmode.study.outcome import Curves, ProblemInfo
from torchmode.study.storage.store import StoredRun

_MAX_CURVES = 100
# The exact hypervolume of K points costs about K ** (M - 2).
_MAX_HYPERVOLUME_COST_IN_A_CURVE = 10**7


class Padded(NamedTuple):
    f: np.ndarray
    """float64 [R, K, M]"""
    mask: np.ndarray


def pad(fronts: Sequence[np.ndarray]) -> Padded:
    sizes = np.array([len(front) for front in fronts])
    mask = np.arange(max(1, sizes.max())) < sizes[:, None]
    f = np.full((*mask.shape, fronts[0].shape[1]), np.nan)
    f[mask] = np.concatenate(fronts)
    return Padded(f, mask)


def describe_problem(entry: ProblemEntry, cells: Iterable[Padded], n_obj: int) -> ProblemInfo:
    """The problem with its references: the study's, else its own, else from all the `cells`."""
    problem = entry.problem
    known = problem.pareto_front() if entry.front is None else entry.front
    front = _merged_front(cells, problem) if known is None else as_front(known, n_obj)
    point: Values | None = entry.reference_point
    has_own_point = point is not None or problem.reference_point is not None
    if point is None:
        point = default_reference_point(problem, front)
    return ProblemInfo(
        label=entry.label,
        name=problem.name,
        objective_names=problem.objective_names or numbered("f", n_obj),
        maximize=tuple((as_signs(problem.maximize, n_obj) < 0).tolist()),
        evaluations=entry.budget.evaluations,
        generations=entry.budget.generations,
        front=front,
        reference_point=None if point is None else as_point("reference_point", point, n_obj),
        front_is_merged=known is None,
        point_is_merged=known is None and not has_own_point,
    )


def _merged_front(cells: Iterable[Padded], problem: Problem) -> np.ndarray | None:
    points = np.concatenate([cell.f[cell.mask] for cell in cells])
    merged = indicators.merged_front(points[None], maximize=problem.maximize).f.numpy()
    return merged if len(merged) else None


class Scorer(NamedTuple):
    """Measures runs against the references of one problem."""

    info: ProblemInfo
    normalize: bool
    cec2007: Sequence[Any] | None = None

    def score_runs(self, names: Iterable[str], runs: Padded) -> dict[str, np.ndarray]:
        front, point = self.info.front, self.info.reference_point
        # References lack only if no run has a point, and then any gives the empty set's score.
        placeholder = np.zeros(runs.f.shape[-1])
        return {
            name: indicators.score(
                name,
                *runs,
                front=placeholder[None] if front is None else front,
                ref=placeholder if point is None else point,
                maximize=self.info.maximize,
                cec2007=self.cec2007,
                normalize=self.normalize,
            ).numpy()
            for name in names
        }

    def score_curves(
        self,
        runs: Sequence[StoredRun],
        evaluations: int,
        final: Mapping[str, np.ndarray],
    ) -> Curves | None:
        """The scores of the recorded fronts, closed by the `final` ones at `evaluations`."""
        runs = runs[:_MAX_CURVES]
        cost = max(len(run.f) for run in runs) ** max(1, len(self.info.maximize) - 2)
        names = list(final)
        if cost > _MAX_HYPERVOLUME_COST_IN_A_CURVE and "hypervolume" in names:
            names.remove("hypervolume")
        if (
            len(self.info.maximize) > 3 and "hypervolume_estimate" in names
        ):  # a tenth of a second each
            names.remove("hypervolume_estimate")
        record_points = sorted(set.intersection(*(set(run.earlier) for run in runs)))
        if not (names and record_points):
            return None
        # One call for all record points, since an indicator first has to index the reference front.
        fronts = pad([run.earlier[spent] for spent in record_points for run in runs])
        earlier = self.score_runs(names, fronts)
        return Curves(
            np.array([*record_points, evaluations], dtype=np.int64),
            {
                name: np.append(earlier[name], final[name][: len(runs)]).reshape(-1, len(runs))
                for name in names
            },
        )
