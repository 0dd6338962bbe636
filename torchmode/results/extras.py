"""Extra outputs as tensors, which can be selected, moved and stored like all others.

A batched function's own tensor is kept as pairs of a value and a 1. All other outputs of a design
are the bytes of one JSON text. So zeros stand for no output, and serve as padding.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._io.strict_json import as_json, from_json
from torchmode.problem.evaluation.extras import Extras, to_rows

Packed = Mapping[str, Tensor]
"""Tensors [..., width], by name."""

_TEXT = "text"


def pack(extras: Extras, like: Tensor) -> dict[str, Tensor]:
    """The `extras` of designs, which have the shape and the device of `like`."""
    packed, others = {}, {}
    for position, (name, column) in enumerate(extras.items()):
        if isinstance(column, Tensor) and not column.is_complex():
            is_short = column.is_floating_point() and column.element_size() < 4
            values = (column.float() if is_short else column).to(like.device)
            # A file forgets the order of its tensors.
            packed[f"{position:05} {name}"] = torch.stack([values, torch.ones_like(values)], -1)
        else:
            others[name] = column
    if others:
        texts = np.array(
            [json.dumps(as_json(row)).encode() for row in to_rows(others, like.numel())]
        )
        packed[_TEXT] = torch.from_numpy(texts.view(np.uint8)).view(*like.shape, -1).to(like.device)
    return packed


def unpack(packed: Packed) -> dict[str, list[Any]]:
    """A column for each output of the designs [P, width], with `None` where one has none."""
    columns: dict[str, list[Any]] = {}
    for key, tensor in sorted(packed.items()):
        for row, outputs in enumerate(_rows(key, tensor)):
            for name, value in outputs.items():
                if name not in columns:
                    columns[name] = [None] * len(tensor)
                columns[name][row] = value
    return columns


def concatenate(
    parts: Sequence[Packed], shapes: Sequence[Sequence[int]], axis: int
) -> dict[str, Tensor]:
    """Join the outputs of several groups of designs, which have these `shapes`, along `axis`."""
    joined = {}
    for key in dict.fromkeys(key for part in parts for key in part):
        widest = max((part[key] for part in parts if key in part), key=lambda one: one.shape[-1])
        width = widest.shape[-1]
        pieces = [
            _padded(part[key], width) if key in part else widest.new_zeros((*shape, width))
            for part, shape in zip(parts, shapes, strict=True)
        ]
        joined[key] = torch.cat(pieces, axis)
    return joined


def _padded(tensor: Tensor, width: int) -> Tensor:
    missing = width - tensor.shape[-1]
    return torch.nn.functional.pad(tensor, (0, missing)) if missing else tensor


def _rows(key: str, tensor: Tensor) -> list[dict[str, Any]]:
    if key == _TEXT:
        texts = (bytes(row).rstrip(b"\0") or b"{}" for row in tensor.cpu().numpy())
        return [from_json(json.loads(text)) for text in texts]
    name = key.partition(" ")[2]
    return [{name: value} if is_there else {} for value, is_there in tensor.tolist()]
