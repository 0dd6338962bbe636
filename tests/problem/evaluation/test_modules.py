import pytest
import torch
from torch._subclasses.fake_tensor import FakeTensorMode

import torchmode as tm
from tests.problem.evaluation.cases import BOX, run
from tests.toys import assert_same_runs
from torchmode.problem import ObjectiveError


@pytest.mark.parametrize("wants_graph", [False, True])
def test_a_module_keeps_no_graph(wants_graph):
    net, graphs = torch.nn.Linear(3, 2).double(), []
    net.register_forward_hook(lambda module, x, f: graphs.append(f.requires_grad))
    result = run(tm.Problem(torch.enable_grad()(net.__call__) if wants_graph else net, *BOX))
    assert set(graphs) == {wants_graph}
    assert not result.f.requires_grad
    assert net.weight.grad is None


def test_an_objective_may_use_autograd():
    def slopes(x):
        return torch.autograd.grad((x.requires_grad_() * x).sum(), x)[0]

    result = run(tm.Problem(torch.enable_grad()(slopes), *BOX))
    assert_same_runs(result, run(tm.Problem(lambda x: 2 * x, *BOX)))
    with pytest.raises(ObjectiveError, match=r"torch\.enable_grad"):
        run(tm.Problem(slopes, *BOX))


@pytest.mark.parametrize("on_error", ["raise", "fail"])
@pytest.mark.parametrize("wrap", [lambda net: net, lambda net: lambda x: net(x)])
@pytest.mark.parametrize(
    "layer",
    [
        lambda: torch.nn.Linear(3, 2),
        lambda: torch.nn.LayerNorm(3),
        lambda: torch.nn.BatchNorm1d(3).eval(),
        lambda: torch.nn.Sequential(torch.nn.Unflatten(1, (1, 3)), torch.nn.Conv1d(1, 1, 2)),
    ],
)
def test_another_dtype_is_explained(layer, wrap, on_error):
    for its, ours in ((torch.float64, torch.float32), (torch.float32, torch.float64)):
        problem = tm.Problem(wrap(layer().to(its)), *BOX, on_error=on_error)
        with pytest.raises(TypeError, match=f"Pass dtype={its} to tm.optimize"):
            run(problem, dtype=ours)


def test_another_device_is_explained():
    class OnGpu(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.register_buffer("scale", torch.empty(3, device="cuda"))

        def forward(self, x):
            return x * self.scale

    with FakeTensorMode():
        net, x = OnGpu(), torch.zeros(4, 3)
    with pytest.raises(TypeError, match=r'on cpu.*Pass device="cuda:0" to tm\.optimize'):
        tm.Problem(net, *BOX).evaluate(x)


def test_a_module_without_weights_is_explained():
    with pytest.raises(TypeError, match=r'on meta\. Convert them with \.to\("cpu"\)'):
        run(tm.Problem(torch.nn.Linear(3, 2, device="meta").double(), *BOX))
