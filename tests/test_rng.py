import math

import numpy as np
import pytest
import torch

from tests import reference_draws
from tests.ops.cases import DTYPES, assert_rate, assert_uniform, keys, unsigned
from torchmode import rng

pytestmark = pytest.mark.usefixtures("path")
SEEDS = [0, 1, 2**32, 2**63 - 1, 2**63, 2**64 - 1]


def bits_of(words):
    return (words.reshape(-1, 1) >> torch.arange(64)) & 1


def test_the_stream_is_splitmix64():
    assert unsigned(rng.bits(torch.tensor(0), (2,))) == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]
    key = rng.key(SEEDS)
    assert unsigned(key) == [reference_draws.splitmix64(seed, 1)[0] for seed in SEEDS]
    words = rng.bits(key, (3, 11)).flatten(1)
    assert unsigned(words) == [reference_draws.splitmix64(k, 33) for k in unsigned(key)]


@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_draws_equal_plain_integer_arithmetic(count):
    key = rng.key(SEEDS)
    for stream, k in zip(key, unsigned(key), strict=True):
        for dtype, digits in zip(DTYPES, (24, 53), strict=True):
            expected = reference_draws.uniform(k, count, digits)
            assert rng.uniform(stream, (count,), dtype).tolist() == expected
        for high in (0, 1, 7, 2**31):
            expected = [piece * high >> 32 for piece in reference_draws.pieces(k, count, "I")]
            assert rng.integers(stream, high, (count,)).tolist() == expected
        expected = [reference_draws.is_hit(p, 0.3) for p in reference_draws.pieces(k, count, "h")]
        assert rng.coins(stream, 0.3, (count,)).tolist() == expected
        children = [reference_draws.child(k, i) for i in range(count)]
        assert unsigned(rng.spread(stream, count)) == children
        assert [unsigned(part) for part in rng.split(stream, count)] == children


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 3)])
@pytest.mark.parametrize("batch", [(), (1,), (2, 3)])
def test_a_draw_has_the_shape_of_its_key_and_then_its_own(batch, shape):
    key = keys(math.prod(batch)).view(batch)
    draws = [rng.bits(key, shape), rng.integers(key, 5, shape), rng.coins(key, 0.5, shape)]
    draws += [
        draw(key, shape, dtype)
        for draw in (rng.uniform, rng.normal, rng.cauchy)
        for dtype in DTYPES
    ]
    assert {draw.shape for draw in draws} == {(*batch, *shape)}
    assert [draw.dtype for draw in draws] == [torch.int64, torch.int64, torch.bool, *DTYPES * 3]


RELATIVES = {
    "neighbouring seeds": lambda key: (key[:-1], key[1:]),
    "siblings": lambda key: rng.split(key, 2),
    "parent and child": lambda key: (key, rng.split(key, 1)[0]),
    "cousins": lambda key: [rng.spread(rng.spread(key, 2), 2)[:, i, 1 - i] for i in (0, 1)],
    "generations": lambda key: (rng.at(key, 0), rng.at(key, 1)),
    "generation and child": lambda key: (rng.at(key, 0), rng.split(key, 1)[0]),
    "next seed, last generation": lambda key: (rng.at(key[:-1], 1), rng.at(key[1:], 0)),
}


@pytest.mark.parametrize("relation", RELATIVES)
def test_related_keys_draw_independently(relation):
    one, other = (rng.bits(key, (2,)) for key in RELATIVES[relation](keys(3000)))
    assert_rate(bits_of(one), 0.5)
    assert_rate(bits_of(one ^ other), 0.5)
    assert_uniform((one >> 61 & 7) * 8 + (other >> 61 & 7), range(64))


def test_the_streams_of_a_family_do_not_overlap():
    family = [keys(4), *(rng.at(keys(4), step) for step in range(4))]
    for count in (4, 30, 20):
        family.append(rng.spread(family[-1], count))
    words = torch.cat([rng.bits(key, (16,)).flatten() for key in family])
    assert len(words.unique()) == len(words)


@pytest.mark.parametrize("dtype", DTYPES)
def test_uniform_and_normal_have_their_distributions(dtype):
    assert_uniform((rng.uniform(keys(10), (4000,), dtype) * 16).floor(), range(16))
    normal = rng.normal(keys(10), (4000,), dtype).view(-1, 1)
    cuts = [-3, -2, -1, -0.3, 0, 0.3, 1, 2, 3]
    assert normal.isfinite().all()
    assert_rate(normal < torch.tensor(cuts), [(1 + math.erf(c / 2**0.5)) / 2 for c in cuts])


@pytest.mark.parametrize("dtype", DTYPES)
def test_cauchy_has_its_distribution(dtype):
    cuts = [-100, -10, -1, -0.3, 0, 0.3, 1, 10, 100]
    below = rng.cauchy(keys(10), (4000,), dtype).view(-1, 1) < torch.tensor(cuts)
    assert_rate(below, [0.5 + math.atan(cut) / math.pi for cut in cuts])


def test_cauchy_inverts_its_distribution_on_the_uniform_stream():
    units = rng.uniform(keys(1), (50,), torch.float64)[0].tolist()
    expected = [math.tan(math.pi * (unit - 0.5)) for unit in units]
    assert rng.cauchy(keys(1), (50,), torch.float64)[0].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("dtype", DTYPES)
def test_the_extreme_cauchy_draws_are_finite_and_opposite(dtype, monkeypatch):
    extremes = rng.to_unit(torch.tensor([0, -1]), dtype)
    monkeypatch.setattr(rng, "uniform", lambda *_: extremes)
    lowest, highest = rng.cauchy(keys(1), (2,), dtype).tolist()
    assert 1e6 < highest == -lowest < math.inf


def test_integers_and_coins_take_one_setting_per_run():
    highs = [1, 2, 7]
    draws = rng.integers(keys(3), torch.tensor(highs)[:, None], (5000,))
    for draw, high in zip(draws, highs, strict=True):
        assert_uniform(draw, range(high))
    # Enough coins to meet the least and the greatest 16-bit piece.
    chances = torch.tensor([0, 0.001, 0.3, 1])
    assert_rate(rng.coins(keys(4), chances, (500_000,)).T, chances)


def test_numpy_integers_serve_as_seeds_and_steps():
    assert torch.equal(rng.key(np.arange(3)), keys(3))
    assert torch.equal(rng.at(keys(3), np.int64(7)), rng.at(keys(3), 7))


@pytest.mark.parametrize(
    ("seed", "error"), [(-1, ValueError), (2**64, ValueError), (0.5, TypeError)]
)
def test_a_seed_that_would_alias_another_is_refused(seed, error):
    with pytest.raises(error, match="seed"):
        rng.key([seed])


def test_draws_that_cannot_be_made_are_refused():
    with pytest.raises(ValueError, match="high"):
        rng.integers(keys(1), 2**32, (9,))
    with pytest.raises(TypeError, match="float32 or float64"):
        rng.uniform(keys(1), (9,), torch.float16)
