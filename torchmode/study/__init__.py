"""Compare algorithms over problems and seeds: from one file to a paper's tables."""

from typing import TYPE_CHECKING

from torchmode._utils.lazy import lazy_exports

if TYPE_CHECKING:
    from torchmode.study.outcome import AlgorithmInfo, Cell, Curves, Failure, Outcome, ProblemInfo
    from torchmode.study.papers import reproduce
    from torchmode.study.report import write_report
    from torchmode.study.runner import run
    from torchmode.study.storage.outcome_file import load

__all__ = [
    "AlgorithmInfo",
    "Cell",
    "Curves",
    "Failure",
    "Outcome",
    "ProblemInfo",
    "load",
    "reproduce",
    "run",
    "write_report",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        **dict.fromkeys(
            ["AlgorithmInfo", "Cell", "Curves", "Failure", "Outcome", "ProblemInfo"], "outcome"
        ),
        "load": "storage.outcome_file",
        "reproduce": "papers",
        "run": "runner",
        "write_report": "report",
    },
)
