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
        self._first_states = {generator: _state_digest(generator) for generator in found}

    def drawn(self) -> list[Any]:
        """Those that have been drawn from, and not reseeded."""
        return [one for one, state in self._first_states.items() if _state_digest(one) != state]

    def reseed(self, generators: list[Any] | None = None) -> str:
        """Give these, or all, streams of their own. Returns the states that they began in."""
        chosen = list(self._first_states) if generators is None else generators
        for generator in chosen:
            _reseed(generator)
        return "".join(self._first_states.pop(generator) for generator in chosen)


def _state_digest(generator: Any) -> str:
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
