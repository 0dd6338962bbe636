"""What importing the package costs. `make lint` checks its layers."""

import subprocess
import sys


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
