"""Keep the fronts of some generations, and entries of the algorithm's state."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor

from torchmode._utils.trees import with_prefix, without_prefix
from torchmode.results.extract import widen
from torchmode.results.result import History, Result
from torchmode.results.states import padded_alike

Record = Mapping[str, Tensor]


def record(result: Result, extra: Record | None = None) -> Record:
    """What the history keeps of one generation: no variables, and nothing on a GPU."""
    kept = {name: getattr(result, name) for name in History._fields[1:]}
    kept |= with_prefix("extra/", extra or {})
    return {
        "generations": torch.tensor([result.generation], device="cpu"),
        **{name: tensor.to("cpu", copy=True) for name, tensor in kept.items()},
    }


def assemble_history(records: Sequence[Record], last: Record) -> History:
    """The records, closed by the `last` unless they end with its generation."""
    if not records or records[-1]["generations"] < last["generations"]:
        records = [*records, last]
    slots = max(one["mask"].shape[1] for one in records)
    history = History(
        torch.cat([one["generations"] for one in records]),
        torch.stack([one["evaluations"] for one in records]),
        *(
            torch.stack([widen(name, one[name], slots) for one in records])
            for name in ("f", "mask")
        ),
    )
    history.extra = {
        name: _over_time(records, f"extra/{name}", latest)
        for name, latest in without_prefix("extra/", last).items()
    }
    return history


def _over_time(records: Sequence[Record], name: str, latest: Tensor) -> Tensor:
    """[T, R, ...]. Records of a checkpoint that was saved without the entry get padding alone."""
    nothing = latest.new_empty((1, *(0,) * latest.ndim))
    return torch.cat(padded_alike([one[name][None] if name in one else nothing for one in records]))
