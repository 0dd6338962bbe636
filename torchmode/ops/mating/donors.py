"""Choose the members that a mutant is made from."""

import math

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import dispatched
from torchmode._utils.tensors import arange, row_blocks, sum_in_order
from torchmode.ops.distances import extremes
from torchmode.ops.pareto.dominance import violation_key
from torchmode.ops.pareto.ranking import flat_batch, nondominated
from torchmode.ops.sorting import argsort
from torchmode.population import Population, take
from torchmode.rng import Key


def _decode(codes: Tensor) -> Tensor:
    """Turn Lehmer codes [K, ...], in place, into K distinct indices.

    Code k counts among the indices that the earlier ones left over.
    """
    for k in range(len(codes) - 2, -1, -1):
        later = codes[k + 1 :]
        later += (later - codes[k]).ge_(0)
    return codes


def distinct_indices(
    key: Key, size: int | Tensor, count: int, excluded: Tensor | None = None
) -> Tensor:
    """For each key, `count` distinct, uniform indices below `size`: [*key.shape, count].

    `size`, and the index `excluded`, broadcast against the key. An `excluded` index must be below
    `size`, and the rest must number at least `count`.
    """
    return draw_distinct(key, size, count, excluded)


@dispatched
def draw_distinct(key: Key, size: int | Tensor, count: int, excluded: Tensor | None) -> Tensor:
    skipped = int(excluded is not None)
    taken = torch.arange(skipped, skipped + count, device=key.device).view(-1, *(1,) * key.ndim)
    pieces = rng.raw_ints(key, count, torch.int32).movedim(-1, 0).contiguous()
    codes = rng.scale_to_range(pieces, size - taken)
    if excluded is not None:
        codes = torch.cat([excluded.expand(1, *key.shape), codes])
    return _decode(codes)[skipped:].movedim(0, -1)


def distinct_donors(key: Key, size: int, count: int) -> Tensor:
    """For each of `size` members, `count` distinct others.

    Keys [R] give [R, size, count]. Keys [R, size, ...], which are the members' own, gain one axis.
    """
    if count >= size:
        raise ValueError(f"{count} donors need a population of {count + 1}, but got {size}.")
    if key.ndim <= 1:
        key = rng.spread(key, size)
        return distinct_indices(key, size, count, arange(size, key))
    return distinct_indices(key, size, count, arange(size, key).view(-1, *(1,) * (key.ndim - 2)))


def elite_donors(key: Key, pop: Population, count: int) -> Tensor:
    """For keys [R, N, A], `count` distinct members of the first front other than the parent.

    While that front has no more than `count` members, they come from everyone.
    """
    elite = nondominated(pop.f, pop.violation)
    elite |= elite.sum(-1, keepdim=True) <= count
    order = argsort(~elite)
    size = elite.sum(-1, keepdim=True)
    # A parent outside the elite excludes nobody, so it stands in an extra place after them.
    place = torch.where(elite, elite.cumsum(-1) - 1, size)
    picks = distinct_indices(key, (size + ~elite)[..., None], count, place[..., None])
    return order.gather(-1, picks.flatten(1)).view(picks.shape)


def _nth_hit(running_count: Tensor, nth: Tensor) -> Tensor:
    """Where a running count of hits [R, N, K] passes `nth` [R, N, J]; the last slot if never."""
    found = torch.searchsorted(running_count, nth.int().contiguous(), right=True)
    return found.clamp_(max=running_count.shape[-1] - 1)


def random_dominator(key: Key, f: Tensor, violation: Tensor) -> Tensor:
    """For each row of `f` [R, N, M], a uniform one of the rank-0 rows that dominate it: [R, N].

    A row of rank 0 gets itself. This is the "best" of Xue, Sanderson & Graves (2003).
    """
    f, violation = flat_batch(f, violation)
    pieces = rng.raw_ints(key, f.shape[1], torch.int32)
    return pick_dominator(f, violation, nondominated(f, violation), pieces)


@dispatched
def pick_dominator(f: Tensor, violation: Tensor, front: Tensor, pieces: Tensor) -> Tensor:
    leaders = f.masked_fill(~front[..., None], math.nan)
    followers = f.masked_fill((violation_key(f, violation) != 0)[..., None], math.inf)
    followers.masked_fill_(front[..., None], math.nan)
    columns = leaders.mT.contiguous()[:, None]  # [R, 1, M, N]
    picks = []
    for block in row_blocks(followers.shape[1], leaders.shape[1]):
        rows = followers[:, block, :, None]
        hit = columns.new_ones(*rows.shape[:2], leaders.shape[1])
        scratch = torch.empty_like(hit)
        for objective in range(leaders.shape[-1]):
            # Comparing into floats is vectorised on a CPU; comparing into bools is not.
            hit *= torch.le(columns[:, :, objective], rows[:, :, objective], out=scratch)
        running = hit.int().cumsum_(-1)
        total = running[..., -1:]
        pick = _nth_hit(running, rng.scale_to_range(pieces[:, block, None], total))
        picks.append(pick.masked_fill_(total == 0, -1)[..., 0])
    leader = torch.cat(picks, 1)
    return torch.where(leader < 0, arange(f.shape[1], f), leader)


def nearby_donors(key: Key, f: Tensor, count: int) -> Tensor:
    """For each key [R, ...], `count` distinct members of an archive that lie close together.

    The first is uniform. The others are uniform among the members within f_near of it, and among
    all once those run out. f_near is the diagonal of the archive's objectives `f` [R, K, M] over
    2**M (Santana-Quintero & Coello Coello 2005). Vacant slots must come last, and an archive with
    fewer than `count` members gives arbitrary slots.
    """
    live = ~f[..., 0].isnan()
    low, high = extremes(f, live)
    radius = (high - low) * 2.0 ** -f.shape[-1]
    pieces = rng.raw_ints(key.reshape(len(key), -1), count, torch.int32)  # [R, N, count]
    donors = pick_nearby(f, live.sum(-1), sum_in_order(radius * radius), pieces)
    return donors.view(*key.shape, count)


@dispatched
def pick_nearby(f: Tensor, size: Tensor, radius_squared: Tensor, pieces: Tensor) -> Tensor:
    slots, count = f.shape[1], pieces.shape[-1]
    size = size[:, None, None]
    columns = f.mT.contiguous()[:, None]  # [R, 1, M, K]
    picks = []
    for block in row_blocks(pieces.shape[1], slots):
        chosen = rng.scale_to_range(pieces[:, block, :1], size)  # [R, N, 1]
        anchor = take(f, chosen[..., 0])[..., None]
        gaps = [columns[:, :, m] - anchor[:, :, m] for m in range(f.shape[-1])]
        distance = gaps[0].square_()
        for gap in gaps[1:]:
            distance += gap.square_()
        near = distance.le_(radius_squared[:, None, None]).int().scatter_(-1, chosen, 0)
        running = near.cumsum_(-1)
        near_left = running[..., -1:] - arange(count - 1, f)
        codes = rng.scale_to_range(pieces[:, block, 1:], near_left.clamp(min=0))
        near_picks = _nth_hit(running, _decode(codes.movedim(-1, 0)).movedim(0, -1))
        for k in range(1, count):
            anyone = _skipping(rng.scale_to_range(pieces[:, block, k, None], size - k), chosen)
            pick = torch.where(near_left[..., k - 1 : k] > 0, near_picks[..., k - 1 : k], anyone)
            chosen = torch.cat([chosen, pick], -1)
        picks.append(torch.where(size < count, 0, chosen))
    return torch.cat(picks, 1)


def _skipping(code: Tensor, chosen: Tensor) -> Tensor:
    """The `code`-th [..., 1] index that is not among the distinct `chosen` [..., K]."""
    index = code
    for _ in range(chosen.shape[-1]):
        index = code + sum_in_order((chosen <= index).long())[..., None]
    return index
