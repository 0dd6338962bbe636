"""Move trials onto the equality constraints before they are evaluated.

Variation almost never hits a surface as thin as |h| <= 1e-4, so the first design that does takes
over its population. Hence each run learns h from the designs that it evaluates anyway:

1. A quadratic model, which is exact for planes, spheres and products of two variables.
2. For any other h, the model's error in value and slope at each design of the last generation. A
   trial is corrected by that of the nearest. The slopes follow Broyden's (1965) secant update.
3. A design that still misses keeps its slot, and is moved again from where it is, for as long as it
   gains. That is the secant method, at one step a generation.

What a run has learnt is a mapping of tensors, `Batch.memory`. It depends on no budget.
"""

import math
import warnings
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._utils.tensors import arange, row_blocks
from torchmode.ops.distances import squared_distances
from torchmode.population import Population, take
from torchmode.problem.encoding import Encoding
from torchmode.run.equality import surrogate
from torchmode.run.equality.warmup import Memory

MAX_VARIABLES = 1000  # a fit costs D³
_DESIGNS_PER_TERM = 3
_SURVEY_MARGIN = 1.5
_MAX_RETRIES = 8
_LOCAL = ("u", "error", "tilt")  # what is kept of each design for the trials near it
_FAR = 1e3  # where a failed design is put, so that it is nobody's nearest


class _Seen(NamedTuple):
    """A generation's designs in the unit box, their equalities, and which of them did not fail."""

    u: Tensor
    h: Tensor
    usable: Tensor


def repair(memory: Memory, x: Tensor, space: Encoding) -> Tensor:
    """The trials `x` [R, N, D], moved to where each run expects its equalities to hold."""
    if "weights" not in memory:
        return x
    u = space.to_unit(x)
    anchor = _nearest(u, memory["u"])
    model = _corrected(memory["weights"], *(take(memory[name], anchor) for name in _LOCAL))
    retry = memory["retries"] > 0
    u, moved = surrogate.find_zeros(model, u, space.continuous, ~retry, space.tolerance)
    u = memory["next"].where(retry[..., None], u)
    changed = retry[..., None] | (moved[..., None] & space.continuous)
    return space.from_unit(u).where(changed, x)


def survey_length(size: int, n_var: int) -> int:
    """How many generations it takes to see more designs than there are slopes and curvatures.

    A model from fewer would send all trials to one wrong place, where they teach nothing more.
    """
    return math.ceil(_SURVEY_MARGIN * min(surrogate.count_terms(n_var), 2 * n_var + 1) / size)


def learn(
    memory: Memory, trials: Population, h: Tensor, space: Encoding, generation: int
) -> Memory:
    """`memory` after a whole generation of `trials`, whose equalities came to `h` [R, N, E]."""
    _, size, n_var = trials.x.shape
    if n_var > MAX_VARIABLES:
        if not generation:
            warnings.warn(
                f"The problem has {n_var:,} variables, but designs are moved onto equalities for "
                f"at most {MAX_VARIABLES:,}. Solve each equality for one of its variables.",
                RuntimeWarning,
                stacklevel=2,
            )
        return {}
    usable = trials.live & h.isfinite().all(-1)
    seen = _Seen(space.to_unit(trials.x), h.double().where(usable[..., None], 0), usable)
    typical = memory["typical"] if generation else _lower_quartile(seen.h, usable)
    sums = memory.get("sums")
    adds, refits = _schedule(generation, size, n_var)
    if adds or sums is None:
        # Where a steep h is far from 0, it must not outweigh the part that matters.
        trust = usable / (1 + (seen.h.abs() / typical).amax(-1))
        sums = surrogate.add_designs(sums, seen.u, seen.h, trust)
    learnt = {"typical": typical, "sums": sums}
    if "weights" not in memory:
        if generation:
            seen = _Seen(*(memory[name] for name in _Seen._fields))
        if generation + 1 < survey_length(size, n_var):
            return learnt | seen._asdict()
        refits = True
    weights = surrogate.fit(sums, n_var) if refits else memory["weights"]
    return {**learnt, **_follow_up(memory, seen, weights, refits, space)}


def _follow_up(
    memory: Memory, seen: _Seen, weights: Tensor, is_new: bool, space: Encoding
) -> Memory:
    """The errors of the model `weights` at the designs `seen`, and where their misses go next."""
    u, h, usable = seen
    _, size, n_var = u.shape
    slot, miss = arange(size, u), h.abs().amax(-1)
    error = (h - surrogate.surface(weights, n_var)(u)[0]).where(usable[..., None], 0)
    tilt = u.new_zeros((*h.shape, n_var))
    if "retries" in memory:
        retries = memory["retries"]
        wanted = (retries < 2) | ((miss < memory["miss"]) & (retries < _MAX_RETRIES))
    else:
        # Half of the first population is moved, which keeps a user's starting points.
        retries, wanted = torch.zeros_like(usable, dtype=torch.int64), 2 * slot < size
    if not is_new:
        anchor = slot.where(retries > 0, _nearest(u, memory["u"]))
        before = [take(memory[name], anchor) for name in _LOCAL]
        tilt = _secant_update(u, error, before, space.tolerance).where(usable[..., None, None], 0)
    wanted = wanted & usable & (miss > space.tolerance)
    following, moved = surrogate.find_zeros(
        _corrected(weights, u, error, tilt), u, space.continuous, wanted, space.tolerance
    )
    return {
        "weights": weights,
        "u": u.where(usable[..., None], _FAR),
        "error": error,
        "tilt": tilt,
        "miss": miss,
        "next": following,
        "retries": (retries + 1) * moved,
    }


def _schedule(generation: int, size: int, n_var: int) -> tuple[bool, bool]:
    """Whether this generation's designs join the fit, and whether it is made anew.

    Later designs lie on h = 0. Were all of them added, they would flatten an inexact model to 0.
    """
    terms, done = surrogate.count_terms(n_var), generation + 1
    last = math.ceil(_DESIGNS_PER_TERM * terms / size)
    doubled = done & generation == 0
    return doubled or done <= last, doubled or done == last


def _lower_quartile(h: Tensor, usable: Tensor) -> Tensor:
    """Of each |h|, [R, 1, E]; infinite where it would be 0, or most designs failed."""
    sizes = h.abs().where(usable[..., None], math.inf).sort(1).values[:, h.shape[1] // 4, None]
    return sizes.where(sizes > 0, math.inf)


def _nearest(u: Tensor, known: Tensor) -> Tensor:
    u, known = u.float(), known.float()
    blocks = row_blocks(u.shape[1], known.shape[1])
    return torch.cat([squared_distances(u[:, rows], known).argmin(-1) for rows in blocks], 1)


def _corrected(weights: Tensor, anchor: Tensor, error: Tensor, tilt: Tensor) -> surrogate.Surface:
    """The model, plus for each point the `error` and its slope `tilt` at that point's `anchor`."""
    model = surrogate.surface(weights, anchor.shape[-1])

    def at(u: Tensor) -> tuple[Tensor, Tensor]:
        values, slopes = model(u)
        return values + error + surrogate.dot(tilt, (u - anchor)[:, :, None]), slopes + tilt

    return at


def _secant_update(u: Tensor, error: Tensor, before: list[Tensor], tolerance: float) -> Tensor:
    """The anchors' tilt [R, N, E, D], changed least to explain `error`, rounding apart."""
    anchor, anchor_error, tilt = before
    step = (u - anchor)[:, :, None]
    surprise = error - anchor_error - surrogate.dot(tilt, step)
    surprise = surprise.where(surprise.abs() > tolerance / 2, 0)
    return tilt + (surprise / surrogate.dot(step, step)).nan_to_num(0, 0, 0)[..., None] * step
