import importlib
import math
import os
import sys
from pathlib import Path

import pytest
import torch

from tests.paths import BACKENDS, PATHS, on_path
from torchmode import _dispatch, rng
from torchmode.run import samples
from torchmode.study.report.document import Section

os.environ.setdefault("MPLBACKEND", "Agg")
# The suite runs one process per core.
torch.set_num_threads(1)


@pytest.fixture(params=["cpu", *(["cuda"] if torch.cuda.is_available() else [])])
def device(request):
    return torch.device(request.param)


@pytest.fixture(scope="session")
def shared():
    """The full check data, which lies beside the checkout where there is any."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "golden").is_dir():
        pytest.skip("the full check data is absent")
    return folder


@pytest.fixture(params=PATHS)
def path(request):
    """Run the test on each of the operators' paths, having seen that calls do take it."""
    with on_path(request.param):
        with _dispatch.recording() as calls:
            rng.stream_words(torch.zeros(1, dtype=torch.int64), 1)
        assert calls == {("stream_words", BACKENDS[request.param]): 1}
        yield request.param


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    """Writes and imports a user's module."""
    monkeypatch.syspath_prepend(tmp_path)
    names = []

    def make(name, source):
        (tmp_path / f"{name}.py").write_text(source, encoding="utf-8")
        importlib.invalidate_caches()
        names.append(name)
        return importlib.import_module(name)

    yield make
    for name in names:
        sys.modules.pop(name, None)


@pytest.fixture
def cheap(monkeypatch):
    """Any objective counts as cheap, however busy the machine is."""
    monkeypatch.setattr(samples, "_CHEAP_SECONDS_PER_CALL", math.inf)


@pytest.fixture
def expensive(monkeypatch):
    monkeypatch.setattr(samples, "_CHEAP_SECONDS_PER_CALL", -math.inf)


@pytest.fixture
def no_pictures(monkeypatch):
    """Reports leave out their figures, which take most of their time."""
    monkeypatch.setattr(
        "torchmode.study.report.writing.problem_section", lambda _, info, __: Section(info.label)
    )
