"""`optimize`: advance all runs, a generation at a time, until each has ended."""

import contextlib
import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._utils.checks import check_count, check_flag
from torchmode.algorithms.base import Algorithm, for_budget
from torchmode.problem import Problem
from torchmode.results.decades import warn_of_wide_ranges
from torchmode.results.result import Result, warn_of_failed_runs
from torchmode.run.arguments import DEFAULT_GENERATIONS, as_algorithm
from torchmode.run.autosave import Autosave
from torchmode.run.engine import Engine
from torchmode.run.interruption import keeping_result
from torchmode.run.loop import Loop
from torchmode.run.progress import progress_bar
from torchmode.run.stopping import Rule, Rules


def optimize(
    problem: Problem | str,
    algorithm: Algorithm | str | None = None,
    *,
    seeds: int | Iterable[int] = 1,
    generations: int | None = None,
    evaluations: int | None = None,
    device: str | torch.device = "auto",
    dtype: torch.dtype | str | None = None,
    compile: bool | str = "auto",
    initial: Any = None,
    stop: Rule | Sequence[Rule] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    log: str | os.PathLike[str] | None = None,
    verify: bool | None = None,
    record_every: int | None = None,
    record: str | Iterable[str] | None = None,
    callback: Callable[[Result], Any] | None = None,
    progress: bool | None = None,
) -> Result:
    """Run an algorithm on a problem, once for each seed, as one batch.

    Args:
        problem: A `Problem`, or the name of a built-in one.
        algorithm: An algorithm, or its name; `auto_de` if left out.
        seeds: A count, for the seeds 0, 1, ..., or a list. A seed gives the same run in any batch.
        generations: How many follow the first population; 250 if no budget is given.
        evaluations: The exact number for each run, in place of `generations`.
        device: "auto" takes CUDA where it works, and otherwise the CPU.
        dtype: `torch.float32` or `torch.float64`; if left out, torch's default, or float64 for
            named variables.
        compile: Whether to use compiled kernels, which give the same bits. On a CPU, "auto" uses
            them if they are cached, and builds them once a process has requested 15 million
            evaluations. On CUDA, "auto" and True use them from the start, or warn and use torch.
        initial: Designs for the first population: one [D], several [P, D], each run's own
            [R, P, D], dicts, a table, a file or an earlier result. The rest are sampled.
        stop: A `TimeLimit`, `Target` or `Stall`; a function from the result so far to one bool or
            one per run; or a list of these. A run that stops is evaluated no more.
        checkpoint: A file to save to at intervals, at the end, on an error and on Ctrl-C. The same
            call resumes from it, also with a larger budget. A function of one design is then
            called again only for the designs that were under way.
        log: A file to which every evaluation is appended as it arrives; `tm.read_log` reads it. No
            design in it is evaluated again, so the same call after a kill replays to where it was.
        verify: Whether to check that the objective is still that of the checkpoint and the log. By
            default a change gives a warning, and a few of a checkpoint's designs are evaluated
            again only if that is cheap. True evaluates four at any cost and refuses a change.
            False checks nothing.
        record_every: Keep every so many generations' objectives in `result.history`.
        record: Entries of the algorithm's `State.extra` to keep in `result.history.extra`, such as
            `["F", "CR"]`. They are kept in every generation, unless `record_every` is given.
        callback: Gets the result so far after each generation, and ends all runs by returning True.
        progress: Whether to show a bar. By default, long work has one in a terminal or notebook.

    Returns:
        The feasible, non-dominated designs of each run. If Ctrl-C or an error ends the call, the
        result so far is the exception's `result`.

    Example:
        >>> import torchmode as tm
        >>> result = tm.optimize("zdt1", "gde3", seeds=3, generations=10)
        >>> result.seeds, result.evaluations.tolist()
        ([0, 1, 2], [1100, 1100, 1100])
    """
    if generations is None and evaluations is None:
        generations = DEFAULT_GENERATIONS
    if record_every is not None:
        record_every = check_count("record_every", record_every)
    if entries := _as_entries(record):
        record_every = record_every or 1
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of the result so far, but got {callback!r}.")
    _check_paths(checkpoint, log)
    for name, flag in (("progress", progress), ("verify", verify)):
        if flag is not None:
            check_flag(name, flag)
    engine = Engine(
        problem,
        for_budget(as_algorithm(algorithm), evaluations),
        seeds=seeds,
        generations=generations,
        evaluations=evaluations,
        device=device,
        dtype=dtype,
        compile=compile,
        initial=initial,
    )
    rules = Rules(stop, engine.problem)
    loop = Loop(engine, rules=rules, record_every=record_every, recorded_entries=entries)
    autosave = None
    if checkpoint is not None:
        options = {
            "initial": engine.initial and engine.initial.digest(),
            "stop": rules.describe(),
            "record_every": record_every,
            "record": entries,
        }
        autosave = Autosave(Path(checkpoint), loop, options, verify)
    with contextlib.ExitStack() as logging, contextlib.ExitStack() as saving:
        if autosave is not None:
            saving.enter_context(autosave.running(may_call=log is None))
        if loop.is_active:  # the log is closed after the last save
            logging.enter_context(_log_for(engine, log, autosave, verify))
        with keeping_result(loop):
            ending = _run(loop, rules.seconds, callback, autosave, progress)
    result = engine.scale_check.check_result(loop.final_result(ending))
    return warn_of_wide_ranges(warn_of_failed_runs(result))


def _as_entries(record: Any) -> list[str]:
    is_list = isinstance(record, Iterable) and not isinstance(record, str)
    names = list(record) if is_list else [] if record is None else [record]
    if not all(isinstance(name, str) for name in names):
        raise TypeError(
            f'record must name entries of State.extra, as in ["F", "CR"], but got {record!r}. To '
            "keep the fronts alone, give record_every."
        )
    return sorted(set(names))


def _check_paths(checkpoint: Any, log: Any) -> None:
    for name, path in (("checkpoint", checkpoint), ("log", log)):
        if not isinstance(path, str | os.PathLike | None):
            raise TypeError(f"{name} must be the path of a file, but got {path!r}.")
    if checkpoint and log and Path(checkpoint).resolve() == Path(log).resolve():
        raise ValueError(f"checkpoint and log are both {log}. Give each a file of its own.")


def _log_for(
    engine: Engine, path: Any, autosave: Autosave | None, verify: bool | None
) -> contextlib.AbstractContextManager[None]:
    if path is None and not (autosave and engine.evaluator.is_per_design):
        return contextlib.nullcontext()
    from torchmode.run import logs

    if path is None and autosave is not None:
        return logs.checkpoints_log(autosave, engine, verify)
    has_changed = autosave is not None and autosave.objective_has_changed
    return logs.users_log(Path(path), engine, verify, has_changed)


def _run(
    loop: Loop,
    seconds: float,
    callback: Callable[[Result], Any] | None,
    autosave: Autosave | None,
    progress: bool | None,
) -> str | None:
    """Step until every run has ended. Returns the reason, if all were ended at once."""
    engine, deadline = loop.engine, time.monotonic() + seconds
    assert engine.budget is not None
    failures = engine.evaluator.watch_failures(len(engine.seeds))
    # Batches must keep in step, so only a lone one may be left within a step.
    if sum(map(engine.is_active, loop.snapshot.batches)) == 1:
        engine.evaluator.allow_cuts(deadline)
    label = f"{engine.algorithm.name} on {engine.problem.name}"
    total, spent = engine.budget * len(engine.seeds), loop.spent()
    with progress_bar(progress, label, total, spent) as advance:
        for _ in loop.steps():
            before, spent = spent, loop.spent()
            advance(spent - before)
            if callback and not loop.is_within_generation and _is_true(callback(loop.result())):
                return "callback"
            if time.monotonic() >= deadline:
                return "time"
            if failures is not None and failures.is_hopeless and loop.is_active:
                failures.warn_of_stop()
                return "failures"
            if autosave is not None:
                autosave.save_if_due()
    return None


def _is_true(answer: Any) -> bool:
    # A callback that ends in `file.write(...)` returns a number without meaning to stop.
    if isinstance(answer, Tensor | np.ndarray | np.generic):
        return str(answer.dtype).endswith("bool") and bool(answer.all())
    return answer is True
