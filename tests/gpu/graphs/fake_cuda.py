"""A mock of `torch.cuda`'s streams and graphs, which records a step on the CPU and replays it.

As in a real graph, Python does not run again, numbers are frozen and every address is fixed. The
mock keeps CUDA's rules on capturing, and torch's flaw after a capture that failed.
"""

import contextlib
import functools
import gc
from unittest import mock

import torch
from torch.utils._python_dispatch import TorchDispatchMode, _disable_current_modes
from torch.utils._pytree import tree_leaves

from tests.gpu import emulated
from tests.gpu.counts import COMPOSITE, READS, Transfers
from torchmode.run import graphs
from torchmode.run.graphs import capture, steps


def tensors(tree):
    return [leaf for leaf in tree_leaves(tree) if torch.is_tensor(leaf)]


class Stream:
    def __init__(self, device):
        self.device, self.awaited = device, []

    def wait_stream(self, other):
        self.awaited.append(other)


class Graph:
    def __init__(self, cuda):
        self.cuda, self.tape, self.made, self.kernels = cuda, [], [], []
        self.is_spoilt, self.replays = False, 0

    def capture_begin(self, pool, capture_error_mode):
        cuda = self.cuda
        assert cuda.current is not cuda.default
        assert cuda.capturing is None
        assert capture_error_mode == "thread_local"
        assert not torch.is_inference_mode_enabled()
        assert not gc.isenabled()
        self.memory = pool or object()
        cuda.capturing, cuda.generator_is_stuck, cuda.transfers.count = self, True, 0

    def capture_end(self):
        cuda = self.cuda
        cuda.capturing = None
        if self.is_spoilt or cuda.transfers.count:
            raise RuntimeError("CUDA error: operation failed due to a previous error\nMore advice.")
        cuda.generator_is_stuck = False
        cuda.graphs.append(self)
        self.scramble()  # a capture executes nothing

    def scramble(self):
        with _disable_current_modes():
            for tensor in self.made:
                tensor.untyped_storage().fill_(1)

    def pool(self):
        return self.memory

    def replay(self):
        assert self.cuda.current is self.cuda.default
        self.replays += 1
        for call in self.tape:
            call()


def repeat(func, args, kwargs, out):
    for kept, new in zip(tensors(out), tensors(func(*args, **kwargs)), strict=True):
        if kept is not new:
            kept.copy_(new)


class Recorder(TorchDispatchMode):
    def __init__(self, cuda):
        super().__init__()
        self.cuda = cuda

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        kwargs, name, graph = kwargs or {}, func.overloadpacket.__name__, self.cuda.capturing
        if graph is None:
            return func(*args, **kwargs)
        if func.has_kernel_for_dispatch_key(COMPOSITE):
            with self:
                return func.decompose(*args, **kwargs)
        has_mask = name.startswith("index") and any(t.dtype is torch.bool for t in tensors(args[1]))
        if name in READS or has_mask:
            graph.is_spoilt = True
            raise RuntimeError("CUDA error: operation not permitted when stream is capturing")
        out = func(*args, **kwargs)
        if not func.is_view and name != "_unsafe_view":
            graph.tape.append(functools.partial(repeat, func, args, kwargs, out))
            graph.made += [] if func._schema.is_mutable else tensors(out)
        return out


class FakeCuda:
    def __init__(self):
        self.default = self.current = Stream(torch.device("cpu"))
        self.graphs, self.capturing, self.generator_is_stuck = [], None, False
        self.transfers = Transfers()

    @property
    def replays(self):
        return sum(graph.replays for graph in self.graphs)

    @contextlib.contextmanager
    def stream(self, stream):
        assert stream.awaited.pop() is self.current
        earlier, self.current = self.current, stream
        try:
            with self.transfers, Recorder(self):
                yield
        finally:
            self.current = earlier

    def launch(self, launch, function, call):
        launch(function, call)
        if self.capturing is not None:
            self.capturing.tape.append(functools.partial(function.run, call))
            self.capturing.kernels.append(function.name)


@contextlib.contextmanager
def replaying():
    """`emulated()`, with graphs. A kind of step is captured the second time that it comes."""
    cuda = FakeCuda()
    members = {
        "Stream": Stream,
        "CUDAGraph": lambda: Graph(cuda),
        "current_stream": lambda device: cuda.current,
        "stream": cuda.stream,
    }
    with (
        emulated() as gpu,
        mock.patch.object(gpu, "launch", functools.partial(cuda.launch, gpu.launch)),
        mock.patch.multiple(torch.cuda, **members),
        mock.patch.object(capture, "_streams", {}),
        mock.patch.object(graphs, "_DEVICE_TYPE", "cpu"),
        mock.patch.multiple(steps, _failed=set(), _CAPTURE_AT_VISIT=2),
    ):
        yield cuda
