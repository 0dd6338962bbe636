"""What holds for every registered problem."""

import pickle

import pytest
import torch
from torch._subclasses import FakeTensorMode
from torch.utils._python_dispatch import TorchDispatchMode

from tests.problems.helpers import designs, ignore_float32
from torchmode import problems
from torchmode.problem.problem import objective_of

pytestmark = ignore_float32

SCALABLE = [name for name in problems.names() if "dtlz" in name or "wfg" in name]
CASES = [
    *((name, {}) for name in problems.names()),
    *((name, {"n_obj": n_obj}) for name in SCALABLE for n_obj in (2, 9)),
    *((name, {"k": 34, "n_var": 104}) for name in SCALABLE if "wfg" in name),
    *((name, {"n_var": 301}) for name in ("zdt4", "zdt6", "mop2", "uf2", "uf8", "mw1", "dtlz3")),
]


@pytest.fixture(params=CASES, ids=lambda case: f"{case[0]}{case[1] or ''}")
def problem(request):
    name, options = request.param
    return problems.get(name, **options)


def values(problem, x):
    return torch.cat(problem.evaluate(x), dim=-1)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_a_row_has_the_same_finite_bits_in_any_batch(problem, dtype, device):
    x = torch.cat([designs(problem, 1000, dtype), designs(problem, 300, dtype, spill=1)]).to(device)
    whole = values(problem, x)
    assert whole.dtype == dtype
    assert whole.isfinite().all()
    for size, rows in ((1, 30), (7, 140), (100, 1300), (333, 1300)):
        parts = [values(problem, part) for part in x[:rows].split(size)]
        assert torch.equal(torch.cat(parts), whole[:rows])
    assert torch.equal(values(problem, x.flip(0)).flip(0), whole)


@pytest.mark.parametrize("name", problems.names())
def test_threads_and_blocks_change_no_bit(name):
    problem = problems.get(name)
    x = designs(problem, 1301, torch.float32)
    copies = 2**19 // x.numel() + 1  # enough for two blocks on one thread
    expected = values(problem, x).repeat(copies, 1)
    before = torch.get_num_threads()
    try:
        for threads in (1, 3):
            torch.set_num_threads(threads)
            assert torch.equal(values(problem, x.repeat(copies, 1)), expected)
    finally:
        torch.set_num_threads(before)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_corners_are_finite(problem, dtype):
    ends = torch.stack([problem.lower, problem.upper]).to(dtype)
    corners = torch.cat([ends, designs(problem, 1000, dtype, spill=1e9)])
    assert values(problem, corners).isfinite().all()


def test_the_objective_neither_changes_nor_returns_its_input(problem):
    x = designs(problem, 5)
    returned = objective_of(problem).fn(x)
    for part in returned if isinstance(returned, tuple) else (returned,):
        part.fill_(torch.nan)
    assert torch.equal(x, designs(problem, 5))


def test_it_describes_itself_before_any_evaluation(problem):
    n_obj = problem.n_obj
    assert problem.source
    assert problem.reference_point.shape == (n_obj,)
    assert problem.evaluate(designs(problem, 6).view(2, 3, -1)).f.shape == (2, 3, n_obj)
    assert problem.evaluate(designs(problem, 0)).f.shape == (0, n_obj)


class Operations(TorchDispatchMode):
    """Records the name of each operation and whether it acted on floats."""

    def __init__(self):
        super().__init__()
        self.seen = set()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        if args and isinstance(args[0], torch.Tensor):
            self.seen.add((func.overloadpacket.__name__.rstrip("_"), args[0].is_floating_point()))
        return func(*args, **(kwargs or {}))


@pytest.mark.parametrize("name", problems.names())
def test_it_is_fit_for_cuda(name):
    problem = problems.get(name)
    x = designs(problem, 4)
    expected = values(problems.get(name), x)
    with FakeTensorMode():  # rejects mixed devices and host reads
        for device in ("cpu", "meta"):
            fake = torch.empty(4, problem.n_var, dtype=x.dtype, device=device)
            assert problem.evaluate(fake).f.device == fake.device
    with torch.device("meta"), Operations() as operations:  # exposes a tensor made without a device
        assert torch.equal(values(problem, x), expected)
    assert not operations.seen & {("cumsum", True), ("scatter_add", True), ("mm", False)}


def test_it_survives_pickling(problem):
    x, problem.name = designs(problem, 4), "renamed"
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.name == "renamed"
    assert torch.equal(values(copy, x), values(problem, x))
