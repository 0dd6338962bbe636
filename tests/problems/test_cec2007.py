import json
import warnings

import numpy as np
import pytest
import torch

from tests.problems.helpers import designs, ignore_float32, sized
from torchmode import problems
from torchmode.problems import builtin, fronts


def test_only_the_19_instances_have_r2_constants():
    scalable = [name for name in problems.names() if "dtlz" in name or "wfg" in name]
    built = [problems.get(name) for name in problems.names()]
    built += [problems.get(name, n_obj=n_obj) for name in scalable for n_obj in (2, 4, 5)]
    built += [problems.get("wfg1", n_var=10), problems.get("wfg8", k=2, n_var=24)]
    assert sum(problem.cec2007 is not None for problem in built) == 19
    expected = ((0,) * 5, (10, 10, 10, 10, 12), 0.5350648469, 0.5350648469)
    assert problems.get("wfg1", n_obj=5).cec2007 == expected


def test_all_r2_constants(shared):
    golden = json.loads((shared / "golden" / "r2.json").read_text(encoding="utf-8"))
    for entry in golden["instances"]:
        bounds = tuple(entry["lower"]), tuple(entry["upper"])
        constants = sized(entry["name"], n_obj=entry["n_obj"]).cec2007
        # On this instance too, the paper is compared on the scale of the competition's sample.
        paper = 0.6298603229 if (entry["name"], entry["n_obj"]) == ("wfg1", 3) else entry["u_paper"]
        assert constants == (*bounds, entry["u_reference"], paper)


@pytest.mark.parametrize("name", ["oka2", "s_zdt6", "r_dtlz2", "wfg1", "wfg9"])
def test_float32_warns_once(name, monkeypatch):
    monkeypatch.setattr(builtin, "_warned", set())
    x = designs(problems.get(name), 2)
    with warnings.catch_warnings(record=True, action="always") as caught:
        problems.get(name).evaluate(x)
        problems.get("wfg4").evaluate(torch.ones(24))
        assert not caught
        for _ in range(2):
            problems.get(name).evaluate(x.float())
    (warning,) = caught
    assert warning.category is UserWarning
    assert all(word in str(warning.message) for word in (name, "float32", "dtype=torch.float64"))


@ignore_float32
@pytest.mark.parametrize(("n_obj", "offset"), [(3, 0.06946), (5, 0.04667)])
def test_the_rounding_offset_of_wfg1_is_the_competitions(n_obj, offset):
    problem = problems.get("wfg1", n_obj=n_obj)
    x = 0.35 * problem.upper
    nearby = torch.stack([x.nextafter(problem.lower), x, x.nextafter(problem.upper)])
    x = nearby.gather(0, (nearby / problem.upper - 0.35).abs().argmin(dim=0, keepdim=True))[0]
    x[: 2 * (n_obj - 1)] = 0  # where the true front has f1 = 0
    assert problem.evaluate(x).f[0].item() == pytest.approx(offset, abs=1e-5)
    assert problem.evaluate(x.float().double()).f[0].item() == pytest.approx(0.57, abs=0.1)


@pytest.mark.parametrize("name", ["s_zdt1", "s_zdt2", "s_zdt4", "s_zdt6", "s_dtlz2", "s_dtlz3"])
def test_the_shift_is_on_the_front(name):
    problem = problems.get(name)
    x = fronts.shipped("cec2007", f"{name}.shift") + (0.5 if "dtlz" in name else 0)
    distances = np.linalg.norm(problem.pareto_front() - problem.evaluate(x).f, axis=1)
    assert distances.min() < (0.02 if "dtlz" in name else 1e-9)
