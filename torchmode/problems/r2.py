"""The constants of the CEC 2007 competition's R2 indicator (Huang et al. 2007)."""

from typing import NamedTuple

FLOAT32_COST = "rounding blurs differences near 1e-6, at which the CEC 2007 results are compared"


class R2Constants(NamedTuple):
    """What the R2 indicator of CEC 2007 needs to know about one instance."""

    lower: tuple[float, ...]
    """The value of each objective that is scaled to 0."""
    upper: tuple[float, ...]
    """The value of each objective that is scaled to 1. Points beyond it are dropped."""
    utility: float
    """The mean utility of the competition's reference set."""
    paper_utility: float
    """The one that matches Qu & Suganthan (2010). It differs on s_zdt1, s_zdt2 and wfg1 (M = 3)."""


# name: the lower bound, the upper bounds, and the reference set's utility for each n_obj
_INSTANCES: dict[str, tuple[float, tuple[float, ...], dict[int, float]]] = {
    "oka2": (-4, (5, 5), {2: 0.5638615190}),
    "sympart": (0, (500, 500), {2: 0.7604890713}),
    "s_zdt1": (1, (2, 10), {2: 0.7591181637}),
    "s_zdt2": (1, (2, 10), {2: 0.7591181637}),
    "s_zdt4": (1, (3, 1000), {2: 0.7602381643}),
    "r_zdt4": (1, (4, 500), {2: 0.7601657775}),
    "s_zdt6": (1, (3, 20), {2: 0.7078688647}),
    "s_dtlz2": (1, (10,) * 5, {3: 0.6345523447, 5: 0.5377679574}),
    "r_dtlz2": (1, (8000,) * 5, {3: 0.6346638529, 5: 0.5377659101}),
    "s_dtlz3": (1, (6000,) * 5, {3: 0.6346638110, 5: 0.5377777630}),
    "wfg1": (0, (10, 10, 10, 10, 12), {3: 0.6296500428, 5: 0.5350648469}),
    "wfg8": (0, (10, 10, 10, 10, 12), {3: 0.6043990796, 5: 0.5247651450}),
    "wfg9": (0, (10, 10, 10, 10, 12), {3: 0.6147951039, 5: 0.5303457368}),
}
# Here the paper's tables fit the competition's samples of the front, not its reference sets.
_PAPER_UTILITIES = {
    ("s_zdt1", 2): 0.7580648383,
    ("s_zdt2", 2): 0.7590043923,
    ("wfg1", 3): 0.6298603229,
}


def r2_constants(name: str, n_obj: int) -> R2Constants | None:
    """The constants of one of the 19 instances; `None` for any other problem."""
    lower, upper, utilities = _INSTANCES.get(name, (0, (), {}))
    if n_obj not in utilities:
        return None
    return R2Constants(
        lower=(float(lower),) * n_obj,
        upper=tuple(map(float, upper[:n_obj])),
        utility=utilities[n_obj],
        paper_utility=_PAPER_UTILITIES.get((name, n_obj), utilities[n_obj]),
    )
