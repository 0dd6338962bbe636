"""A checkpoint of a function of one design loses no call, with no log asked for."""

import pytest

import torchmode as tm
from tests.run.calls.helpers import BOX, Counted, pair, run
from tests.toys import assert_same_runs


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def interrupted(path, fn, limit, **options):
    problem = tm.Problem.from_function(counted := Counted(fn, limit), *BOX, **options)
    with pytest.raises(KeyboardInterrupt):
        run(problem, checkpoint=path)
    return problem, counted


@pytest.mark.parametrize("limit", [0, 15, 16, 59])
def test_a_resume_repeats_no_call_and_leaves_only_the_checkpoint(path, limit):
    problem, counted = interrupted(path, pair, limit)
    resumed = run(problem, checkpoint=path, verify=False)
    assert len(counted.seen) == 60
    assert_same_runs(resumed, run(problem))
    assert list(path.parent.iterdir()) == [path]


def test_the_cache_outlives_the_call(path):
    problem = tm.Problem.from_function(counted := Counted(), *BOX, integer=True, noisy=False)
    for budget in (16, 80):
        run(problem, evaluations=budget, checkpoint=path)
    assert len(counted.seen) == len(set(map(tuple, counted.seen)))


def test_deleting_the_checkpoint_starts_anew(path):
    problem, counted = interrupted(path, pair, 40)
    path.unlink()
    run(problem, checkpoint=path, verify=False)
    assert len(counted.seen) == 100


@pytest.mark.filterwarnings("ignore:Since the checkpoint")
@pytest.mark.parametrize("limit", [10, 40])
def test_the_calls_of_an_objective_that_proves_changed_are_dropped(path, limit, cheap):
    offset = [0]
    problem, _ = interrupted(path, lambda x: pair(x) + offset[0], limit)
    offset[0] = 100
    result = run(problem, checkpoint=path)
    assert result.f[result.mask].min() >= 100


def test_the_calls_of_another_problem_do_not_bar_a_new_checkpoint(path):
    interrupted(path, pair, 10)
    other = tm.Problem.from_function(pair, BOX[0], [2, 2, 2])
    assert_same_runs(run(other, checkpoint=path), run(other))
