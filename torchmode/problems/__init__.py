"""Test problems by name, each with its source, its reference point and, if known, its front.

Importing this package loads neither torch nor numpy, so that listing the names is quick.
"""

import numbers
from typing import TYPE_CHECKING, Any

from torchmode._utils.host_memory import check_problem_size
from torchmode._utils.lazy import public_dir
from torchmode._utils.registry import Entry, Registry

if TYPE_CHECKING:
    from torchmode.problem import Problem

__all__ = ["get", "names"]
__dir__ = public_dir(__name__)

_SUMMARIES = {
    "zdt": {
        "zdt1": "convex front",
        "zdt2": "concave front",
        "zdt3": "front in five pieces",
        "zdt4": "convex front behind many local ones",
        "zdt6": "concave front, unevenly reached",
    },
    "classic": {
        "kursawe": "three curves and an isolated point",
        "kursawe_sin_cubed": "Kursawe with (sin x)^3 in place of sin(x^3)",
        "deb_bimodal": "narrow global front beside a broad local one",
        "mop1": "Schaffer: one variable in a very wide box",
        "mop2": "Fonseca and Fleming: concave front",
        "mop3": "Poloni: maximised, front in two pieces",
        "mop4": "the same as kursawe",
        "mop5": "Viennet 3: three objectives, a front of curves",
        "mop6": "Deb: front in four pieces",
        "mop7": "Viennet 2: three convex quadratics",
    },
    "cec2007": {
        "oka2": "CEC 2007: optimal designs on a helix",
        "sympart": "CEC 2007: nine equivalent sets of optimal designs",
        "s_zdt1": "CEC 2007: shifted ZDT1",
        "s_zdt2": "CEC 2007: shifted ZDT2",
        "s_zdt4": "CEC 2007: shifted ZDT4",
        "r_zdt4": "CEC 2007: rotated ZDT4",
        "s_zdt6": "CEC 2007: shifted ZDT6",
        "s_dtlz2": "CEC 2007: shifted DTLZ2",
        "r_dtlz2": "CEC 2007: rotated DTLZ2, with the local fronts of DTLZ3",
        "s_dtlz3": "CEC 2007: shifted DTLZ3",
    },
    "dtlz": {
        "dtlz1": "flat front behind many local ones",
        "dtlz2": "spherical front",
        "dtlz3": "spherical front behind many local ones",
        "dtlz4": "spherical front, unevenly reached",
        "dtlz5": "front that is a curve, up to three objectives",
        "dtlz6": "DTLZ5 with a front that is harder to approach",
        "dtlz7": "front in 2^(n_obj - 1) pieces",
        "c2_dtlz2": "DTLZ2 with only patches of the front feasible",
    },
    "wfg": {
        "wfg1": "flat regions and a strong bias; in CEC 2007",
        "wfg2": "disconnected front, variables linked in pairs",
        "wfg3": "linear shape, variables linked in pairs",
        "wfg4": "concave front behind many local ones",
        "wfg5": "concave front, deceptive",
        "wfg6": "concave front, all distance variables linked",
        "wfg7": "concave front, position biased by distance",
        "wfg8": "concave front, distance biased by position; in CEC 2007",
        "wfg9": "concave front, deceptive, multimodal and linked; in CEC 2007",
    },
    "uf": {
        "uf1": "CEC 2009: convex front, optimal designs on a sine wave",
        "uf2": "CEC 2009: convex front, optimal designs on a spiral",
        "uf4": "CEC 2009: concave front in a narrow valley",
        "uf7": "CEC 2009: linear front, unevenly reached",
        "uf8": "CEC 2009: spherical front, linked variables",
    },
    "mw": {
        "mw1": "tiny feasible region, front in pieces",
        "mw2": "tiny feasible region, many local fronts",
        "mw3": "narrow feasible band, linked variables",
    },
    "constrained": {
        "kita": "maximised, three linear constraints",
        "tamaki": "three maximised objectives inside the unit sphere",
        "bnh": "Binh and Korn: convex front, loose constraints",
        "srn": "Srinivas and Deb: both ends of the front on constraints",
        "tnk": "Tanaka: front in pieces on a wavy constraint",
        "osy": "Osyczka and Kundu: five arcs, six constraints",
        "constr": "Deb: a constraint replaces part of the front",
        "ctp2": "a wavy constraint cuts the front into short pieces",
    },
    "engineering": {
        "speed_reducer": "weight and shaft stress of a gearbox, 11 constraints",
        "welded_beam": "cost and deflection of a beam, 4 constraints",
        "two_bar_truss": "volume and stress of a truss, 1 constraint",
        "disk_brake": "mass and stopping time of a brake, 4 constraints",
        "car_side_impact": "weight and two measures of injury, 10 constraints",
        "crashworthiness": "mass, deceleration and intrusion in a frontal crash",
        "rocket_injector": "two temperatures and the length of combustion",
    },
}

REGISTRY = Registry(
    "problem",
    __name__,
    {
        name: Entry(f"{family}:{name}", summary)
        for family, summaries in _SUMMARIES.items()
        for name, summary in summaries.items()
    },
)


def get(name: str, **options: Any) -> "Problem":
    """Build a benchmark problem by name.

    Args:
        name: One of `names()`.
        **options: The sizes of a scalable problem, such as `n_var` and `n_obj`.

    Returns:
        The problem, with its source, its reference point and, if known, its Pareto front.

    Example:
        >>> get("zdt6", n_var=30)
        Problem('zdt6(n_var=30)', n_var=30, n_obj=2)
    """
    for option, size in options.items():
        if isinstance(size, numbers.Integral):
            check_problem_size(option, int(size))
    return REGISTRY.build(name, options)


def names() -> list[str]:
    """List the benchmark problems that `get` can build.

    Returns:
        Their names, family by family.
    """
    return list(REGISTRY.entries)
