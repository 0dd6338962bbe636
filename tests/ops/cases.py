"""Awkward inputs, and the checks that the operators' tests share."""

import numpy as np
import torch

from torchmode import rng
from torchmode._backends.cuda.runtime.samples import KINDS, objectives
from torchmode._backends.cuda.runtime.samples import violations as violations
from torchmode.population import Bounds, Population

DTYPES = [torch.float32, torch.float64]
# Each kind in one dtype, and in both where the bit patterns matter.
CASES = [(kind, DTYPES[i % 2]) for i, kind in enumerate(KINDS)]
CASES += [(kind, DTYPES[1 - KINDS.index(kind) % 2]) for kind in ("zeros", "ulps", "nan")]
# (N, M): one point, 1 to 10 objectives, and either side of one and two 64-bit words.
SHAPES = [(1, 1), (1, 2), (1, 3), (2, 2), (3, 4), (20, 1), (63, 3), (64, 2), (64, 3), (65, 2)]
SHAPES += [(65, 4), (129, 3), *((12, m) for m in range(5, 11))]


def population(f, g=None, x=None):
    """Rows with a NaN are vacant. Unless `x` is given, each row's one variable is its number."""
    if x is None:
        x = torch.arange(f.shape[1], dtype=f.dtype).expand(f.shape[:2])[..., None]
    g = f.new_zeros(*f.shape[:2], 0) if g is None else g
    return Population(x, f, g, g.sum(-1)).vacate(f.isnan().any(-1))


def constrained_population(kind, shape, dtype=torch.float64, seed=0, x=None):
    g = objectives("ties", (*shape[:2], 2), dtype, seed + 100).sub(1).clamp(min=0)
    g *= objectives("ties", g.shape, dtype, seed + 200).abs() + 1
    return population(objectives(kind, shape, dtype, seed), g, x)


def box(n_var, dtype=torch.float64):
    """Bounds that differ for each variable."""
    step = torch.arange(n_var, dtype=dtype)
    return Bounds(step * 0.7 - 2, step * 1.3 - 1)


def keys(runs):
    return rng.key(range(runs))


def unsigned(words):
    return words.numpy().view(np.uint64).tolist()


def assert_rate(hits, probability):
    """Along axis 0, `hits` are true with `probability`, to within five standard deviations."""
    count, probability = len(hits), torch.as_tensor(probability, dtype=torch.float64)
    rate = hits.double().mean(0)
    allowed = 5 * (probability * (1 - probability) / count).sqrt()
    assert ((rate - probability).abs() <= allowed).all(), f"{rate} should be {probability}"


def assert_uniform(picks, options):
    """`picks` are spread evenly over `options`, and are nothing else."""
    options = torch.tensor(list(options))
    hits = picks.reshape(-1, 1) == options
    assert hits.any(-1).all(), f"{picks.unique()} should be among {options}"
    assert_rate(hits, 1 / len(options))


def assert_same_bits(actual, expected):
    if not isinstance(expected, torch.Tensor):
        for pair in zip(actual, expected, strict=True):
            assert_same_bits(*pair)
        return
    assert (actual.dtype, actual.shape) == (expected.dtype, expected.shape)
    assert actual.numpy().tobytes() == expected.numpy().tobytes()
