"""Choose the members that a mutant is made from."""

import math

import torch
from torch import Tensor

from torchmode import rng
from torchmode._dispatch import choose_lazily, dispatched
from torchmode._utils.tensors import arange, as_count, row_blocks, sum_in_order
from torchmode.ops.cpu_tuning import as_columns, pairwise_all
from torchmode.ops.distances import extremes, squared_distances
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
        later += later >= codes[k]
    return codes


def distinct_indices(
    key: Key, size: int | Tensor, count: int, excluded: Tensor | None = None
) -> Tensor:
    """Sample indices uniformly without replacement, once for each key.

    Args:
        key: Random keys of any shape.
        size: The indices are below this. A tensor broadcasts against `key`, and is not checked.
        count: How many to draw. There must be that many to choose from.
        excluded: An index below `size` that is never drawn. It broadcasts against `key`.

    Returns:
        Int64 [*key.shape, count].
    """
    count = as_count("count", count)
    needed = count if excluded is None else count + 1
    if not isinstance(size, Tensor) and size < needed:
        raise ValueError(f"{count} distinct indices need a size of {needed}, but got {size}.")
    return draw_distinct(key, size, count, excluded)


@dispatched
def draw_distinct(key: Key, size: int | Tensor, count: int, excluded: Tensor | None) -> Tensor:
    """`distinct_indices` for checked arguments."""
    skipped = int(excluded is not None)
    taken = torch.arange(skipped, skipped + count, device=key.device).view(-1, *(1,) * key.ndim)
    raw = rng.raw_ints(key, count, torch.int32).movedim(-1, 0).contiguous()
    codes = rng.scale_to_range(raw, size - taken)
    if excluded is not None:
        codes = torch.cat([excluded.expand(1, *key.shape), codes])
    return _decode(codes)[skipped:].movedim(0, -1)


def distinct_donors(key: Key, size: int, count: int) -> Tensor:
    """Choose the donors r1, r2, ... of differential mutation: distinct, and never the parent.

    Args:
        key: The random keys [R], or the members' own keys [R, size, ...].
        size: The size of the population.
        count: How many donors each member needs, fewer than `size`.

    Returns:
        Indices [R, size, count], or [R, size, ..., count] for the members' own keys.

    Example:
        >>> donors = distinct_donors(rng.key([1]), size=4, count=3)
        >>> donors[0].sort().values.tolist()
        [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]
    """
    _check_donor_count(count, size)
    return draw_donors(key, size, count)


@dispatched
def draw_donors(key: Key, size: int, count: int) -> Tensor:
    """`distinct_donors` for a checked count."""
    if key.ndim <= 1:
        key = rng.spread(key, size)
    parent = arange(size, key).view(-1, *(1,) * (key.ndim - 2))
    return distinct_indices(key, size, count, parent)


def _check_donor_count(count: int, size: int) -> None:
    if as_count("count", count) >= size:
        raise ValueError(f"{count} donors need a population of {count + 1}, but got {size}.")


def elite_donors(key: Key, pop: Population, count: int) -> Tensor:
    """Choose distinct donors from the first front, other than the parent.

    While that front has no more than `count` members, they come from the whole population.

    Args:
        key: Random keys [R, N, A], for each member and attempt.
        pop: The population.
        count: How many donors each member needs, fewer than N.

    Returns:
        Indices [R, N, A, count].
    """
    _check_donor_count(count, pop.size)
    return pick_elite(key, nondominated(pop.f, pop.violation), count)


@dispatched
def pick_elite(key: Key, front: Tensor, count: int) -> Tensor:
    """`elite_donors`, from the first `front` [R, N]."""
    elite = front | (front.sum(-1, keepdim=True) <= count)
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
    """Choose for each row a random non-dominated row that dominates it.

    A row of rank 0 gets itself. This is the "best" of Xue, Sanderson & Graves (2003).

    Args:
        key: The random keys, [R].
        f: Objectives [R, N, M].
        violation: The total constraint violation of each row, [R, N].

    Returns:
        Indices [R, N].
    """
    f, violation = flat_batch(f, violation)
    raw = rng.raw_ints(key, f.shape[1], torch.int32)
    return pick_dominator(f, violation, nondominated(f, violation), raw)


@dispatched
def pick_dominator(f: Tensor, violation: Tensor, front: Tensor, raw: Tensor) -> Tensor:
    """`random_dominator`, from the first `front` [R, N] and a random int32 for each row."""
    # NaN compares false, so only the front dominates, and nothing dominates the front.
    leaders = as_columns(f.masked_fill(~front[..., None], math.nan))  # [R, M, N]
    infeasible = violation_key(f, violation) != 0
    followers = f.masked_fill(infeasible[..., None], math.inf)
    followers.masked_fill_(front[..., None], math.nan)
    size, picks = f.shape[1], []
    for block in row_blocks(size, size):
        running = pairwise_all(torch.ge, followers[:, block].mT, leaders).int().cumsum_(-1)
        dominators = running[..., -1:]
        pick = _nth_hit(running, rng.scale_to_range(raw[:, block, None], dominators))
        picks.append(pick.masked_fill_(dominators == 0, -1)[..., 0])
    leader = torch.cat(picks, 1)
    return torch.where(leader < 0, arange(size, f), leader)


def nearby_donors(key: Key, f: Tensor, count: int) -> Tensor:
    """Choose distinct donors from an archive that lie close together in objective space.

    The first is uniform. The others are uniform among the members within f_near of it, and among
    all once those run out. f_near is the diagonal of the archive's bounding box over 2**M
    (Santana-Quintero & Coello Coello 2005).

    Args:
        key: Random keys [R, ...], one for each set of donors.
        f: The archive's objectives [R, K, M], with its vacant slots (NaN) last.
        count: How many donors to choose. An archive with fewer members gives arbitrary slots.

    Returns:
        Indices [*key.shape, count].
    """
    return draw_nearby(key, f, as_count("count", count))


@dispatched
def draw_nearby(key: Key, f: Tensor, count: int) -> Tensor:
    """`nearby_donors` for a checked count."""
    live = ~f[..., 0].isnan()
    low, high = extremes(f, live)
    radius = (high - low) * 2.0 ** -f.shape[-1]
    raw = rng.raw_ints(key.reshape(len(key), -1), count, torch.int32)  # [R, N, count]
    donors = pick_nearby(f, live.sum(-1), sum_in_order(radius * radius), raw)
    return donors.view(*key.shape, count)


@dispatched
def pick_nearby(f: Tensor, size: Tensor, radius_squared: Tensor, raw: Tensor) -> Tensor:
    """`nearby_donors`, from each archive's `size` [R] and random int32s [R, N, count]."""
    slots, count = f.shape[1], raw.shape[-1]
    size = size[:, None, None]
    picks = []
    for block in row_blocks(raw.shape[1], slots):
        chosen = rng.scale_to_range(raw[:, block, :1], size)  # [R, N, 1]
        distance = squared_distances(take(f, chosen[..., 0]), f)  # [R, N, K]
        near = distance.le_(radius_squared[:, None, None]).int().scatter_(-1, chosen, 0)
        running = near.cumsum_(-1)
        near_left = running[..., -1:] - arange(count - 1, f)
        codes = rng.scale_to_range(raw[:, block, 1:], near_left.clamp(min=0))
        near_picks = _nth_hit(running, _decode(codes.movedim(-1, 0)).movedim(0, -1))
        for k in range(1, count):
            anyone = _skipping(rng.scale_to_range(raw[:, block, k, None], size - k), chosen)
            pick = torch.where(near_left[..., k - 1 : k] > 0, near_picks[..., k - 1 : k], anyone)
            chosen = torch.cat([chosen, pick], -1)
        picks.append(torch.where(size < count, 0, chosen))
    return torch.cat(picks, 1)


@dispatched
def archive_donors(
    key: Key, archive: Population, unit: Tensor | None, is_late: Tensor, count: int
) -> Tensor:
    """`nearby_donors` of `archive`, numbered from N, for the members' own keys [R, N, A].

    They lie near each other in objectives divided by `unit` [R, M], if there is one. A run takes
    `distinct_donors` instead unless it `is_late` [R, 1, 1] and its archive has enough members.
    """

    def nearby() -> Tensor:
        position = archive.f if unit is None else (archive.f / unit[:, None]).to(archive.f.dtype)
        return size + nearby_donors(key, position, count)

    size, has_enough = key.shape[1], (archive.live.sum(-1) >= count)[:, None, None]
    from_archive = (is_late & has_enough)[..., None]
    return choose_lazily(from_archive, nearby, lambda: distinct_donors(key, size, count))


def _skipping(code: Tensor, chosen: Tensor) -> Tensor:
    """The `code`-th [..., 1] index that is not among the distinct `chosen` [..., K]."""
    index = code
    for _ in range(chosen.shape[-1]):
        index = code + sum_in_order((chosen <= index).long())[..., None]
    return index
