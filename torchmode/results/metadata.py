"""Problems and algorithms as plain data, for files and for telling runs apart."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode import algorithms
from torchmode._utils.source import library_digest
from torchmode._version import __version__
from torchmode.algorithms import revisions
from torchmode.algorithms.base import Algorithm
from torchmode.problem import Problem
from torchmode.problem.named.codes import Codes, restore_variables
from torchmode.problem.named.dicts import OutputNames
from torchmode.problem.problem import codes_of, name_parts, output_names_of
from torchmode.problems.builtin import Builtin, from_label, revision_of

SOURCE = "torchmode source"


def versions() -> dict[str, str]:
    return {
        "torchmode": __version__,
        SOURCE: library_digest(),
        "torch": str(torch.__version__),
        "numpy": np.__version__,
    }


def code_versions(problem: Problem, algorithm: Algorithm) -> dict[str, str]:
    """The versions of all that makes a run."""
    return versions() | {
        "algorithm revision": str(revisions.revision_of(algorithm)),
        "problem revision": str(revision_of(problem)),
    }


def merge_versions(history: Sequence[Mapping[str, str]]) -> dict[str, str]:
    """Every version in `history`, oldest first. Revisions are named only where they differ."""
    found = {
        name: dict.fromkeys(one[name] for one in history if name in one) for name in history[-1]
    }
    return {
        name: ", ".join(values)
        for name, values in found.items()
        if len(values) > 1 or not name.endswith("revision")
    }


def describe_problem(problem: Problem) -> dict[str, Any]:
    """All that a file can hold of a problem."""
    codes, outputs = codes_of(problem), output_names_of(problem)
    return {
        "name": problem.name,
        "lower": problem.lower.tolist(),
        "upper": problem.upper.tolist(),
        "maximize": plain(problem.maximize),
        "integer": list(problem.integer),
        "tolerance": problem.tolerance,
        "variable_names": list(problem.variable_names),
        "objective_names": plain(problem.objective_names),
        "reference_point": plain(problem.reference_point),
        "source": problem.source,
        "built_in": isinstance(problem, Builtin),
        **({"variables": codes.describe()} if codes else {}),
        **({"outputs": list(map(list, outputs))} if outputs else {}),
    }


def describe_search(problem: Problem) -> dict[str, Any]:
    """The part of `describe_problem` that shapes a run."""
    described = describe_problem(problem)
    keys = ("lower", "upper", "maximize", "integer", "tolerance", "variables", "outputs")
    return {key: described[key] for key in keys if key in described}


def restore_problem(described: dict[str, Any]) -> Problem:
    """A built-in problem whole, and any other, or one that was renamed, without its function."""
    arguments = dict(described)
    if arguments.pop("built_in"):
        with contextlib.suppress(TypeError, ValueError):
            problem = from_label(described["name"])
            if problem.name == described["name"]:
                return problem
    variables, outputs = arguments.pop("variables", None), arguments.pop("outputs", None)
    problem = Problem(None, **arguments)
    if variables is None:
        return problem
    names = outputs and OutputNames(*map(tuple, outputs))
    return name_parts(problem, Codes(restore_variables(variables)), names)


def plain(value: Any) -> Any:
    """`value` as JSON holds it. What JSON cannot hold is known by its name alone."""
    if isinstance(value, Tensor | np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if callable(value):
        return getattr(value, "__qualname__", type(value).__qualname__)
    return repr(value) if type(value).__repr__ is not object.__repr__ else type(value).__qualname__


def describe_settings(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        name: {"per_run": plain(value)} if isinstance(value, Tensor) else plain(value)
        for name, value in settings.items()
    }


def restore_settings(described: dict[str, Any]) -> dict[str, Any]:
    def restore(value: Any) -> Any:
        if isinstance(value, dict) and set(value) == {"per_run"}:
            return torch.tensor(value["per_run"], dtype=torch.float64, device="cpu")
        return tuple(value) if isinstance(value, list) else value

    return {name: restore(value) for name, value in described.items()}


def restore_algorithm(name: str, described: dict[str, Any]) -> Algorithm:
    if name not in algorithms.names():
        raise ValueError(
            f"The file was made with {name}, which is not built in, and a file holds no code. "
            f"Pass algorithm={name}(...) with the same settings."
        )
    former = revisions.added_settings(type(algorithms.get(name)))
    return algorithms.get(name, **(former | restore_settings(described)))
