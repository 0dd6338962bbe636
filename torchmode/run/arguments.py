"""Checks of the arguments that `optimize` and `Optimizer` share."""

import collections
import itertools
import numbers
import sys
from collections.abc import Iterable, Sequence, Sized
from typing import Any

import numpy as np
from torch import Tensor

from torchmode import algorithms, problems
from torchmode._utils.checks import check_count
from torchmode.algorithms.base import Algorithm, takes_batch_size
from torchmode.algorithms.per_run import check_run_count
from torchmode.problem import Problem

DEFAULT_GENERATIONS = 250
_MAX_FROM_AN_ITERATOR = 1_000_000
_MAX_BUDGET_DIGITS = 200  # well within a float, even for all seeds together


def as_problem(problem: Problem | str) -> Problem:
    if isinstance(problem, str):
        return problems.get(problem)
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a tm.Problem or the name of one, but got {problem!r}. Wrap a "
            "function as tm.Problem(fn, lower, upper), and one of pymoo with tm.Problem.from_pymoo."
        )
    return problem


def as_algorithm(algorithm: Algorithm | str | None) -> Algorithm:
    if algorithm is None or isinstance(algorithm, str):
        return algorithms.get(algorithms.DEFAULT if algorithm is None else algorithm)
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        name = algorithm.__name__
        raise TypeError(f"algorithm is the class {name}, but must be an instance: {name}().")
    if not isinstance(algorithm, Algorithm):
        raise TypeError(
            f"algorithm must be one such as tm.ParetoDE(), or its name, but got {algorithm!r}."
        )
    return algorithm


def as_seeds(seeds: int | Iterable[int], may_repeat: bool = False) -> Sequence[int]:
    """The seeds. A count stays a range, so that an absurd one is refused before it is listed."""
    given: Any = seeds.tolist() if isinstance(seeds, Tensor | np.ndarray) else seeds
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        given = range(check_count("seeds", given, 1, "(a count; give a list to name the seeds)"))
    if not isinstance(given, Sized):
        given = list(itertools.islice(given, _MAX_FROM_AN_ITERATOR + 1))
        if len(given) > _MAX_FROM_AN_ITERATOR:
            raise ValueError(
                f"seeds is an iterator of more than {_MAX_FROM_AN_ITERATOR:,}, and may never end. "
                "Give a count, a range or a list."
            )
    is_range = isinstance(given, range)
    if is_range and given[sys.maxsize :]:
        raise ValueError("seeds stands for 2**63 runs or more, which no machine holds. Give fewer.")
    if not len(given):
        raise ValueError("seeds is empty. Give a count, or a list of at least one seed.")
    for seed in (given[0], given[-1]) if is_range else given:
        whole = isinstance(seed, numbers.Integral) and not isinstance(seed, bool)
        if not whole or not 0 <= seed < 2**64:
            raise ValueError(f"seeds must be whole numbers from 0 to 2**64 - 1, but got {seed!r}.")
    if is_range:
        return given
    seed, times = collections.Counter(iter(given)).most_common(1)[0]
    if times > 1 and not may_repeat:
        raise ValueError(
            f"seeds holds {seed} {times} times, which would repeat its run. Give each once."
        )
    return [int(seed) for seed in given]


def as_budget(generations: int | None, evaluations: int | None, algorithm: Algorithm) -> int | None:
    """The number of evaluations that each run may make, if one was given."""
    pop_size = algorithm.pop_size
    if generations is not None and evaluations is not None:
        raise ValueError(
            f"Got both generations={generations} and evaluations={evaluations}. Give one budget."
        )
    if generations is not None:
        budget = (check_count("generations", generations, 0) + 1) * pop_size
    elif evaluations is not None:
        budget = check_count("evaluations", evaluations)
        step = as_batch_size(algorithm, budget) if takes_batch_size(algorithm) else None
        reason = "(one step of batch_size)" if step else "(one population of pop_size)"
        check_count("evaluations", budget, step or pop_size, reason)
    else:
        return None
    if budget // pop_size > 10**_MAX_BUDGET_DIGITS:
        raise ValueError(
            f"The budget is more than 10**{_MAX_BUDGET_DIGITS} generations, which no run can "
            "spend. Give a smaller one; to end by time or progress, add a stopping rule as stop=."
        )
    return budget


def as_batch_size(algorithm: Algorithm, budget: int | None) -> int | None:
    """The number of designs in a step, if the algorithm sets one."""
    given = getattr(algorithm, "batch_size", None)
    if takes_batch_size(algorithm) and given == "auto":
        return check_count("auto_batch_size", algorithm.auto_batch_size(budget))
    # A user's setting of that name, without the annotation, may mean something else.
    return given if type(given) is int and 0 < given <= algorithm.pop_size else None


def check_settings(algorithm: Algorithm, problem: Problem, runs: int) -> None:
    """Refuse settings that fit neither the number of runs nor that of the objectives."""
    check_run_count(algorithm, runs)
    if problem.n_obj is not None:
        algorithm.check_objectives(problem.n_obj)
