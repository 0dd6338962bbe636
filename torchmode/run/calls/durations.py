"""Begin the slow calls of a step first, so that no worker waits long for the last of them."""

import collections

import numpy as np

from torchmode.problem import Problem

_REMEMBERED = 256
_MIN_SECONDS = 0.01  # of the mean call; below that the order gains less than it costs


class Durations:
    """Guesses how long a call takes, from that of the nearest design so far."""

    def __init__(self, problem: Problem) -> None:
        span = (problem.upper - problem.lower).numpy()
        self._span = np.where(span > 0, span, 1)
        self._calls: collections.deque[tuple[np.ndarray, float]] = collections.deque(
            maxlen=_REMEMBERED
        )

    def add(self, design: np.ndarray, seconds: float) -> None:
        self._calls.append((design / self._span, seconds))

    def slowest_first(self, designs: np.ndarray) -> list[int]:
        """The rows of `designs` [B, D], in the order of Graham's (1969) longest-first rule."""
        seconds = np.array([seconds for _, seconds in self._calls])
        if not len(seconds) or seconds.mean() < _MIN_SECONDS:
            return list(range(len(designs)))
        known = np.array([design for design, _ in self._calls])
        nearest = [abs(known - design).sum(-1).argmin() for design in designs / self._span]
        return np.argsort(-seconds[nearest], kind="stable").tolist()
