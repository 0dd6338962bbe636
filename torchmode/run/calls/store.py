"""The values that have been paid for: in a log, and in the cache of a function of one design."""

import collections
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from torchmode.problem import Problem
from torchmode.problem.encoding import is_discrete
from torchmode.problem.evaluation.adapters import OneAtATime
from torchmode.problem.evaluation.errors import as_text_only
from torchmode.problem.evaluation.per_design import DesignResult
from torchmode.problem.problem import objective_of
from torchmode.run.calls.request import Request

if TYPE_CHECKING:
    from torchmode.run.calls.log_file import LogFile

_MAX_CACHED = 200_000  # with a real variable only recent designs come back, and there is no end


class Store:
    """Answers a request without a call where it can, and keeps what each call gave.

    Attributes:
        log: The log, if there is one.
        caches: Whether a design is evaluated only once.
        seconds_saved: What the calls behind its answers once took.
    """

    def __init__(self, problem: Problem) -> None:
        objective = objective_of(problem)
        self.caches = problem.noisy is False and isinstance(objective.fn, OneAtATime)
        self._keeps_errors = objective.keep_going
        self._cache: collections.OrderedDict[bytes, DesignResult] = collections.OrderedDict()
        self._max_cached = math.inf if self.caches and is_discrete(problem) else _MAX_CACHED
        self.log: LogFile | None = None
        self.seconds_saved = 0.0

    def answer(self, request: Request) -> DesignResult | None:
        return self.answer_all([request]).get(0)

    def answer_all(self, requests: Sequence[Request]) -> dict[int, DesignResult]:
        """The results that are known, by position. Those new to the log are appended as cached."""
        log, answers, reused = self.log, {}, []
        knows_any = self._cache or (log is not None and log.known)
        for position, request in enumerate(requests if knows_any else ()):
            result = None if log is None else log.replay(request)
            if result is None:
                if (result := self._look_up(request.design)) is None:
                    continue
                reused.append((request, result))
            answers[position] = result
            self.seconds_saved += result.seconds
        if log is not None and reused:
            log.append(reused, are_cached=True)
        return answers

    def keep(
        self, results: Sequence[tuple[Request, DesignResult]], repeats: Sequence[Request] = ()
    ) -> None:
        """Keep what calls gave. `repeats` asked for the last design too, while it was under way."""
        if self.log is not None:
            self.log.append(results, are_cached=False)
        for request, result in results if self.caches else ():
            if result.error is None or self._keeps_errors:
                error = None if result.error is None else as_text_only(result.error)
                self._cache[request.design] = result._replace(error=error)
        self.answer_all(repeats)
        while len(self._cache) > self._max_cached:
            self._cache.popitem(last=False)

    def _look_up(self, design: bytes) -> DesignResult | None:
        if design in self._cache or self.log is None:
            return self._cache.get(design)
        return self.log.look_up(design)
