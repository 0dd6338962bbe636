"""With on_error="fail", show the first error, and notice when nothing works any more."""

import warnings

from torchmode.problem.evaluation.errors import NO_VALUES, said
from torchmode.problem.evaluation.objective import Objective
from torchmode.problem.evaluation.per_design import users_traceback

# How many failures in a row, for each run, end all runs. Before any success the first population
# may simply have missed the small part of the box that works.
_STREAK, _STREAK_AT_THE_START = 100, 200
_USUAL_GAPS = 20  # where failures were common, a streak must span this many gaps between successes


class FailureWatch:
    """Counts the calls of one `optimize`. Replayed ones do not count, so a resume goes on."""

    def __init__(self, objective: Objective, runs: int) -> None:
        self._objective, self._runs = objective, runs
        self._calls = self._successes = self.streak = 0
        self._has_shown_error = False
        self._last_error = NO_VALUES

    def count(self, calls: int, successes: int) -> None:
        self._calls, self._successes = self._calls + calls, self._successes + successes
        self.streak = 0 if successes else self.streak + calls

    def report(self, error: BaseException, design: list[float]) -> None:
        self._last_error = said(error)
        if self._has_shown_error:
            return
        self._has_shown_error = True
        trace = users_traceback(error) if error.__traceback__ else ""
        details = trace or "\n".join(getattr(error, "__notes__", ()))
        warnings.warn(
            f"{self._objective.describe_error(error, design)} It counts as failed, and the run "
            f"goes on. Later errors are not shown; optimize's log= keeps them.\n{details}".rstrip(),
            RuntimeWarning,
            stacklevel=1,
        )

    @property
    def is_hopeless(self) -> bool:
        if not self._successes:
            return self.streak >= _STREAK_AT_THE_START * self._runs
        usual_gap = (self._calls - self.streak) / self._successes
        return self.streak >= max(_STREAK * self._runs, _USUAL_GAPS * usual_gap)

    def warn_of_stop(self) -> None:
        warnings.warn(
            f"The last {self.streak:,} evaluations of {self._objective.name} all failed, so the "
            f"run was stopped, and its result has the work so far. The last error was: "
            f"{self._last_error}. With a checkpoint or a log, the same call goes on from here.",
            RuntimeWarning,
            stacklevel=4,
        )
