"""The random generators that a function draws from. A copy of one repeats its numbers."""

import hashlib
import pickle
import random
import sys
from typing import Any

import numpy as np

from torchmode.problem.function.references import References, is_generator, is_torch


class Generators:
    """Those that `thing` holds, and if `with_global`, those of Python, numpy and torch."""

    def __init__(self, thing: Any, *, with_global: bool = False) -> None:
        torch = sys.modules.get("torch")
        shared = [random.random.__self__, np.random.rand.__self__]  # type: ignore[attr-defined]
        shared += [] if torch is None else [torch.default_generator]
        held = [value for value in References(thing).values.values() if is_generator(value)]
        own = [one for one in held if not any(one is other for other in shared)]
        found = [*own, *shared] if with_global else own
        self._generators = [one for one in found if not isinstance(one, random.SystemRandom)]
        self._states = list(map(state_digest, self._generators))

    def were_drawn_from(self) -> bool:
        return self._states != list(map(state_digest, self._generators))

    def reseed(self) -> None:
        """Give each a stream that no other process has."""
        for generator in self._generators:
            _reseed(generator)
        self._states = list(map(state_digest, self._generators))


def state_digest(generator: Any) -> str:
    state: object
    if isinstance(generator, random.Random):
        state = None if isinstance(generator, random.SystemRandom) else generator.getstate()
    elif is_torch(generator, "Generator"):
        state = generator.get_state().numpy()
    elif isinstance(generator, np.random.RandomState):
        state = generator.get_state(legacy=False)
    else:
        state = getattr(generator, "bit_generator", generator).state
    return hashlib.sha256(pickle.dumps(state)).hexdigest()


def _reseed(generator: Any) -> None:
    if isinstance(generator, np.random.Generator | np.random.BitGenerator):
        bits: Any = getattr(generator, "bit_generator", generator)
        bits.state = type(bits)().state
    else:
        generator.seed()
