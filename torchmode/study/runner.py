"""Run a study: read it, compute what its folder lacks, and write what it found."""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Callable
from pathlib import Path

import torch

from torchmode._backends.device import choose_device
from torchmode._backends.select import choose_kernels
from torchmode._utils.checks import check_flag
from torchmode.algorithms.base import is_built_in
from torchmode.problem.problem import objective_of
from torchmode.problems.builtin import Builtin
from torchmode.results.metadata import SOURCE
from torchmode.run.progress import progress_bar
from torchmode.study.analysis.collect import collect_outcome
from torchmode.study.analysis.export import check_inputs, export
from torchmode.study.config.parse import StudyLike, read_study
from torchmode.study.config.schema import Study, Task
from torchmode.study.execution import plan
from torchmode.study.execution.objectives import Objectives
from torchmode.study.execution.reruns import explain_reruns
from torchmode.study.execution.scheduler import Scheduler
from torchmode.study.execution.workers import ray_workers, usable_cores
from torchmode.study.outcome import Failure, Outcome
from torchmode.study.storage.fingerprint import ignoring_changes
from torchmode.study.storage.folder import claim
from torchmode.study.storage.store import Store


def run(
    study: StudyLike,
    out: str | os.PathLike[str],
    *,
    ray: bool | str | None = None,
    device: str | torch.device = "auto",
    compile: bool | str = "auto",
    verify: bool | None = None,
    progress: bool | None = None,
    normalize: bool | None = None,
) -> Outcome:
    """Run every algorithm on every problem, and write the runs, the fronts and a report to `out`.

    Only the runs that `out` lacks are computed, so the same call resumes after any interruption.
    A problem that fails gives a warning and an entry in `failures`, and the others finish.

    Args:
        study: The path of a study file, or a dict with the same keys. A dict may hold `Problem`
            and `Algorithm` objects in place of names.
        out: A new or empty folder, or that of an earlier study.
        ray: The address of a Ray cluster to work on. True takes the Ray that is in use, or starts
            one on this machine.
        device: "auto" takes CUDA where it works, and otherwise the CPU.
        compile: As for `tm.optimize`.
        verify: Whether to check that the stored runs of your own problems are of their present
            objectives. By default a few stored designs are evaluated again only if that is cheap.
            True evaluates four at any cost, and False checks nothing.
        progress: Whether to show a bar. By default, long work has one in a terminal or notebook.
        normalize: Whether the indicators are of normalised objectives, in place of the study's key.

    Returns:
        The fronts and scores of all runs. `load(out)` gives the same later.

    Example:
        >>> import tempfile
        >>> import torchmode as tm
        >>> study = {
        ...     "problems": ["zdt1"],
        ...     "algorithms": ["gde3", "nsga2"],
        ...     "indicators": ["igd"],
        ...     "seeds": 3,
        ...     "generations": 2,
        ... }
        >>> with tempfile.TemporaryDirectory() as out:
        ...     outcome = tm.study.run(study, out)
        >>> outcome.cells["zdt1", "gde3"].scores["igd"].shape
        (3,)
    """
    from torchmode.study.report import write_report

    outcome = compute(
        study,
        out,
        ray=ray,
        device=device,
        compile=compile,
        verify=verify,
        progress=progress,
        normalize=normalize,
        finish=write_report,
    )
    for line in describe_failures(outcome):
        warnings.warn(line, RuntimeWarning, stacklevel=2)
    return outcome


def compute(
    study: StudyLike,
    out: str | os.PathLike[str],
    *,
    ray: bool | str | None = None,
    device: str | torch.device = "auto",
    compile: bool | str = "auto",
    verify: bool | None = None,
    progress: bool | None = None,
    normalize: bool | None = None,
    finish: Callable[[Outcome], object] | None = None,
) -> Outcome:
    """`run` without the report and the warnings.

    `finish` is called while `out` is still locked.
    """
    for name, flag in (("progress", progress), ("verify", verify), ("normalize", normalize)):
        if flag is not None:
            check_flag(name, flag)
    if not isinstance(ray, bool | str | None):
        raise TypeError(f"ray must be True or the address of a cluster, but got {ray!r}.")
    device = str(device if ray else choose_device(device))
    parsed = read_study(study)
    if normalize is not None:
        parsed = dataclasses.replace(parsed, normalize=normalize)
    out = Path(out)
    plan.check_fit(parsed, compile)
    check_inputs(parsed, out)
    with claim(out), ignoring_changes(_user_code(parsed)):
        store = Store(out, parsed.record_every)
        errors = _run_missing(parsed, store, out, ray, device, compile, verify, progress)
        outcome = collect_outcome(parsed, store, errors, out)
        export(outcome, parsed, store)
        if finish is not None:
            finish(outcome)
    if "," in (sources := outcome.environment.get(SOURCE, "")):
        warnings.warn(
            f"The runs in {out} were made by different copies of torchmode (source {sources}), "
            "which may give different results. Give a new folder to make them all with one.",
            RuntimeWarning,
            stacklevel=1,
        )
    return outcome


def _user_code(study: Study) -> list[object]:
    tasks = [task for task in study.cells.values() if isinstance(task, Task)]
    problems = {task.problem for task in tasks if not isinstance(task.problem, Builtin)}
    algorithms = {type(task.algorithm) for task in tasks if not is_built_in(task.algorithm)}
    return [*(objective_of(problem).fn for problem in problems), *algorithms]


def _run_missing(
    study: Study,
    store: Store,
    folder: Path,
    ray: bool | str | None,
    device: str,
    compile: bool | str,
    verify: bool | None,
    progress: bool | None,
) -> dict[str, str]:
    """Compute the runs that `store` lacks. Gives the reason for each task that failed."""
    with contextlib.ExitStack() as stack:
        cluster, here = None, "cpu" if ray else device
        objectives = stack.enter_context(contextlib.closing(Objectives(study, store, verify, here)))
        if ray:
            cluster = stack.enter_context(ray_workers(None if ray is True else ray, device))
            device = cluster.device
        on_gpu = device != "cpu"
        workers = cluster.size() if cluster else 1
        planned = plan.plan(study, store, on_gpu=on_gpu, workers=workers)
        for reason in explain_reruns(planned, folder):
            warnings.warn(reason, stacklevel=1)
        total = sum(job.size for job in planned)
        done = total - sum(job.remaining for job in planned)
        if cluster is None or compile not in (True, False, "auto"):
            # The whole study, not any one batch, decides whether compiling is worth the cost.
            kernels = choose_kernels(compile, torch.device(device), total - done)
            compile = kernels is not None
        advance = stack.enter_context(
            progress_bar(progress if planned else False, study.title, total, done)
        )
        scheduler = Scheduler(study, store, objectives, planned, compile, advance)
        if cluster is None:
            scheduler.run_here(device, 1 if on_gpu else usable_cores())
        else:
            scheduler.run_on(cluster, here)
    return scheduler.errors


def describe_failures(outcome: Outcome) -> list[str]:
    """One line for each problem and cause, which is the first sentence of a message."""
    groups: dict[tuple[str, str], list[Failure]] = {}
    for failure in outcome.failures:
        cause = failure.message.partition(". ")[0]
        groups.setdefault((failure.problem, cause), []).append(failure)
    lines = []
    for failures in groups.values():
        first = failures[0]
        algorithms = first.algorithm if len(failures) == 1 else f"{len(failures)} algorithms"
        lines.append(f"{first.problem} failed with {algorithms}: {first.message}")
    return lines
