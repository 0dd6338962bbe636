"""What is to be optimised: an objective, its variables and what is known about its front."""

from torchmode.problem.evaluation.errors import ObjectiveError
from torchmode.problem.evaluation.values import Evaluation
from torchmode.problem.problem import Problem

__all__ = ["Evaluation", "ObjectiveError", "Problem"]
