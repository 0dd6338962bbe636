"""Files of format 2 open and go on for ever."""

import shutil
from pathlib import Path

import pytest
import torch

import torchmode as tm
from tests import toys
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


def test_a_result_of_named_variables_opens_whole(kept):
    result = tm.load(kept / "result.safetensors")
    assert result.problem.variables == toys.VARIABLES
    assert result.mask.sum(-1).tolist() == [6, 6]
    first = result.front(1)[0].to_dict()
    assert list(first.values())[1:7] == [1.2188055118e-06, 10, 25, "rough", "cfrp", False]
    assert (first["overstress"], first["folder"]) == (-2.053408631393017, "cfrp/0.505")
    for design in result.to_dicts():
        assert design.items() >= toys.bracket(design).items()
