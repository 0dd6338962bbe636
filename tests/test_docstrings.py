"""Docstrings say what each public function takes and returns, and their examples run as printed."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import torchmode as tm

DOCUMENTED = [
    "torchmode",
    "torchmode.algorithms",
    "torchmode.study",
    "torchmode.indicators",
    "torchmode.ops",
    "torchmode.plots",
    "torchmode.problems",
    "torchmode.rng",
]
PACKAGE = Path(tm.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
# How a description that is not an instruction begins.
NOT_A_VERB = re.compile(r"(A|An|The|Whether|For|From|Of|How|What|Which|As|Each|All|One)\b|[^A-Z]")


def public_functions():
    for module in map(importlib.import_module, DOCUMENTED):
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isroutine(inspect.unwrap(member)):
                yield pytest.param(member, id=f"{module.__name__}.{name}")


def section(docstring, title):
    """The indented lines under `title`, or "" if there is no such section."""
    found = re.search(rf"^{title}:\n((?:    .*\n?)+)", docstring, re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("function", list(public_functions()))
def test_a_public_function_documents_its_arguments_and_result(function):
    docstring, signature = inspect.getdoc(function), inspect.signature(function)
    assert docstring
    assert not NOT_A_VERB.match(docstring)
    described = re.findall(r"^    \*{0,2}(\w+): \S", section(docstring, "Args"), re.MULTILINE)
    assert described == list(signature.parameters)
    if signature.return_annotation not in (None, "None"):
        assert section(docstring, "Returns")


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_of_a_module_run_as_printed(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted
    assert not failed
