"""Algorithms by name; and for one's own, the kinds of setting and a check of the rules."""

from typing import TYPE_CHECKING, Any

from torchmode._utils.lazy import lazy_exports
from torchmode._utils.registry import Entry, Registry

if TYPE_CHECKING:
    import torch

    from torchmode.algorithms.base import Algorithm
    from torchmode.algorithms.settings import (
        BatchSize,
        BoundRule,
        Count,
        MutationRate,
        NonNegative,
        Probability,
        Range,
        Scale,
        Size,
        StrategyName,
    )

__all__ = [
    "BatchSize",
    "BoundRule",
    "Count",
    "MutationRate",
    "NonNegative",
    "Probability",
    "Range",
    "Scale",
    "Size",
    "StrategyName",
    "check",
    "get",
    "names",
]

REGISTRY = Registry(
    "algorithm",
    __name__,
    {
        "auto_de": Entry("auto_de:AutoDE", "the default: adaptive DE with nothing to tune"),
        "pareto_de": Entry("pareto_de:ParetoDE", "Pareto DE (Madavan 2002)"),
        "mode": Entry("mode:MODE", "MODE (Xue, Sanderson & Graves 2003)"),
        "epsilon_myde": Entry(
            "epsilon_myde:EpsilonMyDE", "epsilon-MyDE (Santana-Quintero & Coello Coello 2005)"
        ),
        "mode_de": Entry("mode_de:MODEDE", "MODE with diversity enhancement (Qu & Suganthan 2010)"),
        "nsga2": Entry("nsga2:NSGA2", "NSGA-II (Deb, Pratap, Agarwal & Meyarivan 2002)"),
        "epsilon_moea": Entry(
            "epsilon_moea:EpsilonMOEA", "epsilon-MOEA (Deb, Mohan & Mishra 2003)"
        ),
        "pde": Entry("pde:PDE", "Pareto-frontier DE (Abbass, Sarker & Newton 2001)"),
        "spea": Entry("spea:SPEA", "Strength Pareto EA (Zitzler & Thiele 1999)"),
        "mo_pso": Entry("mo_pso:MOPSO", "Adaptive particle swarm (after Zielinski & Laur 2007)"),
        "nsga2_pcx": Entry(
            "nsga2_pcx:NSGA2PCX", "NSGA-II with PCX and SQP (after Kumar, Sharma & Deb 2007)"
        ),
        "gde3": Entry("gde3:GDE3", "GDE3 (Kukkonen & Lampinen 2005)"),
        "spde": Entry("spde:SPDE", "Self-adaptive Pareto DE (Abbass 2002)"),
        "gde": Entry("gde:GDE", "Generalized DE (Lampinen 2001; Kukkonen & Lampinen 2004)"),
        "demo": Entry("demo:DEMO", "DEMO (Robic & Filipic 2005)"),
        "nsde": Entry("nsde:NSDE", "Non-dominated sorting DE (Iorio & Li 2004)"),
        "vede": Entry("vede:VEDE", "Vector evaluated DE (Parsopoulos et al. 2004)"),
        "weighted_de": Entry("weighted_de:WeightedDE", "DE on weighted sums (Babu & Jehan 2003)"),
        "moead_de": Entry("moead_de:MOEADDE", "our generational variant of MOEA/D-DE"),
        "moead_de_2009": Entry("moead_de:MOEADDE2009", "MOEA/D-DE (Li & Zhang 2009)"),
        "spea2": Entry("spea2:SPEA2", "SPEA2 (Zitzler, Laumanns & Thiele 2001)"),
        "nsga3": Entry("nsga3:NSGA3", "NSGA-III (Deb & Jain 2014)"),
        "sms_emoa": Entry("sms_emoa:SMSEMOA", "SMS-EMOA (Beume, Naujoks & Emmerich 2007)"),
    },
)
DEFAULT = "auto_de"


def get(name: str, **settings: Any) -> "Algorithm":
    """Build an algorithm by name.

    Args:
        name: One of `names()`. Case does not matter, and hyphens may stand for underscores.
        **settings: Those that differ from the defaults.

    Returns:
        The algorithm.

    Example:
        >>> import torchmode as tm
        >>> tm.algorithms.get("gde3", CR=0.9) == tm.GDE3(CR=0.9)
        True
    """
    return REGISTRY.build(name, settings)


def names() -> list[str]:
    """List the built-in algorithms.

    Returns:
        The names that `get` takes.
    """
    return list(REGISTRY.entries)


def check(
    algorithm: "Algorithm | str", *, n_obj: int = 2, device: "str | torch.device" = "auto"
) -> None:
    """Check that an algorithm keeps the rules that batches, checkpoints and studies rely on.

    Short runs on small problems look for wrong shapes, inputs written in place, global random
    generators, state kept on `self`, a seed that differs alone and in a batch, and faults in
    resuming, under constraints, with failed evaluations and with a setting for each run. They do
    not judge how well the algorithm optimises.

    Args:
        algorithm: An instance, with the settings to check.
        n_obj: The number of objectives to check it with.
        device: As in `optimize`.

    Raises:
        AssertionError: At the first broken rule, with what was found and how to cure it.

    Example:
        >>> import torchmode as tm
        >>> tm.algorithms.check(tm.ParetoDE(pop_size=10))
    """
    from torchmode.run.contract.checks import check_all

    check_all(algorithm, n_obj, device)


__getattr__, __dir__ = lazy_exports(
    __name__, dict.fromkeys(set(__all__) - {"check", "get", "names"}, "settings")
)
