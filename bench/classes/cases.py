"""The problems of each class. Every third was set aside before any tuning."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch

import torchmode as tm
from bench.classes import functions as fn

MAX_POINTS = 100
FRONT_SAMPLE = 3000


class Case(NamedTuple):
    label: str
    function: Callable
    n_var: int
    box: tuple
    reference: tuple | np.ndarray
    """The hypervolume's reference point or, beyond six objectives, a sample of the front."""
    evaluations: int = 20_000
    integer: bool = False
    noise: float = 0.0

    @property
    def bounds(self):
        return [np.broadcast_to(bound, self.n_var).astype(float) for bound in self.box]

    @property
    def n_obj(self):
        return np.shape(self.reference)[-1]

    def values(self, x):
        """The true `f` and `g`."""
        found = self.function(x)
        return found if isinstance(found, tuple) else (found, x[:, :0])

    def observed(self, seed):
        """The function as an algorithm sees it."""
        random = np.random.default_rng(seed)

        def with_noise(x):
            f, g = self.values(x)
            return f + self.noise * random.normal(size=f.shape), g

        return with_noise if self.noise else self.values

    def score(self, x):
        """The true quality of at most 100 of the designs `x`: hypervolume, or else 1 / IGD+."""
        f, g = self.values(np.asarray(x, float))
        f = torch.from_numpy(f[(g <= 1e-6).all(-1)])
        if not len(f):
            return 0.0
        f = f[tm.ops.nondominated(f)]
        f = f[tm.ops.rank_and_crowd(f, None, min(MAX_POINTS, len(f)), prune=True)]
        if np.ndim(self.reference) == 1:
            return float(tm.indicators.hypervolume(f, self.reference))
        return 1 / float(tm.indicators.igd_plus(f, self.reference))


def built_in(name, evaluations, reference=None, **sizes):
    problem = tm.problems.get(name, **sizes)

    def function(x):
        values = problem.evaluate(torch.from_numpy(x))
        return values.f.numpy(), values.g.numpy()

    box = problem.lower.numpy(), problem.upper.numpy()
    reference = reference or tuple(problem.reference_point.tolist())
    return Case(f"{name}_{evaluations}", function, problem.n_var, box, reference, evaluations)


def plane(n_obj):
    return np.random.default_rng(0).dirichlet(np.ones(n_obj), FRONT_SAMPLE)


def sphere(n_obj):
    return plane(n_obj) / np.linalg.norm(plane(n_obj), axis=-1, keepdims=True)


def ellipsoid(n_var, condition):
    return np.geomspace(1, condition, n_var)


UNIT, WIDE = (0, 1), (-5, 5)
NEAR, NEAR_3, FAR = (1.1, 1.1), (1.1, 1.1, 1.1), (2, 2)

CLASSES = {
    "Narrow rotated valley": [
        Case("valley_10_1e3", fn.valley(ellipsoid(10, 1e3), 1), 10, WIDE, NEAR),
        Case("valley_10_1e6", fn.valley(ellipsoid(10, 1e6), 2), 10, WIDE, NEAR),
        Case("valley_16_1e4", fn.valley(ellipsoid(16, 1e4), 3), 16, WIDE, NEAR),
        Case("valley_5_1e5", fn.valley(ellipsoid(5, 1e5), 4), 5, WIDE, NEAR, 5000),
        Case("cigar_20_1e4", fn.valley(np.r_[1, np.full(19, 1e4)], 5), 20, WIDE, NEAR),
        Case("polynomial_fit", fn.polynomial_fit(6), 7, WIDE, NEAR, 10_000),
    ],
    "Binary variables": [
        Case("knapsack_100", fn.knapsack(100, 0.5, 1), 100, UNIT, (-0.55, -0.55), integer=True),
        Case("knapsack_250", fn.knapsack(250, 0.5, 2), 250, UNIT, (-0.55, -0.55), integer=True),
        Case("set_cover_120", fn.set_cover(120, 200, 3), 120, UNIT, (0.4, 1), integer=True),
        Case("tight_knapsack", fn.knapsack(150, 0.1, 4), 150, UNIT, (-0.15, -0.15), integer=True),
        Case("useful_bits_80", fn.useful_bits(80, 12), 80, UNIT, (24, 1), 5000, integer=True),
        Case("nk_64", fn.nk_landscapes(64, 2, 5), 64, UNIT, (-0.5, -0.5), integer=True),
    ],
    "Small budgets": [
        built_in("zdt1", 200, (1.1, 2), n_var=5),
        built_in("dtlz2", 500, n_var=7),
        Case("bowls_6_200", fn.bowls(6, 1), 6, WIDE, NEAR, 200),
        built_in("welded_beam", 500),
        built_in("mop2", 200),
        built_in("rocket_injector", 200),
        Case("shifted_zdt2_500", fn.shifted_zdt(12, 2, 2), 12, UNIT, NEAR, 500),
        Case("valley_6_1000", fn.valley(ellipsoid(6, 10), 3), 6, WIDE, NEAR, 1000),
        built_in("zdt3", 500, (1, 2), n_var=8),
    ],
    "Many variables": [
        Case("bowls_200", fn.bowls(200, 1), 200, WIDE, NEAR),
        Case("shifted_zdt1_300", fn.shifted_zdt(300, 0.5, 2), 300, UNIT, NEAR),
        Case("shifted_sphere_500", fn.shifted_sphere(500, 3, 3), 500, UNIT, (1.5, 1.5, 1.5)),
        Case("shifted_zdt2_1000", fn.shifted_zdt(1000, 2, 4), 1000, UNIT, (1.1, 1.5)),
        Case("shifted_arc_200", fn.shifted_sphere(200, 2, 5, 30), 200, UNIT, (1.5, 1.5)),
        Case("bowls_400", fn.bowls(400, 6), 400, WIDE, (1.5, 1.5)),
    ],
    "Infeasible barriers": [
        Case("bands_2", fn.banded(fn.shifted_sphere(15, 2, 1, 40), 1, 0.15), 15, UNIT, (2.5, 2.5)),
        Case("wall_3", fn.walled(fn.shifted_sphere(12, 3, 2, 200), 1.3, 5), 12, UNIT, NEAR_3),
        Case("bands_3", fn.banded(fn.shifted_sphere(12, 3, 3, 60), 2, 0.2), 12, UNIT, (2, 2, 2)),
        Case(
            "ellipses",
            fn.behind_ellipses(fn.shifted_sphere(30, 2, 4, 60), [1.3, 2.2]),
            30,
            UNIT,
            FAR,
        ),
        Case("wall_local", fn.walled(fn.local_spheres(2, 0.4), 4, 9), 6, UNIT, (10, 10)),
        Case("wall_2", fn.walled(fn.shifted_sphere(25, 2, 6, 100), 1.2, 3), 25, UNIT, (4, 4)),
    ],
    "Many objectives": [
        Case("planes_8", fn.local_planes(8, 0.5), 12, UNIT, plane(8)),
        Case("spheres_8", fn.local_spheres(8, 0.4), 12, UNIT, sphere(8)),
        Case("planes_10", fn.local_planes(10, 0.35), 14, UNIT, plane(10)),
        Case("sphere_10", fn.shifted_sphere(19, 10, 1, 10), 19, UNIT, sphere(10)),
        Case(
            "convex_10", fn.powers_of(fn.shifted_sphere(19, 10, 2, 10), 4), 19, UNIT, plane(10) ** 2
        ),
        Case("sphere_7", fn.shifted_sphere(26, 7, 3, 20), 26, UNIT, sphere(7)),
    ],
    "Rotated and multimodal": [
        Case("rastrigins_10", fn.rotated_pair(fn.rastrigin, fn.rastrigin, 10, 1), 10, WIDE, NEAR),
        Case("ackleys_10", fn.rotated_pair(fn.ackley, fn.ackley, 10, 3), 10, WIDE, NEAR),
        Case("rastrigins_20", fn.rotated_pair(fn.rastrigin, fn.rastrigin, 20, 5), 20, WIDE, NEAR),
        Case("rastrigins_5", fn.rotated_pair(fn.rastrigin, fn.rastrigin, 5, 7), 5, WIDE, NEAR),
        Case("griewanks_10", fn.rotated_pair(fn.griewank, fn.griewank, 10, 9), 10, WIDE, NEAR),
        Case("mixed_pair_10", fn.rotated_pair(fn.ackley, fn.rastrigin, 10, 11), 10, WIDE, NEAR),
    ],
    "Ranges of many decades": [
        Case("log_bowls_2", fn.log_bowls([1e-8, 1e-8]), 2, (1e-12, 1e3), NEAR, 10_000),
        Case("rates", fn.rates_and_shares, 5, ([0, 0, 0, 1e-10, 1e-10], 1), NEAR, 10_000),
        Case("filter", fn.low_pass_filter, 4, ([1, 1, 1e-13, 1e-13], [1e7, 1e7, 1e-2, 1e-2]), NEAR),
        Case("log_bowls_5", fn.log_bowls([1e-6, 1e-3, 1, 1e-5, 10]), 5, (1e-9, 1e3), NEAR),
    ],
    "Noise": [
        Case("noisy_zdt1", fn.shifted_zdt(10, 0.5, 1), 10, UNIT, NEAR, noise=0.1),
        Case("noisy_bowls", fn.bowls(8, 2), 8, WIDE, NEAR, noise=0.1),
        Case("noisy_sphere", fn.shifted_sphere(10, 3, 3), 10, UNIT, NEAR_3, noise=0.1),
        Case("noisy_zdt2", fn.shifted_zdt(10, 2, 4), 10, UNIT, NEAR, 5000, noise=0.05),
        Case("noisy_arc", fn.shifted_sphere(20, 2, 5, 20), 20, UNIT, NEAR, 10_000, noise=0.02),
    ],
}


def cases(set_aside=None):
    """Each case with its class: all, or only those that are, or are not, set aside."""
    for kind, members in CLASSES.items():
        for number, case in enumerate(members, 1):
            if set_aside in (None, number % 3 == 0):
                yield kind, case
