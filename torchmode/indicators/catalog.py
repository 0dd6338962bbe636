"""Indicators by name. Free of torch and numpy until one is computed, so that listing is fast."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from torchmode import indicators
from torchmode._utils.checks import check_flag, unknown

if TYPE_CHECKING:
    from torch import Tensor

    from torchmode.indicators.inputs import Maximize, Values


class Indicator(NamedTuple):
    """What tables and command lines need to know about an indicator."""

    summary: str
    needs: Literal["front", "ref", "cec2007"] | None
    """The keyword of `score` that it cannot do without."""
    larger_is_better: bool = False
    directed: bool = False
    """Whether it takes `maximize`."""
    n_obj: int | None = None
    """The only number of objectives that it is defined for, if there is one."""


INDICATORS = {
    "hypervolume": Indicator(
        "Volume dominated, up to a reference point", "ref", larger_is_better=True, directed=True
    ),
    "hypervolume_estimate": Indicator(
        "A fast estimate of it, for many objectives", "ref", larger_is_better=True, directed=True
    ),
    "igd": Indicator("Mean distance from the reference front to the nearest point", "front"),
    "igd_plus": Indicator(
        "IGD over the objectives in which a point is worse", "front", directed=True
    ),
    "gd": Indicator("Mean distance from the points to the reference front", "front"),
    "gd_rss": Indicator("Root sum of squared distances to the reference front, over n", "front"),
    "additive_epsilon": Indicator(
        "Smallest shift that covers the reference front", "front", directed=True
    ),
    "error_ratio": Indicator("Share of points over 0.01 from the reference front", "front"),
    "spacing": Indicator("Standard deviation of the distances to nearest neighbours", None),
    "spread": Indicator("Deb's Delta: evenness and extent, for two objectives", "front", n_obj=2),
    "r2": Indicator(
        "Mean weighted Tchebycheff distance to the ideal point", "front", directed=True
    ),
    "r2_cec2007": Indicator("R2 as the CEC 2007 competition computed it", "cec2007"),
}

MAX_OBJECTIVES_FOR_VOLUME = 6
"""Beyond this the exact hypervolume can take minutes, so it has to be asked for."""
MAX_OBJECTIVES_OF_MOOCORE = 31
"""Beyond this there is no hypervolume, exact or estimated."""

_HOW_TO_GIVE = {
    "front": "a reference front. Pass front=, such as the problem's Pareto front or the merged "
    "front of several runs.",
    "ref": "a reference point. Pass ref=, worse than every point of interest; "
    "reference_point(front) makes one.",
    "cec2007": "the competition's constants, which only the CEC 2007 problems have. Pass "
    "cec2007=(lower, upper, utility), or use 'r2'.",
}


def names() -> list[str]:
    """List the indicators that `score` can compute.

    Returns:
        Their names, such as "hypervolume" and "igd".
    """
    return list(INDICATORS)


def canonical_name(name: str) -> str:
    """The key of `INDICATORS` that `name` means, in any letter case."""
    key = name.casefold().replace("-", "_") if isinstance(name, str) else None
    if key is None or key not in INDICATORS:
        raise ValueError(unknown("indicator", name, INDICATORS))
    return key


def score(
    indicator: str,
    f: Values,
    mask: Values | None = None,
    *,
    front: Values | None = None,
    ref: Values | None = None,
    maximize: Maximize = False,
    cec2007: Sequence[Any] | None = None,
    normalize: bool = False,
) -> Tensor:
    """Compute a quality indicator by name.

    Give what is known of the problem, and the indicator takes what it needs. "spacing" needs
    nothing.

    Args:
        indicator: One of `names()`, in any letter case.
        f: Objective values [..., K, M], K points for each set.
        mask: Bool [..., K], true for the points that count; all by default.
        front: The reference front [P, M], for the distance indicators and "spread". "r2" takes its
            ideal point from it.
        ref: The reference point [M], for "hypervolume".
        maximize: Whether objectives are maximised: one bool, or one per objective.
        cec2007: The constants (lower, upper, utility, ...) of a CEC 2007 problem, for "r2_cec2007".
        normalize: Whether to scale each objective first, so that `front` spans 0 to 1 and units do
            not matter. Give `ref` unscaled. "r2_cec2007" has its own scale, and keeps it.

    Returns:
        Float64 [...], one value per set.

    Example:
        >>> score("hypervolume", [[1, 3], [3, 1]], ref=[4, 4]).item()
        5.0
        >>> score("igd", [[0, 500]], front=[[0, 500], [1, 0]], normalize=True)
        tensor(0.7071, dtype=torch.float64)
    """
    name = canonical_name(indicator)
    entry = INDICATORS[name]
    check_flag("normalize", normalize)
    if normalize and entry.needs != "cec2007":
        f, front, ref = _normalized(f, front, ref, maximize)
        maximize = False
    arguments: Sequence[Any] = ()
    if entry.needs:
        given = {"front": front, "ref": ref, "cec2007": cec2007}[entry.needs]
        if given is None:
            raise ValueError(f"{name} needs {_HOW_TO_GIVE[entry.needs]}")
        arguments = _arguments(name, given, maximize)
    options = {"maximize": maximize} if entry.directed else {}
    return getattr(indicators, name)(f, *arguments, mask=mask, **options)


def _normalized(
    f: Values, front: Values | None, ref: Values | None, maximize: Maximize
) -> tuple[Tensor, Tensor, Tensor | None]:
    from torchmode.indicators.inputs import as_point
    from torchmode.indicators.scaling import onto_front

    if front is None:
        raise ValueError(f"normalize=True takes its scale from {_HOW_TO_GIVE['front']}")
    scaled = onto_front(f, front, maximize)
    point = None
    if ref is not None:
        point = onto_front(as_point("ref", ref, scaled.shape[-1]), front, maximize)
    return scaled, onto_front(front, front, maximize), point


def _arguments(name: str, given: Any, maximize: Maximize) -> Sequence[Any]:
    """What the function `name` takes after `f`, made from what `score` was `given` for it."""
    from torchmode.indicators.inputs import as_flags, as_front, as_signs

    if name == "r2":
        points = as_front(given)
        signs = as_signs(maximize, points.shape[1])
        return [(points * signs).min(axis=0) * signs]
    if name == "r2_cec2007":
        if not isinstance(given, tuple | list) or len(given) < 3:
            raise ValueError(f"cec2007 must be (lower, upper, utility), but got {given!r}.")
        if as_flags(maximize).any():
            raise ValueError("r2_cec2007 is defined for minimised objectives only. Use 'r2'.")
        return given[:3]
    return [given]
