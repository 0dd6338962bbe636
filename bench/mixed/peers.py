"""Run pymoo's MixedVariableGA and Optuna's NSGA-II, at their defaults, and store their scores.

A peer is scored on all the feasible designs that it evaluated. Stored runs are skipped.
"""

import json
import math
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import torchmode as tm
from bench.mixed.problems import CASES, EVALUATIONS, SEEDS, Case, Design

SCORES = Path(__file__).with_name("peer_scores.json")
Evaluate = Callable[[Design], tuple[list[float], list[float]]]


def run_pymoo(case: Case, evaluate: Evaluate, seed: int) -> None:
    from pymoo.core import variable as theirs
    from pymoo.core.mixed import MixedVariableGA
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
    from pymoo.optimize import minimize

    def translate(variable: Any) -> tuple[Any, Callable[[Any], Any]]:
        """Their variable, and the way from its values to ours. They have no log scale."""
        match variable:
            case tm.Real(lower, upper, log=True):
                return theirs.Real(bounds=(math.log(lower), math.log(upper))), math.exp
            case tm.Real(lower, upper):
                return theirs.Real(bounds=(lower, upper)), float
            case tm.Integer(lower, upper):
                return theirs.Integer(bounds=(lower, upper)), int
            case tm.Ordered(options):
                return theirs.Integer(bounds=(0, len(options) - 1)), options.__getitem__
            case tm.Choice(options):
                return theirs.Choice(options=list(options)), str
        return theirs.Binary(), bool

    translated = {name: translate(variable) for name, variable in case.variables.items()}

    class Wrapped(ElementwiseProblem):
        def _evaluate(self, x: Design, out: dict, *positional: object, **keywords: object) -> None:
            out["F"], g = evaluate({name: back(x[name]) for name, (_, back) in translated.items()})
            if g:
                out["G"] = g

    problem = Wrapped(
        vars={name: variable for name, (variable, _) in translated.items()},
        n_obj=len(case.objectives),
        n_ieq_constr=len(case.constraints),
    )
    algorithm = MixedVariableGA(survival=RankAndCrowding())
    minimize(problem, algorithm, ("n_eval", EVALUATIONS), seed=seed)


def run_optuna(case: Case, evaluate: Evaluate, seed: int) -> None:
    import optuna

    def suggest(trial: optuna.Trial, name: str, variable: Any) -> Any:
        match variable:
            case tm.Real(lower, upper, log=log):
                return trial.suggest_float(name, lower, upper, log=log)
            case tm.Integer(lower, upper):
                return trial.suggest_int(name, lower, upper)
            case tm.Ordered(options):
                return options[trial.suggest_int(name, 0, len(options) - 1)]
            case tm.Choice(options):
                return trial.suggest_categorical(name, options)
        return trial.suggest_categorical(name, (False, True))

    def objective(trial: optuna.Trial) -> list[float]:
        f, g = evaluate({name: suggest(trial, name, one) for name, one in case.variables.items()})
        for name, value in zip(case.constraints, g, strict=True):
            trial.set_constraint(name, value)
        return f

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.NSGAIISampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * len(case.objectives), sampler=sampler)
    study.optimize(objective, n_trials=EVALUATIONS)


PEERS = {"pymoo": run_pymoo, "optuna": run_optuna}


def score(peer: str, case: Case, seed: int) -> float:
    evaluated = []

    def evaluate(design: Design) -> tuple[list[float], list[float]]:
        outputs = case.fn(design)
        f, g = ([outputs[name] for name in names] for names in (case.objectives, case.constraints))
        evaluated.append((f, g))
        return f, g

    PEERS[peer](case, evaluate, seed)
    feasible = [f for f, g in evaluated[:EVALUATIONS] if max(g, default=0) <= 0]
    return case.hypervolume(np.array(feasible))


def main() -> None:
    stored = json.loads(SCORES.read_text()) if SCORES.exists() else {}
    for seed in range(SEEDS):
        for peer in PEERS:
            for name, case in CASES.items():
                scores = stored.setdefault(f"{peer} {version(peer)}", {}).setdefault(name, [])
                if len(scores) == seed:
                    scores.append(round(score(peer, case, seed), 6))
                    SCORES.write_text(json.dumps(stored) + "\n")


if __name__ == "__main__":
    main()
