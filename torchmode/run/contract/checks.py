"""A check for each rule. Each raises `BrokenRuleError`."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch

from torchmode._backends.device import choose_device
from torchmode._utils.checks import check_count
from torchmode.algorithms.base import Algorithm, annotations_of
from torchmode.algorithms.per_run import per_run_settings
from torchmode.algorithms.settings import Range, varies_by_run
from torchmode.run.arguments import as_algorithm
from torchmode.run.ask_tell import Optimizer
from torchmode.run.contract import rules
from torchmode.run.contract.runs import Runs, holed, kept_members, tempting
from torchmode.run.contract.watching import first_difference, generators_restored, watched


def check_all(algorithm: Algorithm | str, n_obj: int, device: str | torch.device) -> None:
    algorithm = as_algorithm(algorithm)
    algorithm.check_objectives(check_count("n_obj", n_obj))
    if swept := list(per_run_settings(algorithm)):
        raise ValueError(
            f"{swept[0]} is a tensor, but check needs one number for each setting. It tries a "
            "value for each run by itself."
        )
    runs = Runs(algorithm, n_obj, choose_device(device))
    with generators_restored():
        for rule, check in _CHECKS:
            with rule.tested(algorithm.name):
                check(runs)


def _check_steps(runs: Runs) -> None:
    replace(runs, algorithm=watched(runs.algorithm), dtype=torch.float64).courses()


def _check_truth(runs: Runs) -> None:
    optimizer = runs.start()
    runs.finish(optimizer)
    result = optimizer.result()
    if not torch.equal(runs.function(result.x[result.mask], runs.n_obj)[0], result.f[result.mask]):
        raise rules.TRUTH.broken(
            f"{runs.algorithm.name} returned designs whose f is not the objective at their x"
        )


def _check_batches(runs: Runs) -> None:
    # Two seeds, since a run may itself hold the extreme of the whole batch.
    for seed, course in zip(runs.seeds[:2], runs.courses(), strict=False):
        if differing := first_difference(course, *replace(runs, seeds=[seed]).courses()):
            raise rules.BATCHES.broken(
                f"with {runs.algorithm.name}, {differing} of seed {seed} depend on the batch"
            )


def _check_resuming(runs: Runs) -> None:
    optimizer = runs.start()
    for _ in range(3):
        runs.step(optimizer)
    optimizer.ask()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "checkpoint")
        optimizer.save(path)
        unbroken = runs.finish(optimizer)  # which overwrites what is kept outside the state
        loaded = Optimizer.load(path, None, runs.algorithm, device=runs.device, compile=False)
    if runs.finish(loaded) != unbroken:
        raise rules.RESUMING.broken(
            f"{runs.algorithm.name} went another way from a checkpoint between ask and tell"
        )


def _check_constraints(runs: Runs) -> None:
    runs = replace(runs, function=tempting)
    optimizer = replace(runs, algorithm=watched(runs.algorithm)).start()
    runs.step(optimizer)
    had_feasible = kept_members(optimizer).feasible.any(-1)
    runs.finish(optimizer)
    kept = kept_members(optimizer)
    share = float(kept.feasible[had_feasible].sum() / kept.live[had_feasible].sum())
    if share < 0.25:
        raise rules.CONSTRAINTS.broken(
            f"half the box is feasible, but only {share:.0%} of the members that "
            f"{runs.algorithm.name} ended with"
        )
    _check_batches(runs)


def _check_failures(runs: Runs) -> None:
    runs, name = replace(runs, function=holed), runs.algorithm.name
    troubled = replace(runs, algorithm=watched(runs.algorithm))
    if troubled.finish(troubled.start(), failing=slice(1))[1:] != runs.courses()[1:]:
        raise rules.FAILURES.broken(f"with {name}, a run that always failed changed other runs")
    optimizer = runs.start()
    runs.step(optimizer)
    had_live = kept_members(optimizer).live.any(-1)
    runs.finish(optimizer, failing=slice(None))
    if (had_live & ~kept_members(optimizer).live.any(-1)).any():
        raise rules.FAILURES.broken(f"{name} replaced all its members by failed trials")


def _check_settings(runs: Runs) -> None:
    runs = replace(runs, function=tempting, generations=3)  # some settings concern constraints
    for name, values in _sweeps(runs.algorithm):
        tensor = torch.tensor([values[0], values[1], values[0]], dtype=torch.float64)
        with rules.SETTINGS.tested(f"{runs.algorithm.name} with a tensor for {name}"):
            swept = _with_setting(runs, name, tensor).courses()
        for run, value in enumerate(values):
            unswept = _with_setting(runs, name, value).courses()
            if differing := first_difference(swept[run], unswept[run]):
                raise rules.SETTINGS.broken(
                    f"with {runs.algorithm.name}, {differing} differ between {name}={value:g} and "
                    "a tensor that holds that value"
                )


def _with_setting(runs: Runs, name: str, value: Any) -> Runs:
    return replace(runs, algorithm=replace(runs.algorithm, **{name: value}))


def _sweeps(algorithm: Algorithm) -> Iterator[tuple[str, list[float]]]:
    """Two values that the class accepts, for each setting that is declared to vary by run."""
    for name, annotation in annotations_of(type(algorithm)).items():
        if varies_by_run(annotation):
            candidates = _near(getattr(algorithm, name), annotation.__metadata__[0])
            values = [value for value in candidates if _accepts(algorithm, name, value)]
            if len(values) >= 2:
                yield name, values[:2]


def _near(given: Any, limits: Any) -> list[float]:
    low, high = (limits.low, limits.high) if isinstance(limits, Range) else (0, 1)
    high = min(high, low + 1)
    value = given if isinstance(given, float) else (low + high) / 2
    return list(dict.fromkeys([value, value + (low - value) / 3, value + (high - value) / 3]))


def _accepts(algorithm: Algorithm, name: str, value: Any) -> bool:
    try:
        replace(algorithm, **{name: value})
    except ValueError:
        return False
    return True


# A fault of an earlier kind would also fail later checks, which would name the wrong cause.
_CHECKS = (
    (rules.SHAPES, _check_steps),
    (rules.SHAPES, _check_truth),
    (rules.BATCHES, _check_batches),
    (rules.RESUMING, _check_resuming),
    (rules.CONSTRAINTS, _check_constraints),
    (rules.FAILURES, _check_failures),
    (rules.SETTINGS, _check_settings),
)
