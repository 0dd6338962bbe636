"""Leave the result so far on the exception that ends a run."""

import contextlib
import dataclasses
import pickle
from collections.abc import Iterator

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
    if loop.snapshot.has_started:
        ending = "interrupt" if isinstance(error, KeyboardInterrupt) else "error"
        attributes["result"] = _picklable(loop.final_result(ending))
        error.add_note(
            "The result so far is this exception's .result (at a prompt: sys.last_value.result)."
        )


def _picklable(result: Result) -> Result:
    """A process pool pickles the exception, so a function that cannot be pickled is left out."""
    try:
        pickle.dumps(result.problem)
    except Exception:
        problem = metadata.restore_problem(metadata.describe_problem(result.problem))
        return dataclasses.replace(result, problem=problem)
    return result
