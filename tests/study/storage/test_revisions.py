"""Runs of two revisions never share a cell, and a new setting costs no stored run."""

import sys
import types

import pytest

import torchmode as tm
from torchmode.problems.builtin import Builtin
from torchmode.study.config.parse import read_study
from torchmode.study.runner import compute
from torchmode.study.storage.fingerprint import object_digest

STUDY = {
    "problems": ["zdt1", "zdt2"],
    "algorithms": [tm.NSGA2(pop_size=6), tm.GDE3(pop_size=6)],
    "seeds": 1,
    "generations": 1,
    "indicators": "spacing",
}
NOTEBOOK = """
import dataclasses
import torchmode as tm

@dataclasses.dataclass(frozen=True, kw_only=True)
class Mine(tm.NSGA2):
    twist: float = 0.5

mine = Mine(pop_size=6, tournament="dominance")
"""


def stored(folder):
    files = (folder / "store").rglob("*.safetensors")
    return {path.parent.name: path.read_bytes() for path in files}


def key_of(algorithm):
    (task,) = read_study(STUDY | {"problems": "zdt1", "algorithms": algorithm}).cells.values()
    return task.key


@pytest.fixture
def notebook(monkeypatch):
    def run(source):
        module = types.ModuleType("notebook")
        monkeypatch.setitem(sys.modules, "notebook", module)
        exec(source, vars(module))
        return module

    return run


@pytest.fixture
def first_revision(monkeypatch):
    monkeypatch.setattr(tm.NSGA2, "revision", 1)


@pytest.mark.usefixtures("first_revision")
def test_an_added_setting_changes_the_released_key_only_when_it_is_used():
    released = "c3068c06f1c9633c16501cdf"  # NSGA2 had neither batch_size nor tournament then
    assert key_of(tm.NSGA2(pop_size=6, tournament="dominance")) == released
    assert key_of(tm.NSGA2(pop_size=6, tournament="dominance", batch_size=2)) != released
    assert key_of(tm.NSGA2(pop_size=6)) != released


@pytest.mark.usefixtures("first_revision")
@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the key covers Python 3.11's bytecode")
def test_a_subclass_of_a_built_in_keeps_its_released_key(notebook):
    assert key_of(notebook(NOTEBOOK).mine) == "bf2a25fe7ca891934278c081"


_SUBCLASSES = """
import dataclasses
from torchmode import Algorithm
from torchmode.algorithms.settings import added

@dataclasses.dataclass(frozen=True, kw_only=True)
class BuiltIn(Algorithm):
    __module__ = Algorithm.__module__  # so that it counts as installed
    F: float = 0.5
    # new setting

@dataclasses.dataclass(frozen=True, kw_only=True)
class Child(BuiltIn):
    twist: float = 0.25
    tags: tuple = dataclasses.field(default_factory=tuple)
    F: float = 0.75

@dataclasses.dataclass(frozen=True, kw_only=True)
class Grandchild(Child):
    def __repr__(self):
        return "mine"

class Undecorated(Child):
    pass
"""


@pytest.mark.parametrize("name", ["Child", "Grandchild", "Undecorated"])
def test_a_subclass_keeps_its_digest_when_its_base_gains_a_setting(name, notebook):
    def digest(source):
        return object_digest(getattr(notebook(source), name))

    before = digest(_SUBCLASSES)
    for setting in ("extra", "tags"):  # the user may have taken the name already
        grown = _SUBCLASSES.replace("# new setting", f"{setting}: int = added(3, formerly=1)")
        assert digest(grown) == before
        assert digest(grown.replace("0.25", "0.125")) != before
        assert (digest(grown.replace('"mine"', '"ours"')) != before) == (name == "Grandchild")


def test_a_revised_algorithm_runs_again_and_the_study_says_why(tmp_path, monkeypatch):
    compute(STUDY, tmp_path)
    before = stored(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(tm.GDE3, "revision", 2)
        with pytest.warns(UserWarning, match="gde3 is now at revision 2.*revision 1") as caught:
            outcome = compute(STUDY, tmp_path)
        assert len(caught) == 1
        assert outcome.environment["gde3 revision"] == "2"
        after = stored(tmp_path)
        assert len(after) == 6
        assert before.items() <= after.items()
        compute(STUDY | {"seeds": 2}, tmp_path)  # more seeds need no explanation
    assert "gde3 revision" not in compute(STUDY, tmp_path).environment
    assert stored(tmp_path).keys() == after.keys()


def test_a_revised_problem_runs_again_and_the_study_says_why(tmp_path, monkeypatch):
    compute(STUDY, tmp_path)
    before = stored(tmp_path)
    initialise = Builtin.__init__

    def revised(self, name, *arguments, **options):
        initialise(self, name, *arguments, **options | {"revision": 3 if name == "zdt2" else 1})

    monkeypatch.setattr(Builtin, "__init__", revised)
    with pytest.warns(UserWarning, match="zdt2 is now at revision 3.*revision 1") as caught:
        compute(STUDY, tmp_path)
    assert len(caught) == 1
    assert len(stored(tmp_path)) == 6
    assert before.items() <= stored(tmp_path).items()


def test_a_revision_that_is_new_to_the_folder_needs_no_explanation(tmp_path, monkeypatch):
    monkeypatch.setattr(tm.GDE3, "revision", 2)
    compute(STUDY | {"algorithms": tm.NSGA2(pop_size=6)}, tmp_path)
    assert compute(STUDY, tmp_path).environment["gde3 revision"] == "2"
