"""Watch each call of an algorithm's steps for side effects."""

import contextlib
import dataclasses
import random
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode.algorithms.base import Algorithm
from torchmode.population import Population, State
from torchmode.run.contract import rules

_ARGUMENTS = {
    "start": ("context",),
    "init": ("first", "context"),
    "ask": ("state", "context"),
    "tell": ("state", "trials", "context"),
}
Contents = dict[str, Any]


def watched(algorithm: Algorithm) -> Algorithm:
    """An algorithm like this one, whose steps raise if they break a rule."""
    kind = type(algorithm)
    steps = {name: _watched_step(kind, name) for name in _ARGUMENTS}
    given = (field.name for field in dataclasses.fields(kind) if field.init)
    return type(kind.__name__, (kind,), steps)(**{name: getattr(algorithm, name) for name in given})


def _watched_step(kind: type, name: str) -> Callable[..., Any]:
    label = f"{kind.__name__}.{name}"

    def step(self: Algorithm, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != len(_ARGUMENTS[name]):  # called by another step
            return getattr(kind, name)(self, *arguments, **named)
        inputs = dict(zip(_ARGUMENTS[name], arguments, strict=True))

        def surroundings() -> dict[rules.Rule, Contents]:
            return {
                rules.INPUTS: contents(inputs),
                rules.GENERATORS: _generators(),
                rules.SELF: contents(_attributes(self)),
            }

        before = surroundings()
        output = getattr(kind, name)(self, *arguments)
        for rule, after in surroundings().items():
            if changed := first_difference(before[rule], after):
                raise rule.broken(f"{label} changed {changed}")
        once = contents({"output": output})
        again = contents({"output": getattr(kind, name)(self, *arguments)})
        if changed := first_difference(once, again):
            raise rules.PURITY.broken(f"a second call of {label} gave another {changed}")
        if isinstance(output, State):
            _check_populations(label, output, arguments[-2])
        return output

    return step


def _check_populations(label: str, state: State, told: Population) -> None:
    """The engine checks the designs and the extra entries in every run, but not these."""
    for name, members in (("pop", state.pop), ("archive", state.archive)):
        if not isinstance(members, Population):
            continue
        for field, part, like in zip(Population._fields, members, told, strict=True):
            shape = (len(like), members.x.shape[-2], *like.shape[2:])
            if (part.shape, part.dtype) != (shape, like.dtype):
                raise rules.SHAPES.broken(
                    f"{label} returned {name}.{field} as {part.dtype} of shape "
                    f"{tuple(part.shape)}, but {like.dtype} of shape {shape} was needed"
                )


def contents(named: Mapping[str, Any]) -> Contents:
    """Each part of these values by its path, in a form that later writes do not change."""
    found: Contents = {}
    for path, value in named.items():
        if isinstance(value, Tensor):
            value = value.detach().cpu().numpy()
        if isinstance(value, np.ndarray):
            found[path] = value.shape, value.dtype, value.tobytes()
        elif (parts := _parts(value)) is not None:
            found |= contents({path + step: part for step, part in parts.items()})
        else:
            found[path] = repr(value)
    return found


def _parts(value: Any) -> dict[str, Any] | None:
    if isinstance(value, Mapping):
        return {f"[{name!r}]": part for name, part in value.items()}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return {f".{name}": getattr(value, name) for name in value._fields}
    if isinstance(value, list | tuple):
        return {f"[{index}]": part for index, part in enumerate(value)}
    return None


def first_difference(one: Contents, other: Contents) -> str | None:
    return next((path for path in one | other if one.get(path) != other.get(path)), None)


def _attributes(algorithm: Algorithm) -> dict[str, Any]:
    """Those of the instance and of its classes, without their methods."""
    owners = [kind for kind in type(algorithm).__mro__ if kind not in Algorithm.__mro__]
    return {
        f"self.{name}": value
        for owner in (*reversed(owners), algorithm)
        for name, value in vars(owner).items()
        if not (name.startswith("__") or callable(value))
    }


def _generators() -> Contents:
    _, words, *position = np.random.get_state()  # noqa: NPY002
    on_gpus = torch.cuda.get_rng_state_all() if torch.cuda.is_initialized() else []
    return {
        "torch's generator": [one.numpy().tobytes() for one in (torch.get_rng_state(), *on_gpus)],
        "numpy's generator": (np.asarray(words).tobytes(), position),
        "the generator of Python's random": random.getstate(),
    }


@contextlib.contextmanager
def generators_restored() -> Iterator[None]:
    """Undo what a faulty algorithm draws from the global generators."""
    of_numpy, of_python = np.random.get_state(), random.getstate()  # noqa: NPY002
    gpus = range(torch.cuda.device_count() if torch.cuda.is_initialized() else 0)
    try:
        with torch.random.fork_rng(gpus):
            yield
    finally:
        np.random.set_state(of_numpy)  # noqa: NPY002
        random.setstate(of_python)
