"""Multi-objective differential evolution as batched PyTorch operations.

Names load on first use, so that the command line need not wait for torch.
"""

from typing import TYPE_CHECKING

from torchmode._utils.lazy import lazy_exports
from torchmode._version import __version__

if TYPE_CHECKING:
    from torchmode import algorithms, indicators, ops, plots, problems, rng, study
    from torchmode.algorithms.auto_de import AutoDE
    from torchmode.algorithms.base import Algorithm
    from torchmode.algorithms.demo import DEMO
    from torchmode.algorithms.epsilon_moea import EpsilonMOEA
    from torchmode.algorithms.epsilon_myde import EpsilonMyDE
    from torchmode.algorithms.gde import GDE
    from torchmode.algorithms.gde3 import GDE3
    from torchmode.algorithms.mo_pso import MOPSO
    from torchmode.algorithms.mode import MODE
    from torchmode.algorithms.mode_de import MODEDE
    from torchmode.algorithms.moead_de import MOEADDE, MOEADDE2009
    from torchmode.algorithms.nsde import NSDE
    from torchmode.algorithms.nsga2 import NSGA2
    from torchmode.algorithms.nsga2_pcx import NSGA2PCX
    from torchmode.algorithms.nsga3 import NSGA3
    from torchmode.algorithms.pareto_de import ParetoDE
    from torchmode.algorithms.pde import PDE
    from torchmode.algorithms.sms_emoa import SMSEMOA
    from torchmode.algorithms.spde import SPDE
    from torchmode.algorithms.spea import SPEA
    from torchmode.algorithms.spea2 import SPEA2
    from torchmode.algorithms.vede import VEDE
    from torchmode.algorithms.weighted_de import WeightedDE
    from torchmode.population import Bounds, Context, Population, State
    from torchmode.problem import Evaluation, ObjectiveError, Problem
    from torchmode.problem.named.variables import Binary, Choice, Integer, Ordered, Real
    from torchmode.results.evaluation_log import EvaluationLog, read_log
    from torchmode.results.front import Design, Front
    from torchmode.results.result import History, Result, load
    from torchmode.run.ask_tell import Optimizer
    from torchmode.run.optimize import optimize
    from torchmode.run.stopping import Stall, Target, TimeLimit

__all__ = [
    "DEMO",
    "GDE",
    "GDE3",
    "MODE",
    "MODEDE",
    "MOEADDE",
    "MOEADDE2009",
    "MOPSO",
    "NSDE",
    "NSGA2",
    "NSGA2PCX",
    "NSGA3",
    "PDE",
    "SMSEMOA",
    "SPDE",
    "SPEA",
    "SPEA2",
    "VEDE",
    "Algorithm",
    "AutoDE",
    "Binary",
    "Bounds",
    "Choice",
    "Context",
    "Design",
    "EpsilonMOEA",
    "EpsilonMyDE",
    "Evaluation",
    "EvaluationLog",
    "Front",
    "History",
    "Integer",
    "ObjectiveError",
    "Optimizer",
    "Ordered",
    "ParetoDE",
    "Population",
    "Problem",
    "Real",
    "Result",
    "Stall",
    "State",
    "Target",
    "TimeLimit",
    "WeightedDE",
    "__version__",
    "algorithms",
    "indicators",
    "load",
    "ops",
    "optimize",
    "plots",
    "problems",
    "read_log",
    "rng",
    "study",
]


def _homes() -> dict[str, str]:
    from torchmode.algorithms import REGISTRY

    classes = (entry.target.split(":") for entry in REGISTRY.entries.values())
    return {
        **{name: f"algorithms.{module}" for module, name in classes},
        **dict.fromkeys(["algorithms", "indicators", "ops", "plots", "problems", "rng"], ""),
        "study": "",
        **dict.fromkeys(["Bounds", "Context", "Population", "State"], "population"),
        **dict.fromkeys(["Evaluation", "ObjectiveError", "Problem"], "problem"),
        **dict.fromkeys(
            ["Binary", "Choice", "Integer", "Ordered", "Real"], "problem.named.variables"
        ),
        **dict.fromkeys(["Design", "Front"], "results.front"),
        **dict.fromkeys(["History", "Result", "load"], "results.result"),
        **dict.fromkeys(["EvaluationLog", "read_log"], "results.evaluation_log"),
        **dict.fromkeys(["Stall", "Target", "TimeLimit"], "run.stopping"),
        "Algorithm": "algorithms.base",
        "Optimizer": "run.ask_tell",
        "optimize": "run.optimize",
    }


__getattr__, __dir__ = lazy_exports(__name__, _homes())
