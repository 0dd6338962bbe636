"""Decide for each `ask` and `tell` whether it is run, captured or replayed.

A graph freezes every number, branch and shape. So there is one for each kind of step: a method,
the algorithm's phase, and the shapes of the state. The objective is no part of any.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

import torch
from torch import Tensor

from torchmode import _dispatch
from torchmode._backends.cuda.runtime.self_check import same_bits
from torchmode._utils.out_of_memory import is_out_of_memory
from torchmode._utils.trees import leaves
from torchmode.algorithms.base import Algorithm, phase_of
from torchmode.population import Context
from torchmode.run.graphs.graph import Graph
from torchmode.run.graphs.watch import NeedsHostError

_CAPTURE_AT_VISIT = 4  # a capture costs several steps, and many shapes come only once or twice
_MAX_INPUT_BYTES = 16 << 20  # larger steps wait for the GPU, so the copies would only add to them
_MAX_BUFFER_BYTES = 256 << 20  # of all graphs of an optimisation
_MAX_GRAPHS = 256

_failed: set[torch.device] = set()  # the GPUs on which this process has given graphs up


class StepGraphs:
    """The graphs of one optimisation."""

    def __init__(self, device: torch.device) -> None:
        self.replays = 0
        """How many results have come from a graph."""
        self._device = device
        self._visits: Counter[Hashable] = Counter()
        self._graphs: dict[Hashable, Graph] = {}
        self._checked: set[Hashable] = set()
        self._has_room = True

    def run(
        self,
        algorithm: Algorithm,
        method: Callable[..., Any],
        records: tuple[Any, ...],
        context: Context,
    ) -> Any:
        """`method(*records, context)`, where `records` are the state and any trials."""
        phase = phase_of(algorithm, context)
        if phase is None or not self._may_replay(context):
            return method(*records, context)
        arguments = context.ask_key, context.tell_key, *records
        tensors = leaves(arguments, Tensor)
        kind = method, phase, tuple(records[0].extra), tuple(one.shape for one in tensors)
        self._visits[kind] += 1
        visit, graph = self._visits[kind], self._graphs.get(kind)
        if graph is not None and kind in self._checked:
            self.replays += 1
            return graph.replay(tensors)

        def step(ask_key: Tensor, tell_key: Tensor, *own: Any) -> Any:
            return method(*own, context._replace(ask_key=ask_key, tell_key=tell_key))

        result = method(*records, context)
        try:
            if graph is not None:
                _check(graph.replay(tensors), result)
                self._checked.add(kind)
            elif visit == _CAPTURE_AT_VISIT and self._fits(tensors):
                neighbour = next(iter(self._graphs.values()), None)
                self._graphs[kind] = Graph(step, arguments, self._device, neighbour)
        except NeedsHostError:
            pass  # this kind of step goes on without a graph
        except Exception as error:  # the step itself has just succeeded, so the graph is at fault
            self._give_up(error, f"{algorithm.name}.{method.__name__}")
        return result

    def _may_replay(self, context: Context) -> bool:
        # Outside inference mode, where results are drawn up, the buffers cannot be written.
        is_plain = _dispatch.on_gpu(context.ask_key) and torch.is_inference_mode_enabled()
        return is_plain and self._has_room and self._device not in _failed

    def _fits(self, tensors: list[Tensor]) -> bool:
        held = sum(graph.nbytes for graph in self._graphs.values())
        is_full = held > _MAX_BUFFER_BYTES or len(self._graphs) >= _MAX_GRAPHS
        return not is_full and sum(one.nbytes for one in tensors) <= _MAX_INPUT_BYTES

    def _give_up(self, error: Exception, subject: str) -> None:
        self._graphs.clear()
        if is_out_of_memory(error):
            self._has_room = False
            return
        _failed.add(self._device)
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        warnings.warn(
            f"On {self._device}, torchmode goes on without CUDA graphs, since that of {subject} "
            f"failed: {reason}. The results are the same, but may come more slowly. Pass "
            "compile=False to do without graphs, kernels and this warning.",
            stacklevel=1,
        )


def _check(replayed: Any, expected: Any) -> None:
    """The first replay has other inputs than the capture had, so it shows what was frozen."""
    if not same_bits(leaves(replayed, Tensor), leaves(expected, Tensor)):
        raise RuntimeError("its first replay differs from the step itself")
