"""Every built-in algorithm is recorded and replayed, and proposes the same bits as without."""

import dataclasses

import pytest
import torch

import torchmode as tm
from tests import toys
from tests.gpu.graphs.fake_cuda import replaying
from tests.gpu.graphs.runs import ONLY_ASK, designs, replay, small
from torchmode._utils.trees import leaves
from torchmode.algorithms import epsilon_base, epsilon_myde, nsga2_pcx
from torchmode.ops.components import surrogate
from torchmode.run import memory
from torchmode.run.engine import Engine
from torchmode.run.graphs import steps

# Each goes through all its phases, and replays a graph both before and after a change.
PHASED = {
    "auto_de": (small("auto_de", pop_size=12), 10),
    "mode_de": (small("mode_de", period=64, window=40), 24),
    "epsilon_myde": (small("epsilon_myde", sel2=0.5), 32),
    "mo_pso": (small("mo_pso"), 34),
    "nsga2_pcx": (small("nsga2_pcx", sqp_iterations=2), 26),
    "moead_de_2009": (small("moead_de_2009"), 5),
}


@pytest.fixture(autouse=True)
def early_phases(monkeypatch):
    """Let phases change within runs that are short enough for the emulator."""
    monkeypatch.setattr(epsilon_base, "_GENERATIONS_PER_TRIM", 2)
    monkeypatch.setattr(epsilon_myde, "_GENERATIONS_TO_FILL", 8)
    monkeypatch.setattr(epsilon_myde, "_EARLY_DONORS", 2)
    monkeypatch.setattr(surrogate, "_KNOWN", 12)  # until it has so many, its shape grows
    monkeypatch.setattr(nsga2_pcx, "_BUDGET_DIVISOR", 1)


@pytest.fixture
def replayed(monkeypatch):
    """The names of the methods whose result has come from a graph."""
    names, run = set(), steps.StepGraphs.run

    def noting(self, algorithm, method, *arguments):
        before, result = self.replays, run(self, algorithm, method, *arguments)
        if self.replays > before:
            names.add(method.__name__)
        return result

    monkeypatch.setattr(steps.StepGraphs, "run", noting)
    return names


@pytest.mark.parametrize("name", tm.algorithms.names())
def test_replays_give_the_same_designs(name, replayed):
    algorithm, generations = PHASED.get(name, (small(name), 16 if "epsilon" in name else 8))
    cuda, is_equal = replay(algorithm, generations)
    assert is_equal
    assert replayed == ({"ask"} if name in ONLY_ASK else {"ask", "tell"})
    assert any(graph.kernels for graph in cuda.graphs)


@pytest.mark.parametrize("name", tm.algorithms.names())
def test_a_phase_holds_all_that_a_step_makes_of_the_generation(name):
    """A run meets only some changes of phase with a graph in hand. This meets them all."""
    algorithm, last = PHASED.get(name, (small(name), 9))
    engine = Engine(toys.problem(toys.holed, 6), algorithm, seeds=2, generations=last, device="cpu")
    (batch,) = engine.start()
    for _ in range(4):
        (batch,) = engine.advance(batch)
    context, outcomes = engine._step(batch).context, {}
    for generation in range(1, last + 1):
        for offset in range(0, algorithm.pop_size, engine.batch_size or algorithm.pop_size):
            context = context._replace(generation=generation, offset=offset)
            x = algorithm.ask(batch.state, context)
            trials = engine.form.population(x, engine.problem.evaluate(x))
            outcome = [x, *leaves(algorithm.tell(batch.state, trials, context), torch.Tensor)]
            first = outcomes.setdefault(steps.phase_of(algorithm, context), outcome)
            assert steps.same_bits(outcome, first), (generation, offset)


@pytest.mark.parametrize("name", PHASED)
def test_one_graph_for_all_phases_goes_wrong(name, monkeypatch):
    monkeypatch.setattr(steps, "phase_of", lambda algorithm, context: ())
    monkeypatch.setattr(steps, "_check", lambda replayed, expected: None)
    assert not replay(*PHASED[name])[1]


def test_the_first_replay_is_checked_on_a_later_step_and_so_finds_a_frozen_number(monkeypatch):
    monkeypatch.setattr(steps, "phase_of", lambda algorithm, context: ())
    with pytest.warns(UserWarning, match="mo_pso.ask failed: its first replay differs") as caught:
        cuda, is_equal = replay(small("mo_pso"), 6)
    assert is_equal
    assert (len(caught), cuda.replays) == (1, 1)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64], ids=str)
def test_the_phase_of_epsilon_myde_changes_where_its_dtype_says(dtype):
    sel2 = 0.3 + 1e-9
    algorithm, phases = tm.EpsilonMyDE(sel2=sel2), {}
    for generation in (30, 31, 33):
        phase = steps.phase_of(algorithm, tm.Context(None, None, None, generation, 100))
        is_late = bool(torch.tensor(sel2, dtype=dtype) <= (generation - 1) / 100)
        assert phases.setdefault(phase, is_late) == is_late


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        (small("gde3", F=torch.tensor([0.3, 0.5, 0.9])), {"seeds": 3}),
        (small("nsga2", batch_size=3), {"dtype": torch.float64}),
        (small("pareto_de"), {"fn": toys.waved, "n_var": 3}),
        (small("auto_de", pop_size=24, batch_size=12), {"noisy": True}),
        (small("auto_de", batch_size=4), {}),
        (small("auto_de"), {"integer": True}),
    ],
    ids=[
        "chunks with their own settings",
        "smaller steps",
        "equalities",
        "noise",
        "surrogate",
        "integers",
    ],
)
def test_other_kinds_of_run(algorithm, options, replayed, monkeypatch):
    monkeypatch.setattr(memory, "runs_per_chunk", lambda *arguments: 2)
    assert replay(algorithm, 14, **options)[1]
    assert replayed == {"ask", "tell"}


def test_a_sweep_of_what_decides_the_phase_is_not_captured():
    cuda, is_equal = replay(small("epsilon_myde", sel2=torch.tensor([0.2, 0.9])), 10)
    assert is_equal
    assert not cuda.graphs


def test_results_that_were_handed_out_stay_as_they_were():
    def results():
        optimizer = tm.Optimizer(toys.problem(None), small("gde3"), evaluations=67, device="cpu")
        found = [toys.drive(optimizer, toys.fenced, 1).result() for _ in range(9)]
        return found, optimizer._loop

    expected, _ = results()
    with replaying() as cuda:
        found, loop = results()
        state = loop.snapshot.batches[0].state.pop.x
        kept = state.clone()
        for graph in cuda.graphs:
            graph.scramble()
    assert cuda.replays
    assert torch.equal(state, kept)
    for pair in zip(found, expected, strict=True):
        toys.assert_same_runs(*pair)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Mine(tm.ParetoDE):
    pass


@pytest.mark.parametrize(
    ("algorithm", "compile"), [(Mine(pop_size=8), True), (small("gde"), False)]
)
def test_neither_a_users_subclass_nor_plain_torch_is_captured(algorithm, compile):
    with replaying() as cuda:
        designs(algorithm, 5, compile=compile)
    assert not cuda.graphs
