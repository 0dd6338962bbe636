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

import torch
from torch import Tensor

from torchmode._shapes import arange, row_blocks
from torchmode.ops.distances import squared_distances
from torchmode.population import Population, take
from torchmode.run import quadrics
from torchmode.run.opening import Memory
from torchmode.run.space import Space

MOST_VARIABLES = 1000  # a fit costs D³
_DESIGNS_PER_TERM = 3
_MOST_RETRIES = 8
_LOCAL = ("u", "error", "tilt")  # what is kept of each design for the trials near it
_FAR = 1e3  # where a failed design is put, so that it is nobody's nearest


def repair(memory: Memory, x: Tensor, space: Space) -> Tensor:
    """The trials `x` [R, N, D], moved to where each run expects its equalities to hold."""
    if "weights" not in memory:
        return x
    u = space.to_unit(x)
    anchor = _nearest(u, memory["u"])
    model = _corrected(memory["weights"], *(take(memory[name], anchor) for name in _LOCAL))
    retry = memory["retries"] > 0
    u, moved = quadrics.find_zeros(model, u, space.continuous, ~retry, space.tolerance)
    u = memory["next"].where(retry[..., None], u)
    changed = retry[..., None] | (moved[..., None] & space.continuous)
    return space.from_unit(u).where(changed, x)


def learn(memory: Memory, trials: Population, h: Tensor, space: Space, generation: int) -> Memory:
    """`memory` after a whole generation of `trials`, whose equalities came to `h` [R, N, E]."""
    _, size, n_var = trials.x.shape
    if n_var > MOST_VARIABLES:
        if not generation:
            warnings.warn(
                f"The problem has {n_var:,} variables, but designs are moved onto equalities for "
                f"at most {MOST_VARIABLES:,}. Solve each equality for one of its variables.",
                RuntimeWarning,
                stacklevel=2,
            )
        return {}
    usable = trials.live & h.isfinite().all(-1)
    u, h = space.to_unit(trials.x), h.double().where(usable[..., None], 0)
    sums, weights = memory.get("sums"), memory.get("weights")
    adds, refits = _schedule(generation, size, n_var)
    if adds or sums is None:
        sums = quadrics.add_designs(sums, u, h, usable)
    if refits or weights is None:
        weights = quadrics.fit(sums, n_var)
    model = quadrics.surface(weights, n_var)
    error = (h - model(u)[0]).where(usable[..., None], 0)
    miss = h.abs().amax(-1)
    tilt = u.new_zeros((*h.shape, n_var))
    retries = torch.zeros_like(usable, dtype=torch.int64)
    # Half of the first population is moved, which keeps a user's starting points.
    gains = usable & (2 * arange(size, u) < size)
    if "weights" in memory:
        retries = memory["retries"]
        anchor = arange(size, u).where(retries > 0, _nearest(u, memory["u"]))
        gains = usable & ((retries < 2) | (miss < memory["miss"]))
        if not refits:
            before = (take(memory[name], anchor) for name in _LOCAL)
            tilt = _secant_update(u, error, *before, space.tolerance).where(
                usable[..., None, None], 0
            )
    wanted = gains & (miss > space.tolerance) & (retries < _MOST_RETRIES)
    following, moved = quadrics.find_zeros(
        _corrected(weights, u, error, tilt), u, space.continuous, wanted, space.tolerance
    )
    return {
        "sums": sums,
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
    terms, done = quadrics.count_terms(n_var), generation + 1
    last = math.ceil(_DESIGNS_PER_TERM * terms / size)
    doubled = done & generation == 0
    return doubled or done <= last, doubled or done == last


def _nearest(u: Tensor, known: Tensor) -> Tensor:
    u, known = u.float(), known.float()
    blocks = row_blocks(u.shape[1], known.shape[1])
    return torch.cat([squared_distances(u[:, rows], known).argmin(-1) for rows in blocks], 1)


def _corrected(weights: Tensor, anchor: Tensor, error: Tensor, tilt: Tensor) -> quadrics.Surface:
    """The model, plus for each point the `error` and its slope `tilt` at that point's `anchor`."""
    model = quadrics.surface(weights, anchor.shape[-1])

    def at(u: Tensor) -> tuple[Tensor, Tensor]:
        values, slopes = model(u)
        return values + error + quadrics.dot(tilt, (u - anchor)[:, :, None]), slopes + tilt

    return at


def _secant_update(
    u: Tensor, error: Tensor, anchor: Tensor, anchor_error: Tensor, tilt: Tensor, tolerance: float
) -> Tensor:
    """The least change of `tilt` [R, N, E, D] that explains `error`. Rounding teaches nothing."""
    step = (u - anchor)[:, :, None]
    surprise = error - anchor_error - quadrics.dot(tilt, step)
    surprise = surprise.where(surprise.abs() > tolerance / 2, 0)
    return tilt + (surprise / quadrics.dot(step, step)).nan_to_num(0, 0, 0)[..., None] * step
