import numpy as np
import pytest
import torch

from tests.ops.cases import keys
from torchmode import Bounds, rng
from torchmode.ops.variation import evolution_strategy as strategy


def box(n_var, lower=0.0, upper=1.0):
    return Bounds(*(torch.full((n_var,), end, dtype=torch.float64) for end in (lower, upper)))


def centred(runs, n_var):
    return strategy.around(torch.full((runs, 1, n_var), 0.5, dtype=torch.float64), box(n_var))


def test_samples_have_the_distributions_mean_and_covariance():
    shape = torch.tensor([[[1.0, 0.5], [0, 0.25]]], dtype=torch.float64)
    x = strategy.sample(keys(1), centred(1, 2)._replace(shape=shape), 20_000, box(2, -10, 10))[0]
    assert x.mean(0).tolist() == pytest.approx([0, 0], abs=0.1)
    torch.testing.assert_close(x.T.cov(), 4.0**2 * shape[0].T @ shape[0], rtol=0.03, atol=0)


@pytest.mark.parametrize(("mean", "mirrored"), [(-0.25, 0.25), (1.25, 0.75), (2.5, 0.5), (1, 1)])
def test_the_walls_are_mirrors(mean, mirrored):
    start = centred(1, 1)
    fixed = start._replace(mean=start.mean * 0 + mean, step=start.step * 0)
    assert strategy.sample(keys(1), fixed, 2, box(1, 4, 8)).unique().tolist() == [4 + 4 * mirrored]


def test_one_update_follows_the_formulas():
    start, rank = centred(1, 2), torch.tensor([[2, 0, 3, 1]])
    z = ((strategy.sample(keys(1), start, 4, box(2)) - 0.5) / 0.2)[0].numpy()[[1, 3, 0, 2]]
    merit = np.log(2.5 / np.arange(1, 5))
    good, bad = merit[:2] / merit[:2].sum(), merit[2:] / -merit[2:].sum()
    mu = 1 / (good @ good)
    c_s, c_1, c_mu = (mu + 2) / (mu + 7), 2 / (3.3**2 + mu), 2 * (mu - 1.75 + 1 / mu) / (16 + mu)
    weights = np.concatenate([good, bad * (1 + c_1 / c_mu)])
    path = np.sqrt(mu * c_s * (2 - c_s)) * good @ z[:2]
    change = c_1 * np.outer(path, path) + c_mu * (z.T * weights) @ z
    shape = np.eye(2) + (change - (c_1 + c_mu * weights.sum()) * np.eye(2)) / 2
    step = 0.2 * np.exp(c_s / (1 + c_s) / 2 * (path @ path / 2 - 1))
    found = strategy.adapt(keys(1), start, rank)
    np.testing.assert_allclose(found.mean[0, 0], 0.5 + 0.2 * good @ z[:2])
    np.testing.assert_allclose(found.shape[0], shape)
    assert found.step.item() == pytest.approx(step, rel=1e-3)


@pytest.mark.parametrize(("n_var", "steps"), [(4, 110), (70, 400)], ids=["matrix", "diagonal"])
def test_it_learns_a_badly_conditioned_bowl(n_var, steps):
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(n_var, n_var)))[0]
    weighted = torch.tensor((axes if n_var < 10 else np.eye(n_var)) * np.geomspace(1, 300, n_var))

    def value(x):
        return ((x - 0.3) @ weighted).square().sum(-1)

    found = start = centred(2, n_var)
    for step in range(steps):
        key = rng.at(keys(2), step)
        rank = value(strategy.sample(key, found, 20, box(n_var))).argsort().argsort()
        found = strategy.adapt(key, found, rank)
    last = strategy.sample(key, found, 20, box(n_var))
    assert (value(last) < 1e-6 * value(start.mean)).all()
