"""Count a generation's launches, its transfers to and from the host, and the memory it moves."""

import contextlib
from typing import NamedTuple

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import torchmode as tm
from tests.gpu import emulated

PROBLEMS = ["zdt1", "dtlz2", "tnk"]
COMPOSITE = torch._C.DispatchKey.CompositeImplicitAutograd
FREE = {"empty", "new_empty", "empty_like", "lift_fresh", "_unsafe_view", "scalar_tensor"}
READS = {"_local_scalar_dense", "is_nonzero", "equal", "nonzero", "masked_select", "_unique2"}
GATHERS = {"gather", "index_select", "take"}


class Counts(NamedTuple):
    names: list[str]
    """The launches of the generation that has most, in order."""
    transfers: float
    """Host reads and uploads, on average."""
    moved: float
    """The most bytes that torch's operations read and wrote, in sizes of the population's `x`."""

    @property
    def launches(self):
        return len(self.names)


def nbytes(tensor):
    """Without the repeats of an expanded axis."""
    sizes = (size for size, stride in zip(tensor.shape, tensor.stride(), strict=True) if stride)
    return torch.Size(sizes).numel() * tensor.itemsize


class Operations(TorchDispatchMode):
    """Adds each operation of torch that is not a view to the emulator's list of launches."""

    def __init__(self, launches):
        super().__init__()
        self.launches, self.transfers, self.moved = launches, 0, 0

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        kwargs, name = kwargs or {}, func.overloadpacket.__name__
        # In inference mode, an operation that is made of others arrives whole.
        if func.has_kernel_for_dispatch_key(COMPOSITE):
            with self:
                return func.decompose(*args, **kwargs)
        out = func(*args, **kwargs)
        if name in READS:
            self.transfers += 1
        elif not func.is_view and name not in FREE:
            # A gather reads only as much of its source as it writes.
            touched = (args[1:], out, out) if name in GATHERS else (args, kwargs, out)
            self.moved += sum(nbytes(one) for one in tree_leaves(touched) if torch.is_tensor(one))
            self.launches.append(f"torch.{name}")
        return out


class Transfers(TorchFunctionMode):
    """Counts those that never pass the dispatcher."""

    count = 0

    def __torch_function__(self, func, types, args=(), kwargs=None):
        name = getattr(func, "__name__", "")
        is_read = name in ("tolist", "numpy", "cpu", "__array__")
        is_upload = name in ("tensor", "new_tensor", "as_tensor") and not torch.is_tensor(args[-1])
        self.count += is_read or is_upload
        return func(*args, **(kwargs or {}))


def count(algorithm, problem, *, compile=True, after=25, generations=8, seeds=2):
    """The counts over so many `generations`.

    Any eight see an ε-archive's read and the pruning of the ledger. Number 32 makes new keys.
    """
    problem, found = tm.problems.get(problem), []
    with emulated() as gpu:
        options = {"seeds": seeds, "device": "cpu", "compile": compile, "generations": 250}
        optimizer = tm.Optimizer(problem, algorithm, **options)
        for generation in range(after + generations):
            gpu.launches.clear()
            modes = Operations(gpu.launches), Transfers()
            with counting(modes if generation >= after else ()):
                x = optimizer.ask()
            values = problem.evaluate(x)
            with counting(modes if generation >= after else ()):
                optimizer.tell(*values)
            transfers = modes[0].transfers + modes[1].count
            found.append(Counts(list(gpu.launches), transfers, modes[0].moved / x.nbytes))
    names, transfers, moved = zip(*found[after:], strict=True)
    return Counts(max(names, key=len), sum(transfers) / generations, max(moved))


def assert_within_bounds(name, problem, **window):
    counts = count(tm.algorithms.get(name), problem, **window)
    assert counts.launches <= {"pareto_de": 20, "auto_de": 200}.get(name, 60), counts.names
    assert counts.transfers == (1 / 8 if name == "epsilon_myde" else 0)
    assert counts.moved <= 50


@contextlib.contextmanager
def counting(modes):
    with contextlib.ExitStack() as stack:
        for mode in modes:
            stack.enter_context(mode)
        yield
