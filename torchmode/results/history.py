"""Keep the fronts of some generations."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor

from torchmode.results.extract import widen
from torchmode.results.result import History, Result

Record = Mapping[str, Tensor]


def record(result: Result) -> Record:
    """What the history keeps of one generation: no variables, and nothing on a GPU."""
    return {
        "generations": torch.tensor([result.generation], device="cpu"),
        **{name: getattr(result, name).to("cpu", copy=True) for name in History._fields[1:]},
    }


def assemble_history(records: Sequence[Record], last: Result) -> History:
    """The records, closed by the `last` result unless they end with it."""
    if not records or int(records[-1]["generations"]) < last.generation:
        records = [*records, record(last)]
    slots = max(one["mask"].shape[1] for one in records)
    return History(
        torch.cat([one["generations"] for one in records]),
        torch.stack([one["evaluations"] for one in records]),
        *(
            torch.stack([widen(name, one[name], slots) for one in records])
            for name in ("f", "mask")
        ),
    )
