"""Leave the result so far on the exception that ends a run."""

import contextlib
import copy
import dataclasses
import pickle
from collections.abc import Iterator

import torch

from torchmode.results import metadata
from torchmode.results.result import Result
from torchmode.run.loop import Loop


@contextlib.contextmanager
def keeping_result(loop: Loop) -> Iterator[None]:
    """An exception leaves with the attribute `result`, which is `None` if there is none yet."""
    try:
        yield
    except BaseException as error:
        # Whatever goes wrong here, the user's own exception is the one to raise.
        with contextlib.suppress(Exception):
            _attach(error, loop)
        raise


def _attach(error: BaseException, loop: Loop) -> None:
    attributes = vars(error)
    if not isinstance(getattr(error, "result", None), Result | None):
        return  # the exception has its own use for that name
    attributes["result"] = None
    ending = "interrupt" if isinstance(error, KeyboardInterrupt) else "error"
    if (result := _result_so_far(loop, ending)) is not None:
        attributes["result"] = _picklable(result)
        error.add_note(
            "The result so far is this exception's .result (at a prompt: sys.last_value.result)."
        )


def _result_so_far(loop: Loop, ending: str) -> Result | None:
    """With the calls that a function of one design completed in the unfinished step."""
    engine, snapshot = loop.engine, loop.snapshot
    asked, salvaged = engine.last_asked, engine.evaluator.salvage()
    others = [one for one in snapshot.batches if not (asked and one.rows.equal(asked.rows))]
    if asked is None or salvaged is None or len(others) == len(snapshot.batches):
        return loop.final_result(ending) if snapshot.has_started else None
    # The step is finished on a copy, as if the other calls had failed, and those are not counted.
    values, lacking = salvaged
    finished = copy.copy(loop)
    finished.snapshot = snapshot._replace(batches=(*engine.update(asked, values), *others))
    result = finished.final_result(ending)
    unmade = torch.zeros_like(result.failures)
    unmade[asked.rows] = unmade.new_tensor(lacking)
    result = dataclasses.replace(
        result,
        evaluations=result.evaluations - unmade,
        failures=result.failures - unmade,
        stop_reasons=[
            ending if n else why for n, why in zip(unmade, result.stop_reasons, strict=True)
        ],
    )
    history = result.history and finished.history(result)
    return dataclasses.replace(result, history=history)


def _picklable(result: Result) -> Result:
    """A process pool pickles the exception, so a function that cannot be pickled is left out."""
    try:
        pickle.dumps(result.problem)
    except Exception:
        problem = metadata.restore_problem(metadata.describe_problem(result.problem))
        return dataclasses.replace(result, problem=problem)
    return result
