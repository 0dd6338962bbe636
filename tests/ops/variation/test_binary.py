import pytest
import torch

from tests.ops.cases import DTYPES, assert_rate, assert_uniform, box, keys
from torchmode import ops, rng
from torchmode.ops.variation.binary import binary_children, spliced
from torchmode.population import Bounds

pytestmark = pytest.mark.usefixtures("path")
TOP = 2**30 - 1


def encode(x, bounds):
    ranges = zip(x.tolist(), *(end.tolist() for end in bounds), strict=True)
    genes = [round((v - low) / (high - low) * TOP) if high > low else 0 for v, low, high in ranges]
    return [int(bit) for gene in genes for bit in f"{gene:030b}"]


def decode(bits, bounds):
    genes = [int("".join(map(str, bits[at : at + 30])), 2) for at in range(0, len(bits), 30)]
    return (
        bounds.lower.double() + torch.tensor(genes) * (bounds.upper - bounds.lower).double() / TOP
    )


@pytest.mark.parametrize("dtype", DTYPES)
def test_children_equal_strings_that_are_cut_and_flipped(dtype):
    key, bounds = keys(3), Bounds(*torch.tensor([[-2, 7, 0.5], [1, 7, 64]], dtype=dtype))
    x = ops.uniform_sample(key, bounds, 5)
    x[:, 0], x[:, 1] = bounds
    mates, chance = rng.integers(key, 5, (7, 2)), torch.tensor([0, 0.1, 1])
    cut = torch.tensor([1, 29, 30, 31, 75, 89, 90]).expand(3, -1)
    children = spliced(x, mates, cut, key, chance, bounds)
    flips = rng.coins(rng.spread(key, 30), chance, (7, 3)).flip(1).permute(0, 2, 3, 1).flatten(2)
    for run in range(3):
        for k, place in enumerate(cut[run]):
            head, tail = (encode(x[run, mate], bounds) for mate in mates[run, k])
            bits = torch.tensor(head[:place] + tail[place:]) ^ flips[run, k]
            expected = decode(bits.tolist(), bounds).to(dtype)
            torch.testing.assert_close(children[run, k], expected, rtol=0, atol=1e-12)


def test_a_pair_swaps_its_tails_at_a_uniform_cut_at_the_rate_of_crossover():
    bounds, pairs = box(2), 1500
    parents = torch.tensor([[0] * pairs + [1] * pairs])
    x = torch.stack(bounds)[None]
    children = binary_children(keys(1), x, parents, bounds, 2 * pairs, p_c=0.8, p_m=0)[0]
    first, second = torch.tensor([encode(child, bounds) for child in children]).chunk(2)
    assert (first + second == 1).all()
    assert (first.diff() >= 0).all()
    ones = first.sum(-1)
    assert_rate(ones > 0, 0.8)
    assert_uniform(ones[ones > 0], range(1, 60))
