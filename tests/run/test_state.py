"""Reading an algorithm's state from `Optimizer`, and recording it in the history."""

import pickle
from dataclasses import dataclass

import pytest
import torch

import torchmode as tm
from tests import toys
from torchmode._utils.trees import leaves
from torchmode.results.states import joined_state
from torchmode.run import memory

SEEDS = [5, 1, 9]


@dataclass(frozen=True, kw_only=True)
class Noting(tm.ParetoDE):
    """Counts its steps, and notes the first objective of each step's first trial."""

    pop_size: tm.algorithms.Size = 8

    def init(self, first, context):
        noted = first.f[:, :1, 0]
        return tm.State(first, extra={"steps": torch.zeros_like(context.ask_key), "a/b": noted})

    def tell(self, state, trials, context):
        noted = torch.cat([state.extra["a/b"], trials.f[:, :1, 0]], 1)
        extra = {"steps": state.extra["steps"] + 1, "a/b": noted}
        return super().tell(state, trials, context)._replace(extra=extra)


def assert_same(one, other):
    torch.testing.assert_close(one, other, rtol=0, atol=0, equal_nan=True)


def driven(algorithm, seeds, steps=4, **options):
    optimizer = tm.Optimizer(toys.problem(None), algorithm, seeds=seeds, **options)
    return toys.drive(optimizer, toys.bowls, steps)


def recorded(**options):
    options = {"seeds": SEEDS, "generations": 5, "record": ["steps", "a/b"]} | options
    return tm.optimize(toys.problem(), Noting(), **options)


@pytest.mark.parametrize("algorithm", [Noting(), tm.EpsilonMOEA(pop_size=8, epsilon=1e-4)])
def test_the_state_has_every_run_in_seed_order_however_they_are_chunked(algorithm, monkeypatch):
    monkeypatch.setattr(memory, "runs_per_chunk", lambda *arguments: 2)
    state = driven(algorithm, SEEDS).state
    for row, seed in enumerate(SEEDS):
        alone = driven(algorithm, [seed]).state
        for mine, own in zip(state[:2], alone[:2], strict=True):
            if own is not None:
                assert_same(mine.x[row, mine.live[row]], own.x[own.live])
        assert_same({name: one[row : row + 1] for name, one in state.extra.items()}, alone.extra)


@pytest.mark.parametrize("algorithm", [Noting(), "gde3"])
def test_writing_into_the_state_changes_no_run(algorithm):
    optimizer = driven(algorithm, SEEDS, 2)
    for tensor in leaves(optimizer.state, torch.Tensor):
        tensor.zero_()
    optimizer.state.extra.clear()
    assert_same(toys.drive(optimizer, toys.bowls, 2).state, driven(algorithm, SEEDS).state)


def test_a_smaller_archive_is_filled_up_with_vacant_slots():
    small, large = (driven(Noting(pop_size=size), 1).state for size in (4, 6))
    states = [small._replace(archive=small.pop), small._replace(archive=large.pop)]
    archive = joined_state(states, torch.tensor([1, 0])).archive
    assert archive.live.tolist() == [[True] * 6, [True] * 4 + [False] * 2]
    assert archive.f[1, 4:].isnan().all()


def test_the_state_knows_of_a_last_partial_step():
    assert driven(Noting(), 1, evaluations=19).state.extra["steps"].tolist() == [2]


def test_there_is_no_state_before_the_first_tell():
    with pytest.raises(RuntimeError, match="Call ask and tell first"):
        _ = driven(Noting(), 1, steps=0).state


def test_the_history_holds_the_entries_of_each_generation():
    history = recorded().history
    assert len(history) == 4
    assert history.extra["steps"].tolist() == [[generation] * 3 for generation in range(6)]
    noted = driven(Noting(), SEEDS, 6).state.extra["a/b"]
    is_later = torch.arange(6) > torch.arange(6)[:, None, None]
    assert_same(history.extra["a/b"], noted.masked_fill(is_later, torch.nan))


def test_record_every_thins_the_entries_and_the_last_is_kept():
    history = recorded(record="steps", record_every=2, generations=None, evaluations=43).history
    assert list(history.extra) == ["steps"]
    assert history.extra["steps"][:, 0].tolist() == history.generations.tolist() == [0, 2, 4, 5]


def test_a_run_that_has_stopped_repeats_its_last_entry():
    def first_run_stops(result):
        return torch.tensor([result.generation >= 2, False, False])

    steps = recorded(stop=first_run_stops).history.extra["steps"]
    assert steps.T.tolist() == [[0, 1, 2, 2, 2, 2], [0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 4, 5]]


def test_recorded_entries_are_saved_copied_and_checkpointed(tmp_path):
    whole = recorded()
    whole.save(tmp_path / "result")
    recorded(generations=2, checkpoint=tmp_path / "checkpoint")
    for history in (
        tm.load(tmp_path / "result").history,
        pickle.loads(pickle.dumps(whole.history)),
        whole.history._replace(f=None),
        recorded(checkpoint=tmp_path / "checkpoint").history,
    ):
        assert_same(history.extra, whole.history.extra)
    with pytest.raises(ValueError, match=r"was made with record = \['a/b', 'steps'\]"):
        recorded(record="steps", checkpoint=tmp_path / "checkpoint")


def test_a_checkpoint_that_lacks_an_entry_leaves_padding(tmp_path):
    path = tmp_path / "checkpoint"
    recorded(generations=1, record=None, record_every=1, checkpoint=path)
    tm.Optimizer.load(path, toys.problem(), Noting()).save(path)  # which forgets the options
    first = recorded(generations=3, checkpoint=path).history.extra["a/b"][:, 0, 0]
    assert first.isnan().tolist() == [True, True, False, False]


def test_a_wrong_entry_is_refused_after_the_first_population():
    spy = toys.Spy()
    with pytest.raises(ValueError, match="Did you mean 'steps'"):
        tm.optimize(toys.problem(spy), Noting(), record=["step"])
    assert len(spy.seen) == 8
    with pytest.raises(ValueError, match="of gde3 is empty"):
        tm.optimize(toys.problem(), "gde3", record=["F"])
    with pytest.raises(TypeError, match="give record_every"):
        recorded(record=True)
