"""Measures of the quality of fronts, for many runs at once.

An indicator takes `f` [..., K, M] as a tensor, an array or lists, and an optional bool `mask`
[..., K] of the valid rows. It returns float64 [...] on the device of `f`. A row that holds NaN or
an infinity is a failed evaluation and is left out, like a masked one. A run's value is bit for
bit the same alone, in any batch and with any padding.

Give values, fronts and reference points as the problem returns them, without negating maximised
objectives. Where direction matters, `maximize` is one bool or one per objective.
"""

from typing import TYPE_CHECKING

from torchmode._utils.lazy import lazy_exports

if TYPE_CHECKING:
    from torchmode.indicators.catalog import names, score
    from torchmode.indicators.distance import error_ratio, gd, gd_rss, igd, igd_plus
    from torchmode.indicators.diversity import spacing, spread
    from torchmode.indicators.dominance import additive_epsilon, coverage
    from torchmode.indicators.merging import MergedFront, merged_front
    from torchmode.indicators.scaling import normalize, reference_point
    from torchmode.indicators.utility import r2, r2_cec2007
    from torchmode.indicators.volume import hypervolume, hypervolume_estimate

__all__ = [
    "MergedFront",
    "additive_epsilon",
    "coverage",
    "error_ratio",
    "gd",
    "gd_rss",
    "hypervolume",
    "hypervolume_estimate",
    "igd",
    "igd_plus",
    "merged_front",
    "names",
    "normalize",
    "r2",
    "r2_cec2007",
    "reference_point",
    "score",
    "spacing",
    "spread",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        **dict.fromkeys(["names", "score"], "catalog"),
        **dict.fromkeys(["error_ratio", "gd", "gd_rss", "igd", "igd_plus"], "distance"),
        **dict.fromkeys(["spacing", "spread"], "diversity"),
        **dict.fromkeys(["additive_epsilon", "coverage"], "dominance"),
        **dict.fromkeys(["MergedFront", "merged_front"], "merging"),
        **dict.fromkeys(["normalize", "reference_point"], "scaling"),
        **dict.fromkeys(["r2", "r2_cec2007"], "utility"),
        **dict.fromkeys(["hypervolume", "hypervolume_estimate"], "volume"),
    },
)
