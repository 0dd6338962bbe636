"""A pure function of tensors as a graph, which works on buffers of its own."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from torchmode._utils.trees import leaves, map_tensors
from torchmode.run.graphs.capture import capture
from torchmode.run.graphs.watch import Watch


class Graph:
    def __init__(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        device: torch.device,
        neighbour: "Graph | None",
    ) -> None:
        """Capture `function` for `arguments` of these shapes, or raise `NeedsHostError`.

        It shares its memory with a `neighbour`. That is safe in any order of replays, because
        the results are copied out at once.
        """
        buffers = map_tensors(Tensor.clone, arguments)
        # A graph holds only addresses, so this keeps what a cache might otherwise free.
        self._borrowed: list[Tensor] = []

        def watched() -> Any:
            with Watch(device) as watch:
                result = function(*buffers)
            self._borrowed = list(watch.borrowed.values())
            return result

        self._graph, self._result = capture(watched, device, neighbour and neighbour.pool())
        self._inputs, self._outputs = leaves(buffers, Tensor), leaves(self._result, Tensor)
        self.nbytes = sum(buffer.nbytes for buffer in self._inputs + self._outputs)

    def pool(self) -> Any:
        return self._graph.pool()

    def replay(self, tensors: list[Tensor]) -> Any:
        """The function's result, in new tensors, for the arguments whose leaves are `tensors`."""
        _copy(self._inputs, tensors)
        self._graph.replay()
        result = map_tensors(torch.empty_like, self._result)
        _copy(leaves(result, Tensor), self._outputs)
        return result


def _copy(targets: list[Tensor], sources: list[Tensor]) -> None:
    """Torch copies a whole list in one launch, if it has one dtype."""
    by_dtype: dict[torch.dtype, tuple[list[Tensor], list[Tensor]]] = {}
    for target, source in zip(targets, sources, strict=True):
        if target.numel():
            to, of = by_dtype.setdefault(target.dtype, ([], []))
            to.append(target)
            of.append(source)
    for to, of in by_dtype.values():
        torch._foreach_copy_(to, of)
