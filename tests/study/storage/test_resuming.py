"""A study loses nothing, computes nothing twice, and mixes nothing."""

import contextlib
import errno
import os
import shutil
import subprocess
import sys
import time

import pytest
import torch

import torchmode as tm
from tests.study.helpers import (
    EVALUATIONS_OF_BOWL,
    STUDY,
    calls,
    evaluated,
    make_home,
    start,
    tables,
)
from torchmode._io import container
from torchmode.run.engine import Engine
from torchmode.study.execution import saving, scheduler
from torchmode.study.runner import compute
from torchmode.study.storage.fingerprint import object_digest, source_digest


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    home = make_home(tmp_path_factory.mktemp("clean"))
    run(home)
    assert evaluated(home) == EVALUATIONS_OF_BOWL
    return tables(home / "out")


@pytest.fixture
def home(tmp_path):
    return make_home(tmp_path)


def run(home, study=None):
    """Gives the number of evaluations of the user's problem that it took."""
    if study is not None:
        (home / "s.toml").write_text(study, encoding="utf-8")
    before = evaluated(home)
    assert not compute(home / "s.toml", home / "out", verify=False).failures
    return evaluated(home) - before


def test_a_killed_study_holds_no_lock_and_repeats_one_generation(home, clean):
    (home / "hold at 8").touch()
    with start(home) as process:
        try:
            while len(calls(home)) < 8 and process.poll() is None:
                time.sleep(0.02)
            with pytest.raises(RuntimeError, match="Another process"):
                run(home)
        finally:
            process.kill()
    with pytest.raises(FileNotFoundError, match="has not finished"):
        tm.study.load(home / "out")
    (home / "out" / ".runs.csv.0123abcd.draft").touch()
    run(home)
    assert evaluated(home) == EVALUATIONS_OF_BOWL + 60
    assert tables(home / "out") == clean
    assert not [*home.rglob("*.draft"), *(home / "out" / "checkpoints").iterdir()]


def test_a_disk_that_fills_at_any_write_loses_nothing(home, clean, monkeypatch):
    monkeypatch.setattr(scheduler, "_SECONDS_PER_SLICE", 0)
    monkeypatch.setattr(saving, "_RUN_TIME_PER_SAVE_TIME", 0)
    refused = set()

    def sync(descriptor):
        """Cut each file short the first time that it is written."""
        (draft,) = (home / "out").rglob("*.draft")
        file = draft.with_name(draft.name.rsplit(".", 2)[0])
        if file not in refused:
            refused.add(file)
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.warns(RuntimeWarning, match="The study goes on"):  # noqa: PT031
        while not (home / "out" / "finished").exists():
            with contextlib.suppress(OSError):
                run(home)
                (home / "out" / "finished").touch()
    assert len(refused) >= 20
    assert tables(home / "out") == clean


@pytest.mark.parametrize("folder", ["checkpoints", "store", "objectives"])
def test_one_failed_save_does_not_end_a_study(home, clean, monkeypatch, folder):
    def write(path, content, original=container.write_bytes):
        if folder in path.parts and not refused:
            refused.append(path)
            raise OSError(errno.EIO, "Input/output error")
        original(path, content)

    refused = []
    monkeypatch.setattr(scheduler, "_SECONDS_PER_SLICE", 0)
    monkeypatch.setattr(container, "write_bytes", write)
    with pytest.warns(RuntimeWarning, match="Input/output error.*The study goes on"):
        assert run(home) == EVALUATIONS_OF_BOWL
    assert tables(home / "out") == clean


@pytest.mark.parametrize("content", [b'{"format": "torchm', b"", None])
def test_a_cut_or_lost_marker_costs_no_run(home, content):
    run(home)
    marker = home / "out" / "study.json"
    whole = marker.read_bytes()
    marker.unlink() if content is None else marker.write_bytes(content)
    assert len(tm.study.load(home / "out").cells) == 6
    assert run(home) == 0
    assert marker.read_bytes() == whole


def test_only_what_is_new_is_computed(home, clean):
    fewer = STUDY.replace("seeds = 3", "seeds = [1]").replace("[0.3, 0.9]", "[0.9]")
    assert run(home, fewer.rpartition("[[algorithms]]")[0]) == 130
    assert run(home, STUDY) == EVALUATIONS_OF_BOWL - 130
    assert tables(home / "out") == clean
    assert run(home, f'indicators = ["gd"]\nrecord_every = 0\n{STUDY}label = "renamed"') == 0


def test_a_checkpoint_serves_a_study_that_has_grown(home, clean, monkeypatch):
    monkeypatch.setattr(scheduler, "_SECONDS_PER_SLICE", 0)
    monkeypatch.setattr(saving, "_RUN_TIME_PER_SAVE_TIME", 0)
    evaluate = Engine.evaluate

    def interrupted(engine, batch):
        if len(calls(home)) == 5:
            raise KeyboardInterrupt
        return evaluate(engine, batch)

    with monkeypatch.context() as patch:
        patch.setattr(Engine, "evaluate", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run(home, STUDY.replace("seeds = 3", "seeds = 2"))
    run(home, STUDY)
    assert evaluated(home) == EVALUATIONS_OF_BOWL
    assert tables(home / "out") == clean


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("epsilon = 0.01", "epsilon = 0.02"),
        ("0.9]", "0.8]"),
        ("generations = 12", "generations = 11"),
        ("seeds = 3", 'seeds = 3\ndtype = "float64"'),
    ],
)
def test_a_change_neither_mixes_with_old_runs_nor_destroys_them(old, new, tmp_path, clean):
    home, fresh = make_home(tmp_path / "home"), make_home(tmp_path / "fresh")
    run(home)
    for folder in (home, fresh):
        run(folder, STUDY.replace(old, new))
    assert tables(home / "out") == tables(fresh / "out") != clean
    assert run(home, STUDY) == 0
    assert tables(home / "out") == clean


def test_an_edited_file_is_run_again(home, clean):
    run(home)
    source = (home / "mine.py").read_text(encoding="utf-8")
    (home / "mine.py").write_text(source.replace("1 - x", "2 - x"), encoding="utf-8")
    assert run(home) == EVALUATIONS_OF_BOWL
    assert tables(home / "out") != clean


def test_a_files_digest_covers_what_it_imports_but_not_its_line_ends(tmp_path):
    (tmp_path / "a.py").write_bytes(b"import os\ndef f():\n    import b\n")
    (tmp_path / "b.py").write_bytes(b"from c import K\nimport a\n")
    digests = []
    for source in (b"K = 1\n", b"K = 1\r\n", b"K = 2\n"):
        (tmp_path / "c.py").write_bytes(source)
        digests.append(source_digest(tmp_path / "a.py"))
    assert digests[0] == digests[1] != digests[2]
    # This process may still be running the old c.py, which a new one would not.
    copy = shutil.copytree(tmp_path, tmp_path / "copy")
    assert source_digest(copy / "a.py") != digests[2]


_NOTEBOOK = """
import dataclasses, functools, torch, torchmode
K, NAMES = 1.0, {"a", "b", "c"}
net = torch.nn.Linear(2, 2)
torch.nn.init.constant_(net.weight, 0.5), torch.nn.init.constant_(net.bias, 0.25)
@dataclasses.dataclass(frozen=True, kw_only=True)
class Variant(torchmode.ParetoDE):
    twist: torchmode.algorithms.Probability = 0.125
class Load:
    def __init__(self):
        self.size = 11
PARTS = [net, Load, Variant, net]
class Model:
    def __call__(self, x):
        return net(x) * 3 - len(PARTS)
def make(shift, model=Model()):
    return lambda x, power=2: [model(x) * K + shift + len(NAMES) for _ in "x"][0] ** power
objective = functools.partial(make(7), power=4)
"""


def _digest_in_a_notebook(source):
    scope = {"__name__": "__main__"}
    exec(source, scope)
    return object_digest(scope["objective"])


def test_a_functions_digest_follows_its_code_and_the_values_it_uses():
    edits = [("1.0", "2.0"), ("0.5", "0.6"), ("* 3", "+ 3"), ("(7)", "(8)"), ("=4", "=5")]
    edits += [("= 11", "= 12"), ("Variant, net]", "Variant, Load]")]
    digests = [_digest_in_a_notebook(_NOTEBOOK.replace(*edit)) for edit in [("", ""), *edits]]
    assert len(set(digests)) == len(digests)
    imports = "from torchmode.study.storage.fingerprint import object_digest"
    script = f"{_NOTEBOOK}\n{imports}\nprint(object_digest(objective))"
    other = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert other.stdout.strip() == digests[0]


def test_problem_objects_of_one_name_are_told_apart(tmp_path):
    def best(shift):
        problem = tm.Problem(lambda x: torch.cat([x, shift - x], -1), [0], [1], name="p")
        study = {"problems": problem, "algorithms": "mode", "seeds": 1, "generations": 0}
        return compute(study, tmp_path).cells["p", "mode"].f[0, 0].sum()

    assert [best(1), best(5), best(1)] == pytest.approx([1, 5, 1])
    assert len(list((tmp_path / "store").iterdir())) == 2


def test_a_damaged_file_is_set_aside_and_made_again(home, clean):
    run(home)
    part = next((home / "out" / "store").rglob("*.safetensors"))
    part.write_bytes(part.read_bytes()[:-9])
    with pytest.warns(UserWarning, match="damaged"):
        run(home)
    assert tables(home / "out") == clean


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("runs.csv", "mine", "holds other files, such as runs.csv"),
        ("study.json", "[]", "not the folder of a study"),
        ("study.json", '{"format": "torchmode study", "version": 99}', "Upgrade"),
    ],
)
def test_a_foreign_folder_is_left_untouched(name, content, message, home):
    (home / "out").mkdir()
    (home / "out" / name).write_text(content, encoding="utf-8")
    with pytest.raises((FileExistsError, ValueError), match=message):
        run(home)
    assert [path.read_text(encoding="utf-8") for path in (home / "out").iterdir()] == [content]
