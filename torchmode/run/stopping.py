"""Rules that end a run before its budget does."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import torch
from torch import Tensor

from torchmode import indicators
from torchmode._utils.checks import check_count
from torchmode.indicators.catalog import INDICATORS, canonical_name
from torchmode.problem import Problem
from torchmode.problem.standard_form import signs_of
from torchmode.results.metadata import plain
from torchmode.results.penalties import is_penalised
from torchmode.results.result import Result, least_violations
from torchmode.results.scores import score_on


def _check_number(name: str, value: Any, minimum: float = -math.inf) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not float(value) >= minimum
    ):
        wanted = "a number" if minimum == -math.inf else f"a number of at least {minimum}"
        raise ValueError(f"{name} must be {wanted}, but got {value!r}.")


@dataclasses.dataclass(frozen=True)
class TimeLimit:
    """End all runs with the first step, usually a generation, that finishes after `seconds`.

    With a function of one design no further call begins, once all runs have had equally many.
    The clock starts anew with each call, so a checkpoint goes on from where the limit fell.
    """

    seconds: float

    def __post_init__(self) -> None:
        _check_number("seconds", self.seconds, 0)


@dataclasses.dataclass(frozen=True, eq=False)
class Target:
    """Stop a run once it is good enough.

    `Target([0.3, 0.5])` waits for one feasible design that is at least that good in every
    objective. `Target(0.01, "igd")` waits for an indicator to reach the value; `front` and `ref`
    are those of `Result.score`.
    """

    value: float | Sequence[float]
    indicator: str | None = None
    _: dataclasses.KW_ONLY
    front: Any = None
    ref: Any = None

    def __post_init__(self) -> None:
        if self.indicator is not None:
            object.__setattr__(self, "indicator", canonical_name(self.indicator))
        elif self.front is not None or self.ref is not None:
            raise ValueError(
                "front and ref serve an indicator, but the target names none. Name one, as in "
                "Target(0.01, 'igd', front=...), or leave them out."
            )
        value = plain(self.value)
        is_point = isinstance(value, list) and self.indicator is None
        for number in value if is_point else [value]:
            _check_number("The target", number)
        object.__setattr__(self, "value", tuple(value) if is_point else value)


@dataclasses.dataclass(frozen=True)
class Stall:
    """Stop a run whose front has gained no more than `tolerance` over `generations`.

    The test is made every `generations`. The gain is that of the R2 indicator, with the objectives
    scaled to the range of the two fronts, so their units do not matter. Designs with a huge penalty
    are left out. While nothing is feasible, the gain is the relative fall of the least violation.
    """

    generations: int = 30
    tolerance: float = 1e-4

    def __post_init__(self) -> None:
        check_count("generations", self.generations)
        _check_number("tolerance", self.tolerance, 0)


Rule: TypeAlias = TimeLimit | Target | Stall | Callable[[Result], Any]


def _check_target(target: Target, problem: Problem) -> None:
    if problem.n_obj is None:
        return
    if target.indicator is not None:
        nothing = problem.lower.new_full((1, problem.n_obj), math.nan)
        score_on(problem, target.indicator, nothing, None, target.front, target.ref)
    elif np.size(target.value) != problem.n_obj:
        raise ValueError(
            f"The target {target.value!r} needs one value for each of the {problem.n_obj} "
            "objectives, or the name of an indicator: Target(0.01, 'igd')."
        )


def _has_reached(target: Target, result: Result) -> Tensor:
    if target.indicator is None:
        _check_target(target, result.problem)
        wanted = torch.as_tensor(target.value, dtype=torch.float64, device="cpu")
        good = (_minimised(result.f, result) <= _minimised(wanted, result)).all(-1)
        return (good & result.mask.cpu()).any(-1)
    score = result.score(target.indicator, front=target.front, ref=target.ref).cpu()
    sign = -1 if INDICATORS[target.indicator].larger_is_better else 1
    return sign * (score - torch.as_tensor(target.value, device="cpu", dtype=score.dtype)) <= 0


def _has_stalled(stall: Stall, before: Mapping[str, Tensor], now: Mapping[str, Tensor]) -> Tensor:
    both = torch.cat([before["f"], now["f"]], 1)
    for cost in both.numpy():  # a penalty would dwarf the range, and with it every gain
        cost[is_penalised(cost)] = math.nan
    best = both.nan_to_num(math.inf).amin(1, keepdim=True)
    extent = both.nan_to_num(-math.inf).amax(1, keepdim=True) - best
    ideal = [0] * both.shape[-1]
    old, new = (
        indicators.r2((front - best) / extent.where(extent > 0, 1), ideal)
        for front in both.tensor_split([before["f"].shape[1]], 1)
    )
    no_nearer = now["violation"] >= before["violation"] * (1 - stall.tolerance)
    return torch.where(now["violation"] == 0, old - new <= stall.tolerance, no_nearer)


def _minimised(f: Tensor, result: Result) -> Tensor:
    return f.cpu().double() * torch.from_numpy(signs_of(result.problem.maximize))


class Rules:
    """The `stop=` of one call."""

    def __init__(self, stop: Rule | Sequence[Rule] | None, problem: Problem) -> None:
        given: list[Any] = []
        if stop is not None:
            given = list(stop) if isinstance(stop, list | tuple) else [stop]
        for rule in given:
            known = isinstance(rule, TimeLimit | Target | Stall)
            if isinstance(rule, type) or not (known or callable(rule)):
                raise TypeError(
                    "stop must be a tm.TimeLimit(seconds), a tm.Target(value), a tm.Stall(), a "
                    f"function of the result so far, or a list of these, but got {rule!r}."
                )
            if isinstance(rule, Target):
                _check_target(rule, problem)
        limits = [rule.seconds for rule in given if isinstance(rule, TimeLimit)]
        self.seconds = min(limits, default=math.inf)
        self.per_run = [rule for rule in given if not isinstance(rule, TimeLimit)]

    def describe(self) -> list[Any]:
        """The rules that shape the runs, which a checkpoint has to share."""
        return [
            plain(vars(rule)) if isinstance(rule, Target | Stall) else "function"
            for rule in self.per_run
        ]

    def are_due(self, generation: int) -> bool:
        return any(
            not isinstance(rule, Stall) or generation % rule.generations == 0
            for rule in self.per_run
        )

    def apply(
        self, result: Result, state: Mapping[str, Tensor]
    ) -> tuple[list[tuple[str, Tensor]], dict[str, Tensor]]:
        """Each rule's reason with the runs [R] that meet it, and what to remember from now on."""
        verdicts, state = [], dict(state)
        for number, rule in enumerate(self.per_run):
            if isinstance(rule, Target):
                verdicts.append(("target", _has_reached(rule, result) & result.feasible.cpu()))
            elif not isinstance(rule, Stall):
                verdicts.append(("function", _as_verdict(rule(result), len(result.seeds))))
            elif result.generation % rule.generations == 0:
                now = {
                    "f": _minimised(result.f, result),
                    "violation": least_violations(result).cpu(),
                }
                if f"{number}/f" in state:
                    before = {name: state[f"{number}/{name}"] for name in now}
                    verdicts.append(("stall", _has_stalled(rule, before, now)))
                state |= {f"{number}/{name}": part for name, part in now.items()}
        return verdicts, state


def _as_verdict(verdict: Any, runs: int) -> Tensor:
    flags = np.asarray(False if verdict is None else plain(verdict))
    if flags.dtype != np.bool_ or flags.shape not in ((), (runs,)):
        raise ValueError(
            f"A stop function must return one bool, or one for each of the {runs} runs, but it "
            f"returned {flags.dtype} of shape {flags.shape}."
        )
    return torch.from_numpy(np.broadcast_to(flags, (runs,)).copy())
