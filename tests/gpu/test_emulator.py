"""The emulator catches the faults that would be undefined or inexact on a GPU."""

import shutil
from pathlib import Path

import pytest
import torch

from tests.gpu import emulated
from tests.gpu.machine import Fault
from tests.gpu.ptx import Unsupported
from torchmode._backends.cuda.runtime import build, launch

SIZE = 40
VALUES = torch.arange(2 * SIZE, dtype=torch.int32).view(2, SIZE)


@pytest.fixture(params=["shared", "spilled"])
def run(request, tmp_path, monkeypatch):
    """Launches a kernel of planted.cu, with its scratch in shared or in global memory."""
    for source in (build.SOURCES / "lanes.h", Path(__file__).with_name("planted.cu")):
        shutil.copy(source, tmp_path)
    monkeypatch.setattr(build, "SOURCES", tmp_path)
    if request.param == "spilled":
        monkeypatch.setattr(launch, "MAX_SHARED_BYTES", 0)

    def run(name, *extra):
        scratch = launch.scratch_bytes(4 * SIZE, 4 * SIZE)
        arguments, out = (SIZE, VALUES, *extra), torch.empty_like(VALUES)
        with emulated(fresh=True):
            kernel = f"planted.cu:{name}"
            return launch.launch(kernel, VALUES, 2, *arguments, out=out, lanes=32, scratch=scratch)

    return run


def test_a_sound_kernel_runs(run):
    assert torch.equal(run("sound"), VALUES.flip(1))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("two_lanes_write_one_slot", "a race with a write"),
        ("a_lane_reads_a_neighbours_write", "a race with a read"),
        ("a_write_between_phases", "a race with a write"),
        ("scratch_not_cleared", "a read before any write"),
        ("an_overrun_between_arrays", "an access between arrays"),
        ("an_overrun_of_an_input", "an access out of bounds"),
        ("an_overrun_of_an_output", "an access out of bounds"),
        ("a_write_to_an_input", "a write to an input"),
        ("blocks_share_an_output", "a race between blocks"),
        ("an_output_left_unfilled", "an output is not filled"),
        ("a_barrier_that_some_lanes_miss", "lanes wait at different barriers"),
        ("a_misaligned_read", "a misaligned access"),
        ("an_arena_too_small", "a trap"),
    ],
)
def test_a_planted_fault_is_caught(run, name, message):
    with pytest.raises(Fault, match=f"{name}: {message}"):
        run(name)


@pytest.mark.parametrize(
    ("name", "instruction"),
    [("an_approximate_division", "div.approx"), ("a_fused_multiplication", "fma.rn")],
)
def test_inexact_arithmetic_is_refused(run, name, instruction):
    with pytest.raises(Unsupported, match=instruction):
        run(name)


def test_a_wrong_number_of_arguments_is_caught(run):
    with pytest.raises(Fault, match="takes 6 arguments, but got 7"):
        run("sound", 1)
