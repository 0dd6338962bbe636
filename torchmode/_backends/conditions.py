"""The calls that each operator's kernels take, on any back end. Others go to the torch definition.

A compiled kernel trusts its sizes and pointers, so these are what keeps it within its tensors.
The axes are R runs, N members, D variables, M objectives and C constraints.
"""

from types import SimpleNamespace
from typing import Any

import torch
from torch import Tensor

from torchmode._backends.shapes import Pattern, Shapes
from torchmode.ops.variation.subproblems import Variation
from torchmode.ops.variation.trials import TrialSpec
from torchmode.population import Bounds

_MAX_DONORS = 19  # `Attempt` in cpp/trials.h
# On a GPU, one block compares all pairs of a run's rows. Beyond this, torch's sorts do less work.
MAX_ROWS_IN_A_BLOCK = 4096
MAX_PAGES = 8  # `Pages` in cuda/fingerprints.cu
_MAX_BLOCK_ENTRIES = 2**28  # a block counts them with 32 bits

_KEY = "int64[R]"
_OBJECTIVES = "float[R, N, M]"
_PER_MEMBER = "float[R, N]"
_BOUNDS = {"lower": "float[D]", "upper": "float[D]"}
_PER_RUN = "number | float[R] | float[R, 1, 1]"
_POOLS = {"parents": "int64[R, B]", "neighbours": "int64[N, T]", "local": "bool[R, B]"}
_SETTING = "number | float[1, 1] | float[R, 1] | float[R, N]"


def _population(size: str) -> Pattern:
    return {
        "x": f"float[R, {size}, D]",
        "f": f"float[R, {size}, M]",
        "g": f"float[R, {size}, C?]",
        "violation": f"float[R, {size}]",
    }


def _at_most_n(sizes: SimpleNamespace, *_: Any) -> bool:
    return bool(sizes.K <= sizes.N)


def _fits_a_block(sizes: SimpleNamespace, *_: Any) -> bool:
    rows = sizes.N + getattr(sizes, "P", 0)
    width = sum(getattr(sizes, axis, 0) for axis in "DMC")
    return bool(rows <= MAX_ROWS_IN_A_BLOCK and rows * width <= _MAX_BLOCK_ENTRIES)


def in_a_block(condition: Shapes) -> Shapes:
    """`condition`, for as many rows as one block of a GPU takes: N, and P more."""
    return condition.narrowed(_fits_a_block)


def _fewer_than_n(sizes: SimpleNamespace, *_: Any) -> bool:
    return bool(sizes.K < sizes.N)


def _fewer_than_p(sizes: SimpleNamespace, *_: Any) -> bool:
    return bool(sizes.K < sizes.P)


def _takes_from_both(sizes: SimpleNamespace, *_: Any) -> bool:
    return bool(sizes.K <= sizes.A == sizes.N + sizes.P)


def _positions_fit_32_bits(sizes: SimpleNamespace, *_: Any) -> bool:
    return bool(getattr(sizes, "N", 1) * sizes.D < 2**32)


def _bits_fit_32_bits(sizes: SimpleNamespace, *_: Any) -> bool:
    return bool(sizes.D < 2**26)


def _is_binomial_with_its_donors(
    sizes: SimpleNamespace, key: Tensor, x: Tensor, bounds: Bounds, spec: TrialSpec
) -> bool:
    if spec.strategy.crossover != "bin" or (spec.strategy.needs_best and spec.best is None):
        return False
    pool_size = sizes.N if spec.outsiders is None else sizes.N + sizes.P
    return bool(sizes.K <= _MAX_DONORS and (spec.donors is not None or pool_size > sizes.K))


def _is_the_papers_variation(sizes: SimpleNamespace, *arguments: Any) -> bool:
    variation: Variation = arguments[-1]
    is_plain = variation.strategy == "current/1" and variation.bound_rule in ("clip", "midpoint")
    return is_plain and bool(min(sizes.T, sizes.N) > 2 and sizes.B * sizes.D < 2**32)


def _are_pages(like: Tensor, pages: tuple[Any, ...], ndim: int) -> bool:
    """Whether a few plain tensors differ only in their second axis, and suit the runs of `like`."""
    if not 0 < len(pages) <= MAX_PAGES or any(type(page) is not Tensor for page in pages):
        return False
    needed = (ndim, len(like), pages[0].shape[2:], pages[0].dtype, like.device, False)
    return all(
        (one.ndim, len(one), one.shape[2:], one.dtype, one.device, one.requires_grad) == needed
        for one in pages
    )


def _are_pages_of_prints(sizes: SimpleNamespace, prints: Tensor, pages: tuple[Any, ...]) -> bool:
    is_few = sizes.K <= 2 * MAX_ROWS_IN_A_BLOCK  # each print is compared with all that are known
    return is_few and _are_pages(prints, pages, 2) and pages[0].dtype is torch.int64


def _are_pages_of_rows(
    sizes: SimpleNamespace, index: Tensor, pages: tuple[Any, ...], blank: float
) -> bool:
    if not _are_pages(index, pages, 3):
        return False
    if pages[0].dtype is torch.int64:
        return type(blank) is int and blank == 0  # the only one with the same bits as a float
    return pages[0].dtype in (torch.float32, torch.float64)


def _is_a_shape(sizes: SimpleNamespace, key: Tensor, *arguments: Any) -> bool:
    shape = next(one for one in arguments if isinstance(one, tuple))
    return all(type(size) is int and size > 0 for size in shape)


# Random numbers, sorting and gathering
HASH = Shapes(key="int64[...]", offset="any")
STEPS = Shapes(key=_KEY, start="any", count="K")
UNIFORM = Shapes(_is_a_shape, key="int64[...]", shape={}, dtype="any")
COIN_FLIPS = Shapes(_is_a_shape, key=_KEY, probability=_PER_RUN, shape={})
ANY_ROWS = Shapes(
    rows="float[R, N, D] | int64[R, N, D] | float[R, N] | int64[R, N]", index="int64[R, K]"
)
MEMBERS = Shapes(index="int64[R, K]", pop=_population("N"))
STREAM = Shapes(key="int64[...]", count="K")
SORTABLE = Shapes(values="float[..., N] | bool[..., N]")
SORTABLE_IN_A_BLOCK = in_a_block(Shapes(values="float[..., N]"))
TAKE = Shapes(rows="float[R, N, D]", index="int64[R, K]")
JOINED = Shapes(index="int64[R, K]", first=_population("N"), second=_population("P?"))
EXTREMES = Shapes(f=_OBJECTIVES, member="bool[R, N]")

# Fingerprints
FINGERPRINT = Shapes(rows="float[..., D]")
MEMBER_PRINTS = Shapes(rows="float[R, N, D]", violation=_PER_MEMBER)
LOCATE = Shapes(_are_pages_of_prints, prints="int64[R, K]", pages={})
LOCATED = Shapes(_are_pages_of_rows, index="int64[R, K]", pages={}, blank="any")

# Evaluation
FAILURES = Shapes(failures="int64[R]", violation=_PER_MEMBER)
STANDARD_FORM = Shapes(
    f=_OBJECTIVES,
    g="float[R, N, C?]",
    h="float[R, N, E?]",
    signs="float[1] | float[M] | None",
    tolerance="number",
)

# Ranking and crowding
RANKS = Shapes(f=_OBJECTIVES, violation=_PER_MEMBER, enough="K")
NONDOMINATED = Shapes(f=_OBJECTIVES, violation=_PER_MEMBER)
DISTINCT_FRONT = Shapes(f=_OBJECTIVES, preference="float[R, N] | None")
REPEATED = Shapes(rows=_OBJECTIVES, preference="float[R, N] | None")
CROWDING = Shapes(f=_OBJECTIVES, rank="int64[R, N]", span="float[R, M]")

# Mating
DISTINCT_INDICES = Shapes(
    key="int64[...]", size="S | int64[broadcast]", count="K", excluded="int64[broadcast] | None"
)
DONORS = Shapes(_fewer_than_n, key="int64[R] | int64[R, N] | int64[R, N, A]", size="N", count="K")
ELITE = Shapes(_fewer_than_n, key="int64[R, N, A]", front="bool[R, N]", count="K")
NEARBY_KEYS = Shapes(key="int64[R] | int64[R, A] | int64[R, A, B]", f=_OBJECTIVES, count="K")
ARCHIVE_DONORS = Shapes(
    _fewer_than_p,
    key="int64[R, P, A]",
    archive=_population("N"),
    unit="float64[R, M] | None",
    is_late="bool[1, 1, 1] | bool[R, 1, 1]",
    count="K",
)
SHUFFLES = Shapes(key=_KEY, slots="N", count="K", size="None")
CRITERIA = Shapes(
    one="int64[R, K]",
    other="int64[R, K]",
    first="float[R, N] | int64[R, N]",
    second=_PER_MEMBER,
)
DOMINATOR = Shapes(f=_OBJECTIVES, violation=_PER_MEMBER, front="bool[R, N]", raw="int32[R, N]")
NEARBY = Shapes(f=_OBJECTIVES, size="int64[R]", radius_squared="float[R]", raw="int32[R, A, K]")
TOURNAMENT = Shapes(
    one="int64[R, K]",
    other="int64[R, K]",
    pop=_population("N"),
    crowding="float[R, N] | None",
)

# Variation
TRIALS = Shapes(
    _is_binomial_with_its_donors,
    key=_KEY,
    x="float[R, N, D]",
    bounds=_BOUNDS,
    spec={
        "strategy": {"pairs": "Q", "donors": "K"},
        "attempts": "A",
        "F": _SETTING,
        "K": _SETTING,
        "CR": _SETTING,
        "outsiders": "float[R, P?, D] | None",
        "best": "int64[R, N] | None",
        "donors": "int64[R, N, A, K] | None",
    },
)
SUBPROBLEM_CHILDREN = Shapes(
    _is_the_papers_variation,
    key=_KEY,
    pop=_population("N"),
    pools=_POOLS,
    bounds=_BOUNDS,
    variation={"F": _PER_RUN, "CR": _PER_RUN, "p_m": f"{_PER_RUN} | None", "eta_m": _PER_RUN},
)
COINS = Shapes(key=_KEY, probability="float32[R]", count="K")
MUTATION = Shapes(
    _positions_fit_32_bits,
    x="float[R, N, D] | float[R, D]",
    key=_KEY,
    chance="float32[R]",
    bounds=_BOUNDS,
)
REPAIR = Shapes(
    trial="float[R, N, D]",
    parent="float[R, N, D]",
    bounds=_BOUNDS,
    bound_rule="any",
    key=f"{_KEY} | None",
)
_MUTATED: dict[str, Pattern] = {
    "key": _KEY,
    "x": "float[R, N, D]",
    "bounds": _BOUNDS,
    "p_m": f"{_PER_RUN} | None",
}
WHOLE_MUTATION = Shapes(None, **_MUTATED)
POLYNOMIAL = Shapes(None, **_MUTATED, eta_m=_PER_RUN)
SPARSE_POLYNOMIAL = POLYNOMIAL.narrowed(_positions_fit_32_bits)
TALLY = Shapes(choice="int64[R, N]", reward=_PER_MEMBER, options="K")
SBX = Shapes(
    x="float[R, N, D]",
    mate="float[R, N, D]",
    bounds=_BOUNDS,
    crosses="bool[R, N, 1]",
    words="bits[R, N, D]",
    power="float[1, 1, 1] | float[R, 1, 1]",
)
SPLICE = Shapes(
    _bits_fit_32_bits,
    x="float[R, N, D]",
    mates="int64[R, K, 2]",
    cut="int64[R, K]",
    key=_KEY,
    chance="float32[R]",
    bounds=_BOUNDS,
)
_FAMILIES = {"x": "float[R, N, D]", "parents": "int64[R, K, 3]", "normal": "float[R, K, D]"}
PCX_PRODUCTS = Shapes(**_FAMILIES, to_unit="float[D]")
PCX_CHILDREN = Shapes(**_FAMILIES, across="float[R, K]", along="float[R, K]", bounds=_BOUNDS)

# Survival
THINNING = Shapes(_fewer_than_n, distance="float[R, N, N]", excess="int64[R]", steps="K?")
TRUNCATION = Shapes(_at_most_n, f=_OBJECTIVES, rank="int64[R, N]", size="K", prune="flag")
BY_CROWDING = Shapes(
    _at_most_n, f=_OBJECTIVES, violation=_PER_MEMBER, size="K", prune="flag", distinct="flag"
)
BY_CONTRIBUTION = Shapes(_at_most_n, f=_OBJECTIVES, violation=_PER_MEMBER, size="K", boxed="flag")
UNCROWDED = Shapes(
    _at_most_n,
    f=_OBJECTIVES,
    violation=_PER_MEMBER,
    size="K",
    threshold="float[1, 1] | float[R, 1]",
)
BY_VOLUME = Shapes(_at_most_n, f="float[R, N, 3]", violation=_PER_MEMBER, size="K")
BY_DISTANCES = Shapes(points=_OBJECTIVES, member="bool[R, N]", size="K")
KTH_DISTANCES = Shapes(
    _at_most_n, points=_OBJECTIVES, live="bool[R, N]", wanted="bool[R, N]", k="K"
)
BY_NICHE = Shapes(
    _at_most_n, key=_KEY, points=_OBJECTIVES, rank="int64[R, N]", directions="float[H, M]", size="K"
)
IN_TURN = Shapes(
    key=_KEY,
    pop=_population("N"),
    children=_population("B"),
    pools=_POOLS,
    goals={"weights": "float[N, M]", "ideal": "float[R, M]", "units": "float[R, M]"},
    limit="K",
)
SURVIVORS = Shapes(
    parents=_population("N"), trials=_population("P?"), prune="flag", distinct="flag"
)
PAIRS = Shapes(one=_population("N"), other=_population("N"))
TRIALS_AND_PARENTS = Shapes(trials=_population("N"), parents=_population("N"))
LENIENT_COMPARISON = Shapes(
    key=_KEY,
    trials=_population("N"),
    parents=_population("N"),
    scale="float[R, C?]",
    allowance="float[1, 1] | float[R, 1]",
)
STRENGTHS = Shapes(members="float[R, M, N]", archived="float[R, M, A]", live="bool[R, A]")
PLACES = Shapes(children="float[R, M, A]", members="float[R, M, N]", raw="int32[R, A]")
TCHEBYCHEFF = Shapes(
    bidding={
        "members": "float[R, M, N]",
        "member_violation": _PER_MEMBER,
        "trials": "float[R, M, N]",
        "trial_violation": _PER_MEMBER,
        "competitors": "int64[R, N, T]",
        "weights": "float[R, M, N]",
    },
    max_bids="K",
    constrained="flag",
)

# Archives
BOXES = Shapes(f=_OBJECTIVES, epsilon="float64[R, 1, M] | float[R, 1, M]", in_box_units="flag")
NEWCOMERS = Shapes(_at_most_n, f=_OBJECTIVES, newcomers="K?")
CANDIDATES = Shapes(archive=_population("N"), newcomers=_population("P"))
KEPT = Shapes(
    _takes_from_both, keep="bool[R, A]", first=_population("N"), second=_population("P?"), count="K"
)
GRID = Shapes(
    f=_OBJECTIVES, keep="bool[R, N]", front="bool[R, N]", epsilon="float64[R, M]", size="K"
)
LEAST_VIOLATING = Shapes(before=_population("1"), trials=_population("N"))
MEDOIDS = Shapes(distance="float[R, N, N]", cluster="int64[R, N]")
LINKAGE = Shapes(_fewer_than_n, distance="float[R, N, N]", merges="int64[R]", steps="K?")


def _has_right_sides(sizes: SimpleNamespace, *_: Any) -> bool:
    return bool(sizes.K < sizes.W and sizes.K * sizes.W <= _MAX_BLOCK_ENTRIES)


PRODUCT = Shapes(a="float[R, I, K]", b="float[R, K, J]")
SYSTEM = Shapes(_has_right_sides, system="float[..., K, W]")
CAPPED_DISTANCES = Shapes(points="float[R, A, D]", others="float[R, B, D]")


def _has_enough_members(sizes: SimpleNamespace, *_: Any) -> bool:
    return bool(2 <= sizes.L <= sizes.N and sizes.N >= 3)


MOVES = Shapes(
    _has_enough_members,
    key=_KEY,
    moves="float[K, 6]",
    limits="int64[R, K]",
    f=_OBJECTIVES,
    scale="float[R, M]",
    leaders="L",
    strangers="S",
    count="B",
)
SAMPLES = Shapes(
    key=_KEY,
    distribution={
        "mean": "float[R, 1, D]",
        "step": "float[R, 1, 1]",
        "shape": "float[R, 1, D] | float[R, D, D]",
    },
    count="B",
    bounds=_BOUNDS,
)
