"""Imports point downwards only."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import torchmode

PACKAGE = Path(torchmode.__file__).parent
# Parts on one line do not import each other.
LAYERS = [
    ["__main__"],
    ["cli"],
    ["study"],
    ["run"],
    ["plots"],
    ["algorithms", "problems", "indicators"],
    ["ops"],
    ["population", "problem"],
    ["rng", "_objective"],
    ["_backend"],
    ["_cpu"],
    ["_files", "_registry", "_lazy"],
    ["_checks", "_lifeline", "_shapes", "_splitmix", "_version"],
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}
SOURCES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})


def imported_parts(source):
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        for part in (name.split(".")[1] for name in names if name.startswith("torchmode.")):
            # A name that the package exports counts as the part that defines it.
            yield part if part in DEPTH else getattr(torchmode, part).__module__.split(".")[1]


@pytest.mark.parametrize("part", sorted({s.relative_to(PACKAGE).parts[0] for s in SOURCES}))
def test_a_part_imports_only_from_below(part):
    own = part.removesuffix(".py")
    for source in (s for s in SOURCES if s.relative_to(PACKAGE).parts[0] == part):
        for other in set(imported_parts(source)) - {own}:
            assert DEPTH[other] > DEPTH[own], f"{source.name} imports {other}"


def test_an_optimisation_needs_nothing_heavy_but_torch_and_numpy():
    script = """
import sys, torch
before = set(sys.modules)
import torchmode as tm
print(tm.optimize("zdt1", generations=2))
heavy = {"scipy", "matplotlib", "moocore", "pandas", "tqdm", "safetensors", "ray", "loky", "pymoo"}
assert not heavy & (set(sys.modules) - before), heavy & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
