"""The other libraries, each on the same work and set up as well as its documentation allows.

A peer takes the problem's name, its number of objectives and a seed. It returns the final
objectives of its runs, [runs, N, M].
"""

import functools

import numpy as np
import torch

import torchmode as tm
from torchmode.problem.problem import objective_of

POP_SIZE, GENERATIONS = 100, 250
N_VAR = {"zdt1": 30, "dtlz2": 12}
EVOX_RUNS = 16


def our_problem(name: str, n_obj: int) -> tm.Problem:
    sizes = {"n_obj": n_obj} if name == "dtlz2" else {}
    return tm.problems.get(name, n_var=N_VAR[name], **sizes)


def pygmo_nsga2(name: str, n_obj: int, seed: int) -> np.ndarray:
    """Algorithm and problem are both C++."""
    import pygmo

    n_var = N_VAR[name]
    problem = pygmo.zdt(1, n_var) if name == "zdt1" else pygmo.dtlz(2, n_var, n_obj)
    algorithm = pygmo.nsga2(GENERATIONS, cr=0.9, eta_c=15, m=1 / n_var, eta_m=20, seed=seed)
    first = pygmo.population(problem, POP_SIZE, seed=seed)
    return pygmo.algorithm(algorithm).evolve(first).get_f()[None]


def pymoors_nsga2(name: str, n_obj: int, seed: int) -> np.ndarray:
    """Rust, with a numpy objective and no search for duplicates. It has no polynomial mutation."""
    import pymoors

    def zdt1(x: np.ndarray) -> np.ndarray:
        g = 1 + 9 * x[:, 1:].mean(1)
        return np.column_stack([x[:, 0], g - np.sqrt(x[:, 0] * g)])

    algorithm = pymoors.Nsga2(
        sampler=pymoors.RandomSamplingFloat(min=0, max=1),
        crossover=pymoors.SimulatedBinaryCrossover(distribution_index=15),
        mutation=pymoors.GaussianMutation(gene_mutation_rate=1 / N_VAR[name], sigma=0.1),
        fitness_fn={"zdt1": zdt1}[name],
        constraints_fn=pymoors.Constraints(lower_bound=0.0, upper_bound=1.0),
        num_vars=N_VAR[name],
        population_size=POP_SIZE,
        num_offsprings=POP_SIZE,
        num_iterations=GENERATIONS,
        mutation_rate=1.0,
        crossover_rate=0.9,
        keep_infeasible=False,
        verbose=False,
        seed=seed,
    )
    algorithm.run()
    return np.asarray(algorithm.population.fitness)[None]


def pymoo_gde3(name: str, n_obj: int, seed: int) -> np.ndarray:
    """With its compiled modules, Pareto DE's F and CR, and crowding computed once."""
    from pymoo.algorithms.moo.gde3 import GDE3
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    algorithm = GDE3(POP_SIZE, F=0.3, CR=0.3)
    # pymoo counts the first population as a generation.
    return minimize(get_problem(name), algorithm, ("n_gen", GENERATIONS + 1), seed=seed).F[None]


@functools.cache
def _evox_steps(name: str, n_obj: int, device: str, compiled: bool) -> tuple:
    from evox import core
    from evox.algorithms import NSGA2
    from evox.workflows import StdWorkflow

    objective = objective_of(our_problem(name, n_obj)).fn

    class Problem(core.Problem):
        def evaluate(self, x: torch.Tensor) -> torch.Tensor:
            return objective(x)

    def workflow() -> StdWorkflow:
        lower, upper = torch.zeros(N_VAR[name]), torch.ones(N_VAR[name])
        return StdWorkflow(
            NSGA2(POP_SIZE, n_obj, lower, upper, device=device), Problem(), device=device
        )

    one = workflow()
    first, step = (
        core.vmap(core.use_state(method), randomness="different")
        for method in (one.init_step, one.step)
    )
    return workflow, first, core.compile(step) if compiled else step


def evox_nsga2(
    name: str, n_obj: int, seed: int, device: str = "cpu", compiled: bool = True
) -> np.ndarray:
    """Several runs at once under vmap and torch.compile."""
    workflow, first, step = _evox_steps(name, n_obj, device, compiled)
    torch.manual_seed(seed)
    parameters, buffers = torch.func.stack_module_state([workflow() for _ in range(EVOX_RUNS)])
    state = first(parameters | buffers)
    for _ in range(GENERATIONS):
        state = step(state)
    return state["algorithm.fit"].cpu().numpy()
