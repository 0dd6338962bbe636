"""Files of format 2 open and go on for ever."""

import shutil
from pathlib import Path

import pytest
import torch

import torchmode as tm
from tests.formats import make_steps


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(Path(__file__).with_name("v2"), tmp_path / "v2")


def test_a_checkpoint_within_a_step_resumes_as_if_it_had_never_stopped(kept):
    path = kept / "steps.safetensors"
    stored = tm.Optimizer.load(path, device="cpu").result()
    assert stored.evaluations.tolist() == [make_steps.STORED_EVALUATIONS] * 2
    resumed, fresh = make_steps.optimize(60, path), make_steps.optimize(60)
    assert torch.equal(resumed.failures, fresh.failures)
    torch.testing.assert_close(resumed.f[resumed.mask], fresh.f[fresh.mask])
