"""Compiling the kernels, and their cache on disk."""

import shutil

import pytest
import torch

from torchmode._backends.cuda.runtime import build, nvrtc
from torchmode._backends.cuda.runtime.errors import KernelError


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """Sources and a cache of the test's own, and the list of what is compiled."""
    made, compile_source = [], nvrtc.compile_source
    shutil.copy(build.SOURCES / "lanes.h", tmp_path)
    (tmp_path / "one.cu").write_text(
        '#include "lanes.h"\nKERNEL one(Real* x) { *x = *x * *x + 1; }'
    )
    monkeypatch.setattr(build, "SOURCES", tmp_path)
    monkeypatch.setenv("TORCHMODE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(
        nvrtc, "compile_source", lambda *given: made.append(given) or compile_source(*given)
    )
    return made


def image(dtype=torch.float32, target="compute_75"):
    return build.image("one.cu", dtype, target)


def test_a_file_is_compiled_once_for_each_dtype_target_and_text(builds, tmp_path):
    for _ in range(2):
        assert b"mul.rn.f32" in image()
        assert b"mul.rn.f64" in image(torch.float64)
        assert image(target="sm_86").startswith(b"\x7fELF")
    assert len(builds) == 3
    with (tmp_path / "lanes.h").open("a") as header:
        header.write("// changed")
    image()
    assert len(builds) == 4


@pytest.mark.parametrize("left", [0, 10, 32, -1])
def test_a_stored_image_that_was_cut_short_is_compiled_anew(builds, tmp_path, left):
    whole = image()
    (stored,) = tmp_path.rglob("*.bin")
    stored.write_bytes(stored.read_bytes()[:left])
    assert image() == image() == whole
    assert len(builds) == 2


def test_a_cache_that_cannot_be_written_is_done_without(builds, tmp_path):
    (tmp_path / "cache").touch()
    assert b".entry one" in image()


def test_an_error_of_the_compiler_is_quoted(builds, tmp_path):
    (tmp_path / "one.cu").write_text("nonsense one;")
    with pytest.raises(KernelError, match=r"one.cu\(1\).*nonsense"):
        image()


def test_a_known_gpu_gets_machine_code_and_a_newer_one_ptx():
    assert nvrtc.target_for(86) == "sm_86"
    assert nvrtc.target_for(990).startswith("compute_1")
