"""Tell whether stored runs were made with the objective that a problem has now.

Runs are stored with `Evidence` of their objective. What it depends on is compared without a call.
Some designs are evaluated again, but unasked only if the objective has proved cheap.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from torchmode._backends.device import choose_dtype
from torchmode.problem import Problem
from torchmode.run.dependencies import dependencies, is_self_contained
from torchmode.run.samples import Sample, is_per_design, users_function

_DESIGNS_CHECKED = 4
# Another batch size may round otherwise. After a known change, less is put down to that.
_TOLERANCE, _TOLERANCE_AFTER_A_CHANGE, _TOLERANCE_BETWEEN_DEVICES = 1e-4, 1e-6, 1e-2
_MAX_CHANGES_NAMED = 3


class Evidence(NamedTuple):
    """What is stored of an objective. JSON can hold it."""

    dependencies: dict[str, str]
    sample: Sample

    @classmethod
    def restore(cls, stored: list) -> "Evidence":
        return cls(stored[0], Sample(*stored[1]))


class Witness:
    """Gathers the evidence of an objective. It is made before the objective is called."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._function = problem, users_function(problem)
        self._before = dependencies(self._function)

    def settled(self) -> dict[str, str]:
        """The dependencies, without what changes while it runs, such as a count of calls."""
        now = dependencies(self._function)
        return {name: found for name, found in self._before.items() if now.get(name) == found}

    def evidence(self, samples: list[Sample]) -> Evidence:
        return Evidence(self.settled(), samples[0].join(samples[-1]) if samples[1:] else samples[0])

    def changes(self, stored: Evidence) -> list[str]:
        now = self._before
        return [name for name, old in stored.dependencies.items() if now.get(name, old) != old]

    def check(
        self, stored: Evidence, verify: bool | None, device: torch.device, may_call: bool = True
    ) -> "Verdict":
        """`verify` is that of `optimize`. Unless it is True, calls also need `may_call`."""
        if verify is False:
            return Verdict([])
        problem, sample, changes = self._problem, stored.sample, self.changes(stored)
        # A function of one design may drive a program, so only a change that was seen is a cause.
        may_hide_a_change = not (is_per_design(problem) or is_self_contained(self._function))
        has_cause = bool(changes) or may_hide_a_change
        if not (verify or (may_call and has_cause and is_free_to_check(problem, sample))):
            return Verdict(changes)
        difference = compare(problem, sample, device, is_suspect=bool(changes))
        return Verdict(changes if difference != "" else [], difference or "")


class Verdict(NamedTuple):
    changes: list[str]
    """What the objective depends on and has changed, unless its values proved the same."""
    difference: str = ""
    """How its values differ, if they were seen to."""

    def describe(self) -> str:
        """Completes "The objective ..."."""
        named = ", ".join(self.changes[:_MAX_CHANGES_NAMED])
        named += " and more" * (len(self.changes) > _MAX_CHANGES_NAMED)
        if not self.difference:
            return f"may have changed: there is a change in {named}"
        return f"has changed: {self.difference}" + (f", after a change in {named}" * bool(named))


def is_free_to_check(problem: Problem, sample: Sample) -> bool:
    return sample.is_cheap and not problem.noisy


def compare(
    problem: Problem, sample: Sample, device: torch.device, *, is_suspect: bool = False
) -> str | None:
    """How the objective differs from `sample`: "" if it does not, `None` if there is no telling.

    It costs four evaluations, and a difference two more. A cheap batched objective that
    `is_suspect` gets the whole sample.
    """
    if not sample.x:
        return None
    x = torch.tensor(sample.x, dtype=choose_dtype(sample.dtype), device=device)
    stored = torch.tensor(sample.values, dtype=torch.float64, device="cpu")
    scale = stored.abs().median(0).values
    tolerance = _TOLERANCE_AFTER_A_CHANGE if is_suspect else _TOLERANCE
    if sample.device != device.type:
        tolerance = _TOLERANCE_BETWEEN_DEVICES
    if not (is_suspect and sample.is_cheap) or is_per_design(problem):
        rows = slice(None, None, math.ceil(len(x) / _DESIGNS_CHECKED))
        x, stored = x[rows], stored[rows]
    now = _evaluated(problem, x, stored.shape[1])
    margin = tolerance * (stored.abs() + scale)
    if not (differing := (now - stored).abs() > margin).any():
        return "" if now.isfinite().all() else None
    row, column = differing.nonzero()[0].tolist()
    # In another batch, so that neither noise nor a dependence on the batch passes for a change.
    again = _evaluated(problem, x[[row, row]], stored.shape[1])
    if not ((again - now[row]).abs() <= margin[row] / 10).all():
        return None
    return f"a design that gave {stored[row, column]:.6g} now gives {now[row, column]:.6g}"


def _evaluated(problem: Problem, x: Tensor, width: int) -> Tensor:
    """The first `width` values of each design, or NaN: the run itself will report an error."""
    try:
        values = torch.cat(list(problem.evaluate(x)), -1).cpu().double()
    except Exception:
        values = torch.empty(len(x), 0, dtype=torch.float64, device="cpu")
    return torch.nn.functional.pad(values, (0, width - values.shape[1]), value=math.nan)
