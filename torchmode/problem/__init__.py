"""What is to be optimised: an objective, its variables and what is known about its front.

Names load on first use, so that worker processes can import parts of this without torch.
"""

from typing import TYPE_CHECKING

from torchmode._utils.lazy import lazy_exports

if TYPE_CHECKING:
    from torchmode.problem.evaluation.errors import ObjectiveError
    from torchmode.problem.evaluation.values import Evaluation
    from torchmode.problem.problem import Problem

__all__ = ["Evaluation", "ObjectiveError", "Problem"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Evaluation": "evaluation.values",
        "ObjectiveError": "evaluation.errors",
        "Problem": "problem",
    },
)
