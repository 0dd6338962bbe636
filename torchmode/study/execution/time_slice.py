"""Advance a batch for a few seconds, wherever that is.

A time slice takes the state of its batch and hands the next one back. So a worker needs no access
to the study's folder, and one that dies takes only those seconds with it.
"""

import math
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import cloudpickle
import torch

from torchmode._utils.out_of_memory import is_out_of_memory
from torchmode._utils.trees import map_tensors, with_prefix
from torchmode.algorithms.base import Algorithm
from torchmode.problem import ObjectiveError, Problem
from torchmode.problem.function import transfer
from torchmode.problem.function.generators import Generators
from torchmode.problems.builtin import Builtin
from torchmode.results.history import Record, record
from torchmode.results.result import packed_outputs
from torchmode.run.batch import Batch, Snapshot
from torchmode.run.calls.evaluator import Evaluator
from torchmode.run.engine import Engine
from torchmode.run.loop import Loop
from torchmode.run.samples import Sample, Sampler, users_function
from torchmode.run.user_code import describe_error

_RECORDS = 20
_RECORDS_OF_MANY_OBJECTIVES = 10  # their fronts are large, and slow to score


class SliceSpec(NamedTuple):
    """What stays the same over the time slices of a batch."""

    problem: Problem
    algorithm: Algorithm
    seeds: list[int]
    evaluations: int
    dtype: str
    record_every: int | None
    device: str
    compile: bool | str
    seconds: float
    """A time slice ends with the first generation after this time."""


class SliceResult(NamedTuple):
    """What a time slice gives back, all on the CPU."""

    batches: tuple[Batch, ...] = ()
    records: tuple[Record, ...] = ()
    """Those that it added."""
    final: Record | None = None
    """x, f, mask and failures, once the budget is spent."""
    environment: dict[str, str] | None = None
    seconds: float = 0.0
    samples: tuple[Sample, ...] = ()
    """What a user's objective gave."""
    has_drawn: bool = False
    """Whether that objective drew from a random generator of its own."""
    copy_fault: str | None = None
    """Why a worker did nothing: it could not get the user's code as it is."""
    error: str | None = None
    warned: tuple[tuple[str, type[Warning]], ...] = ()
    needs_halving: bool = False
    """Whether the runs were too many for the memory. Nothing has changed then."""


def advance(
    spec: SliceSpec,
    batches: tuple[Batch, ...],
    tick: Callable[[int], object],
    evaluator: Evaluator | None = None,
) -> SliceResult:
    """Resume from `batches`, or start if there are none. `tick` gets a run's evaluation count.

    An `evaluator` carries the problem's cache from one time slice to the next.
    """
    try:
        return _advance(spec, batches, tick, evaluator)
    except (Exception, SystemExit) as error:  # whatever a user's code does, the others go on
        may_fit = is_out_of_memory(error) or getattr(error, "fewer_runs_may_fit", False)
        if may_fit and len(spec.seeds) > 1:
            return SliceResult(needs_halving=True)
        return SliceResult(error=_explain(error))


def _advance(
    spec: SliceSpec,
    batches: tuple[Batch, ...],
    tick: Callable[[int], object],
    evaluator: Evaluator | None,
) -> SliceResult:
    engine = Engine(
        spec.problem,
        spec.algorithm,
        seeds=spec.seeds,
        evaluations=spec.evaluations,
        device=spec.device,
        dtype=spec.dtype,
        compile=spec.compile,
        may_repeat=True,
    )
    engine.evaluator = evaluator or engine.evaluator
    loop = Loop(engine, Snapshot(_on(engine.device, batches)) if batches else None)
    # Runs that wait for their turn on a GPU would only take the memory of those that advance.
    if engine.device.type == "cuda" and not batches and len(loop.snapshot.batches) > 1:
        return SliceResult(needs_halving=True)
    records, began = [], time.monotonic()
    engine.sampler = None if isinstance(spec.problem, Builtin) else Sampler(spec.problem)
    for _ in loop.steps():
        tick(engine.spent(loop.snapshot.batches[0]))
        if loop.is_within_generation or not loop.is_active:
            continue
        every = _interval(spec)
        if every and loop.generation % every == 0:
            records.append(record(loop.result()))
        if time.monotonic() >= began + spec.seconds:
            break
    so_far = SliceResult(records=tuple(records), seconds=time.monotonic() - began)
    if sampler := engine.sampler:
        so_far = so_far._replace(samples=tuple(sampler.samples()), has_drawn=sampler.has_drawn())
    if loop.is_active:
        return so_far._replace(batches=_on(torch.device("cpu"), loop.snapshot.batches))
    result = engine.scale_check.check_result(loop.result())
    if bool((result.failures == result.evaluations).all()):
        return SliceResult(error="Every evaluation gave a NaN or an infinite objective, or raised.")
    final = {name: getattr(result, name).cpu() for name in ("x", "f", "mask", "failures")}
    if spec.problem.variables is not None:
        final |= with_prefix("outputs/", map_tensors(torch.Tensor.cpu, packed_outputs(result)))
    return so_far._replace(final=final, environment=result.environment)


def _on(device: torch.device, batches: tuple[Batch, ...]) -> tuple[Batch, ...]:
    return tuple(batch.map(lambda part: part.to(device)) for batch in batches)


def _interval(spec: SliceSpec) -> int:
    if spec.record_every is not None:
        return spec.record_every
    records = _RECORDS if (spec.problem.n_obj or 0) <= 3 else _RECORDS_OF_MANY_OBJECTIVES
    return math.ceil(spec.evaluations / spec.algorithm.pop_size / records)


def _explain(error: BaseException) -> str:
    """The error, and the line of the user's code that it passed through first."""
    if isinstance(error, ObjectiveError):
        return str(error)
    package = Path(__file__).parents[2]
    files = (Path(frame.filename) for frame in traceback.extract_tb(error.__traceback__))
    own = next((file for file in files if not file.is_relative_to(package)), None)
    return describe_error(error, own or Path())


class PackedSlice(NamedTuple):
    """A time slice on its way to another process."""

    spec: bytes
    batches: bytes

    @classmethod
    def pack(cls, spec: SliceSpec, batches: tuple[Batch, ...]) -> "PackedSlice":
        return cls(transfer.pack(spec), cloudpickle.dumps(batches))


def advance_packed(packed: PackedSlice) -> bytes:
    """`advance` in a worker process, which has one core. Gives the pickled `SliceResult`."""
    torch.set_num_threads(1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", transfer.IncompleteCopyWarning)
            spec = transfer.unpack(packed.spec)
    except (Exception, SystemExit) as error:
        return cloudpickle.dumps(
            SliceResult(copy_fault=f"A worker cannot load it ({type(error).__name__}: {error}).")
        )
    if spec.problem.noisy:  # or each time slice would start from the same copy
        Generators(users_function(spec.problem), with_global=True).reseed()
    with warnings.catch_warnings(record=True) as caught:
        result = advance(spec, cloudpickle.loads(packed.batches), lambda spent: None)
    warned = dict.fromkeys((str(one.message), one.category) for one in caught)
    return cloudpickle.dumps(result._replace(warned=tuple(warned)))
