"""Files of format 1 that depend on a user's own code open and go on for ever."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import torch

import torchmode as tm
from tests import toys
from tests.formats import make_own
from torchmode.problem.problem import objective_of
from torchmode.study.storage.fingerprint import object_digest


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(Path(__file__).with_name("v1") / "own", tmp_path / "own")


@pytest.mark.parametrize("budget", make_own.EQUALITY_BUDGETS)
def test_a_checkpoint_with_an_equality_resumes_as_if_it_had_never_stopped(kept, budget):
    resumed = make_own.optimize_with_equality(150, kept / f"equality_{budget}.safetensors")
    assert resumed.feasible.all()
    toys.assert_same_runs(make_own.optimize_with_equality(150), resumed)


@pytest.mark.parametrize("generations", [0, 4])
def test_a_pending_ask_can_be_told(kept, generations):
    fresh = make_own.optimizer_after(generations)
    loaded = tm.Optimizer.load(kept / f"asked_{generations}.safetensors", device="cpu")
    loaded.tell(*toys.problem(make_own.on_a_surface).evaluate(fresh.ask()))
    assert torch.equal(loaded.ask(), make_own.optimizer_after(generations + 1).ask())
    finished = toys.drive(loaded, make_own.on_a_surface, 9).result()
    toys.assert_same_runs(make_own.optimizer_after(9).result(), finished)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the keys cover Python 3.11's bytecode")
def test_a_study_of_own_code_is_extended_without_making_its_runs_again(kept):
    def keys():
        return {path.name for path in (kept / "study" / "store").iterdir() if path.is_dir()}

    before, stored = keys(), tm.study.load(kept / "study")
    outcome = tm.study.run(make_own.study(seeds=3), kept / "study", device="cpu")
    assert len(before) == 4
    assert keys() == before
    for labels, old in stored.cells.items():
        new = outcome.cells[labels]
        assert new.seeds == [0, 1, 2]
        assert np.array_equal(new.f[:2][new.mask[:2]], old.f[old.mask])


def test_a_function_with_workers_keeps_its_released_digest():
    def digest(**options):
        return object_digest(
            objective_of(tm.Problem.from_function(sorted, 0, [1, 1], **options)).fn
        )

    assert digest(workers=2) == digest(workers=2, noisy=True) == "0b70518a9d91221643fdc233"
    assert len({digest(), digest(timeout=5), digest(retries=1)}) == 3
