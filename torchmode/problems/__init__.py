"""Test problems by name, each with its source, its reference point and, if known, its front.

Importing this package loads neither torch nor numpy, so that listing the names is quick.
"""

from typing import TYPE_CHECKING, Any

from torchmode._registry import Entry, Registry

if TYPE_CHECKING:
    from torchmode.problem import Problem

__all__ = ["get", "names"]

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
    "constrained": {
        "kita": "maximised, three linear constraints",
        "tamaki": "three maximised objectives inside the unit sphere",
    },
    "engineering": {
        "speed_reducer": "weight and shaft stress of a gearbox, 11 constraints",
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
    """Build the problem called `name`; scalable ones take options such as `n_var` and `n_obj`.

    >>> get("zdt6", n_var=30)
    Problem('zdt6(n_var=30)', n_var=30, n_obj=2)
    """
    return REGISTRY.build(name, options)


def names() -> list[str]:
    """The names that `get` takes, family by family."""
    return list(REGISTRY.entries)
