"""The objectives of the classes' problems, in numpy, so that every peer can call them cheaply.

Each maker returns a function from designs [B, D] to `f` [B, M] or to `(f, g)`.
"""

import numpy as np


def rotation(n_var, seed):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(n_var, n_var)))[0]


def off_centre(n_var, seed, low, high):
    return np.random.default_rng(seed).uniform(low, high, n_var)


def columns(*values):
    return np.stack(values, -1)


def valley(curvatures, seed, rotated=True):
    """Two quadratics with one Hessian, whose optima lie a unit apart along its first axis."""
    n_var = len(curvatures)
    axes = rotation(n_var, seed) if rotated else None
    centre = off_centre(n_var, seed, -2, 2)

    def f(x):
        y = (x - centre) @ axes if rotated else x - centre
        across = y[:, 1:] ** 2 @ curvatures[1:]
        return columns(y[:, 0] ** 2 + across, (y[:, 0] - 1) ** 2 + across)

    return f


def polynomial_fit(degree):
    """The squared errors of one polynomial on two data sets, scaled to the front's range."""
    t = np.linspace(0, 1, 40)
    basis = t[:, None] ** np.arange(degree + 1)
    fits = [basis @ off_centre(degree + 1, seed, -2, 2) for seed in (1, 2)]
    fits[1] = fits[0] + 0.02 * (fits[1] - fits[0])
    apart = ((fits[0] - fits[1]) ** 2).sum()
    return lambda x: columns(*(((x @ basis.T - fit) ** 2).sum(-1) / apart for fit in fits))


def knapsack(items, fill, seed):
    """Two profits, as shares of all, and a capacity of `fill` times the total weight."""
    table = np.random.default_rng(seed).integers(10, 101, (items, 3))
    shares = table / table.sum(0)
    return lambda x: (-x @ shares[:, :2], x @ shares[:, 2:] - fill)


def useful_bits(bits, useful):
    gain = np.concatenate([np.linspace(0.02, 0.08, useful), np.full(bits - useful, -0.002)])
    return lambda x: columns(x.sum(-1), 1 - x @ gain)


def set_cover(sets, elements, seed):
    """The cost of the chosen sets against the share of the elements that they miss."""
    random = np.random.default_rng(seed)
    covers = (random.random((sets, elements)) < 0.06).astype(float)
    cost = random.uniform(1, 3, sets)
    return lambda x: columns(x @ cost / cost.sum(), (x @ covers == 0).mean(-1))


def nk_landscapes(bits, k, seed):
    """Two of Kauffman's landscapes, where each bit's worth depends on `k` others."""
    random = np.random.default_rng(seed)
    worth = random.random((2, bits, 2 ** (k + 1)))
    linked = (np.arange(bits)[:, None] + np.arange(k + 1) * random.integers(1, 9, (2, 1, 1))) % bits

    def f(x):
        pattern = x.astype(int)[:, linked] @ 2 ** np.arange(k + 1)  # [B, 2, bits]
        return -worth[np.arange(2)[:, None], np.arange(bits), pattern].mean(-1)

    return f


def bowls(n_var, seed):
    """Squared distances to two points, in units of the distance between them."""
    ends = [off_centre(n_var, seed + k, -2, 2) for k in range(2)]
    apart = ((ends[0] - ends[1]) ** 2).sum()
    return lambda x: columns(*(((x - end) ** 2).sum(-1) / apart for end in ends))


def distance_from(n_var, seed):
    """The mean squared distance of the variables from an optimum inside [0, 1]."""
    optimum = off_centre(n_var, seed, 0.15, 0.85)
    return lambda x: ((x - optimum) ** 2).mean(-1)


def shifted_zdt(n_var, power, seed):
    distance = distance_from(n_var - 1, seed)

    def f(x):
        g = 1 + 9 * distance(x[:, 1:])
        return columns(x[:, 0], g * (1 - (x[:, 0] / g) ** power))

    return f


def on_sphere(position, radius):
    """The points at the angles `position` [B, M - 1], given as shares of a right angle."""
    angle, ones = position * np.pi / 2, np.ones((len(position), 1))
    cosines = np.cumprod(np.hstack([ones, np.cos(angle)]), 1)
    return radius[:, None] * (cosines * np.hstack([np.sin(angle), ones]))[:, ::-1]


def on_plane(position, height):
    ones = np.ones((len(position), 1))
    products = np.cumprod(np.hstack([ones, position]), 1)
    return height[:, None] * (products * np.hstack([1 - position, ones]))[:, ::-1]


def shifted_sphere(n_var, n_obj, seed, weight=9):
    distance = distance_from(n_var - n_obj + 1, seed)
    return lambda x: on_sphere(x[:, : n_obj - 1], 1 + weight * distance(x[:, n_obj - 1 :]))


def rippled(x, optimum=0.5):
    """The distance function of DTLZ1 and DTLZ3."""
    return 100 * ((x - optimum) ** 2 + 1 - np.cos(20 * np.pi * (x - optimum))).sum(-1)


def local_planes(n_obj, optimum):
    return lambda x: on_plane(x[:, : n_obj - 1], 1 + rippled(x[:, n_obj - 1 :], optimum))


def local_spheres(n_obj, optimum):
    return lambda x: on_sphere(x[:, : n_obj - 1], 1 + rippled(x[:, n_obj - 1 :], optimum))


def powers_of(function, power):
    return lambda x: function(x) ** power


def banded(function, frequency, width):
    """Feasible only where the distance from the origin is in one of evenly spaced bands."""

    def f(x):
        values = function(x)
        radius = np.linalg.norm(values, axis=-1, keepdims=True)
        return values, np.cos(np.pi * width) - np.cos(2 * np.pi * frequency * (radius - 1))

    return f


def walled(function, inner, outer):
    """Infeasible between two distances from the origin, as in C1-DTLZ3 (Jain & Deb 2014)."""

    def f(x):
        values = function(x)
        squared = (values**2).sum(-1, keepdims=True)
        return values, -(squared - inner**2) * (squared - outer**2)

    return f


def behind_ellipses(function, centres):
    """Infeasible within long ellipses across the diagonal, as in LIR-CMOP (Fan et al. 2019)."""

    def f(x):
        values = function(x)
        along = (values.sum(-1, keepdims=True) - 2 * np.array(centres)) / np.sqrt(2)
        across = (values[:, :1] - values[:, 1:]) / np.sqrt(2)
        return values, 1 - (along / 0.45) ** 2 - (across / 6) ** 2

    return f


def rastrigin(y):
    return (y**2 + 10 * (1 - np.cos(2 * np.pi * y))).sum(-1)


def ackley(y):
    spread, ripple = np.sqrt((y**2).mean(-1)), np.cos(2 * np.pi * y).mean(-1)
    return 20 * (1 - np.exp(-0.2 * spread)) + np.e - np.exp(ripple)


def griewank(y):
    y = 20 * y
    return 1 + (y**2).sum(-1) / 4000 - np.cos(y / np.sqrt(np.arange(1, y.shape[1] + 1))).prod(-1)


def rotated_pair(first, second, n_var, seed):
    """Two rotated functions with different optima, each scaled to 1 at the other's."""
    parts = [
        (function, off_centre(n_var, seed + k, -2, 2), rotation(n_var, seed + k))
        for k, function in enumerate((first, second))
    ]

    def unscaled(x):
        return columns(*(function((x - optimum) @ axes) for function, optimum, axes in parts))

    nadir = unscaled(np.array([optimum for _, optimum, _ in parts])).max(0)
    return lambda x: unscaled(x) / nadir


def log_bowls(optima):
    """Bowls in the variables' logarithms, with optima a decade apart."""

    def f(x):
        y = np.log10(x / np.array(optima))
        return columns((y**2).mean(-1), ((y - 1) ** 2).mean(-1))

    return f


def low_pass_filter(x):
    """The error of the cutoff frequency of two RC stages, against their size and loss."""
    resistance, capacitance = x[:, :2], x[:, 2:]
    error = (np.log10(2 * np.pi * resistance * capacitance * 1e4) ** 2).sum(-1)
    size, loss = np.log10(capacitance.sum(-1) / 1e-10), np.log10(resistance.sum(-1) / 1e2)
    return columns(size**2 / 9 + error, loss**2 / 9 + error)


def rates_and_shares(x):
    """Two rates of many decades beside three ordinary variables."""
    distance = (np.log10(x[:, 3:] / [3e-6, 2e-3]) ** 2).sum(-1) + ((x[:, 1:3] - 0.3) ** 2).sum(-1)
    return on_sphere(x[:, :1], 1 + distance)
