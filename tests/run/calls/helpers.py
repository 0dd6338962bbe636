"""A function that counts its calls and can be interrupted, and a short run of it."""

import numpy as np

import torchmode as tm

BOX = [0.0] * 3, [1.0] * 3


def pair(x):
    return np.stack([x[..., 0] + x[..., 2], 1 - x[..., 0] * x[..., 1]], -1)


class Counted:
    """Keeps the designs that `fn` got. After `limit` of them it raises Ctrl-C, once."""

    def __init__(self, fn=pair, limit=np.inf):
        self.fn, self.limit, self.seen = fn, limit, []

    def __call__(self, x):
        designs = [x] if isinstance(x, dict) else x.reshape(-1, x.shape[-1]).tolist()
        if len(self.seen) + len(designs) > self.limit:
            self.limit = np.inf
            raise KeyboardInterrupt
        self.seen += designs
        return self.fn(x)


def run(problem, algorithm=None, **options):
    options = {"seeds": [4, 1], "evaluations": 30, "device": "cpu"} | options
    return tm.optimize(problem, algorithm or tm.GDE3(pop_size=8), **options)
