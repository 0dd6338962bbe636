"""Checkpoints of earlier revisions."""

import pytest
import torch

import torchmode as tm
from tests import toys
from torchmode.algorithms.revisions import identifying_settings
from torchmode.problem.problem import objective_of
from torchmode.results import metadata


def resume(path, generations, problem="kita"):
    algorithm = tm.GDE3(pop_size=8)
    return tm.optimize(problem, algorithm, seeds=2, generations=generations, checkpoint=path)


def test_the_state_of_an_earlier_revision_is_migrated_once(tmp_path, monkeypatch):
    resume(tmp_path / "saved", 2)
    migrated = []
    monkeypatch.setattr(tm.GDE3, "revision", 3, raising=False)
    monkeypatch.setattr(
        tm.GDE3, "migrate_state", lambda _, state, old: migrated.append(old) or state, raising=False
    )
    resume(tmp_path / "saved", 3)
    result = resume(tmp_path / "saved", 4)
    assert migrated == [1]
    assert result.environment["algorithm revision"] == "1, 3"
    monkeypatch.undo()
    with pytest.raises(ValueError, match="revision 3 of the algorithm, but this is revision 1"):
        resume(tmp_path / "saved", 5)


def test_the_designs_of_a_revised_problem_get_its_present_values(tmp_path):
    before = resume(tmp_path / "saved", 2, "zdt1")
    revised = tm.problems.get("zdt1")
    formula = objective_of(revised).evaluate
    objective_of(revised).evaluate = lambda x: formula(x)._replace(f=formula(x).f + 10)
    revised._revision = 2
    assert torch.equal(resume(tmp_path / "saved", 2, revised).f, before.f + 10)
    result = resume(tmp_path / "saved", 3, revised)
    toys.assert_true(result, revised)
    assert result.environment["problem revision"] == "1, 2"


def test_a_result_names_the_versions_that_worked_on_it(tmp_path, monkeypatch):
    assert "algorithm revision" not in resume(tmp_path / "saved", 2).environment
    monkeypatch.setattr(metadata, "__version__", "9.0")
    assert resume(tmp_path / "saved", 2).environment["torchmode"] == tm.__version__
    assert resume(tmp_path / "saved", 3).environment["torchmode"] == f"{tm.__version__}, 9.0"


def test_an_added_setting_counts_only_away_from_its_former_behaviour():
    assert "batch_size" not in identifying_settings(tm.NSGA2())
    assert identifying_settings(tm.NSGA2(batch_size=5))["batch_size"] == 5
