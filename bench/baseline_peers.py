"""Our baselines as pymoo, pygmo and Platypus have them.

A peer takes our algorithm, whose settings it copies, our problem and a seed. It returns the
feasible objectives that it ends with, [K, M].
"""

import random
from typing import Any

import numpy as np

import torchmode as tm

GENERATIONS = 250
_DIVISIONS = {2: 99, 3: 12}  # the finest lattices of at most 100 directions, which NSGA3 takes


def _pymoo(algorithm: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    """It gets our function, since it lacks UF1."""
    from pymoo.optimize import minimize

    from bench.suite.peers import Wrapped

    # pymoo counts the first population as a generation. Its NSGA3 would return only part of it.
    last = minimize(Wrapped(problem), algorithm, ("n_gen", GENERATIONS + 1), seed=seed).pop
    return last.get("F")[last.get("CV")[:, 0] <= 0]


def _pymoo_genetic(ours: Any, problem: tm.Problem) -> dict[str, Any]:
    """pymoo keeps its default of breeding again in place of a duplicate, which we do not do."""
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    return {
        "pop_size": ours.pop_size,
        "crossover": SBX(prob=ours.p_c, eta=ours.eta_c),
        "mutation": PM(prob=1.0, prob_var=1 / problem.n_var, eta=ours.eta_m),
    }


def _pymoo_differential(ours: Any) -> dict[str, Any]:
    """rand/1/bin with clipping and no jitter."""
    from pymoo.operators.sampling.rnd import FloatRandomSampling

    plain = {"gamma": None, "de_repair": "to-bounds", "sampling": FloatRandomSampling()}
    return {"pop_size": ours.pop_size, "F": ours.F, "CR": ours.CR, **plain}


def pymoo_nsga2(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.nsga2 import NSGA2

    return _pymoo(NSGA2(**_pymoo_genetic(ours, problem)), problem, seed)


def pymoo_nsga3(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.util.ref_dirs import get_reference_directions

    n_obj = problem.n_obj
    directions = get_reference_directions("das-dennis", n_obj, n_partitions=_DIVISIONS[n_obj])
    return _pymoo(NSGA3(directions, **_pymoo_genetic(ours, problem)), problem, seed)


def pymoo_spea2(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.spea2 import SPEA2

    return _pymoo(SPEA2(**_pymoo_genetic(ours, problem)), problem, seed)


def pymoo_sms_emoa(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.sms import SMSEMOA

    return _pymoo(SMSEMOA(**_pymoo_genetic(ours, problem)), problem, seed)


def pymoo_gde3(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    """The variant that prunes, as the paper's does.

    In pymoo 0.6.2 that variant crashes the process on three objectives, so there it is the default.
    """
    from pymoo.algorithms.moo.gde3 import GDE3, GDE3PCD

    kind = GDE3PCD if problem.n_obj == 2 else GDE3
    return _pymoo(kind(**_pymoo_differential(ours)), problem, seed)


def pymoo_nsde(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.nsde import NSDE

    return _pymoo(NSDE(**_pymoo_differential(ours)), problem, seed)


def _pygmo(algorithm: Any, pop_size: int, problem: tm.Problem, seed: int) -> np.ndarray:
    import pygmo

    family, number = problem.name[:-1], int(problem.name[-1])
    if family == "zdt":
        theirs = pygmo.zdt(number, problem.n_var)
    elif family == "uf":
        theirs = pygmo.cec2009(number, False, problem.n_var)
    else:
        theirs = pygmo.dtlz(number, problem.n_var, problem.n_obj)
    last = pygmo.algorithm(algorithm).evolve(pygmo.population(theirs, pop_size, seed=seed))
    return last.get_f()


def pygmo_nsga2(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    import pygmo

    algorithm = pygmo.nsga2(GENERATIONS, ours.p_c, ours.eta_c, 1 / problem.n_var, ours.eta_m, seed)
    return _pygmo(algorithm, ours.pop_size, problem, seed)


def pygmo_moead(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    """The steady-state `moead` where ours takes small steps, and else `moead_gen`."""
    import pygmo

    algorithm = (pygmo.moead if ours.batch_size else pygmo.moead_gen)(
        gen=GENERATIONS,
        neighbours=ours.neighbours,
        CR=ours.CR,
        F=ours.F,
        eta_m=ours.eta_m,
        realb=ours.p_local,
        limit=ours.replacements,
        seed=seed,
    )
    return _pygmo(algorithm, ours.pop_size, problem, seed)


def platypus_epsilon_moea(ours: Any, problem: tm.Problem, seed: int) -> np.ndarray:
    import platypus

    random.seed(seed)
    sizes = (problem.n_obj, problem.n_var) if problem.n_obj > 2 else ()
    theirs = getattr(platypus, problem.name.upper())(*sizes)
    theirs.types[:] = list(map(platypus.Real, problem.lower.tolist(), problem.upper.tolist()))
    variator = platypus.GAOperator(
        platypus.SBX(ours.p_c, ours.eta_c), platypus.PM(1 / problem.n_var, ours.eta_m)
    )
    algorithm = platypus.EpsMOEA(theirs, [ours.epsilon], ours.pop_size, variator=variator)
    algorithm.run((GENERATIONS + 1) * ours.pop_size)
    return np.array([list(one.objectives) for one in algorithm.result])
