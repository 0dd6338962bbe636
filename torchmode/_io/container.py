"""The container of results and checkpoints: safetensors, with a versioned JSON description.

Nothing in it is pickled, and a checksum covers all of it.
"""

import hashlib
import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from torchmode._io.atomic import write_bytes

RESULT_VERSION = 2
"""The version of a result's format. It stands here since the reader of fronts needs it too."""

_OPENERS = {"result": "tm.load", "checkpoint": "tm.Optimizer.load"}
_OTHER_FORMATS = {".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls", ".ods", ".parquet"}
_OTHER_FORMATS |= {".npy", ".npz", ".mat", ".h5", ".png", ".pdf", ".html"}


def _checksum(description: str, arrays: Mapping[str, np.ndarray]) -> str:
    digest = hashlib.sha256(description.encode())
    for name in sorted(arrays):
        array = arrays[name]
        digest.update(f"{name}{array.dtype.name}{array.shape}".encode())
        digest.update(array.reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def write(
    path: Path, kind: str, version: int, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]
) -> None:
    from safetensors.numpy import save

    description = json.dumps({"format": kind, "version": version, **metadata})
    arrays = {name: tensor.cpu().contiguous().numpy() for name, tensor in tensors.items()}
    header = {"torchmode": description, "sha256": _checksum(description, arrays)}
    write_bytes(path, save(arrays, header))


def warn_of_misleading_name(path: str | os.PathLike[str], advice: str) -> None:
    """Warn the caller's caller if `path` promises a format that other programs open."""
    if (suffix := Path(path).suffix).lower() in _OTHER_FORMATS:
        warnings.warn(
            f"{path} is written in the safetensors format, so a program that expects {suffix} "
            f"cannot open it. End the name in .safetensors. {advice}",
            stacklevel=3,
        )


def read(path: Path, kind: str, version: int) -> tuple[dict[str, Any], dict[str, Tensor]]:
    """The metadata and tensors of a `kind` of file, up to `version`."""
    from safetensors import SafetensorError, safe_open

    if not path.is_file():
        found = "is a folder" if path.is_dir() else "does not exist"
        raise FileNotFoundError(f"{path} {found}, but a torchmode {kind} file was needed.")
    unreadable = f"{path} is damaged, or is not a torchmode {kind}"
    try:
        with safe_open(path, framework="numpy") as file:
            header = file.metadata() or {}
            arrays = {name: np.array(file.get_tensor(name)) for name in file.keys()}  # noqa: SIM118
        metadata = json.loads(header["torchmode"])
        found_kind, found_version = metadata["format"], int(metadata["version"])
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{unreadable}. Restore it from a copy, or use another path.") from error
    if found_kind == kind and found_version > version:
        raise ValueError(
            f"{path} is a {kind} of format {found_version}, but this torchmode reads formats up "
            f"to {version}. Upgrade torchmode."
        )
    if header.get("sha256") != _checksum(header["torchmode"], arrays):
        raise ValueError(
            f"{unreadable}: its checksum is wrong. Restore it from a copy, or use another path."
        )
    if found_kind != kind:
        raise ValueError(
            f"{path} is a {found_kind}, but a {kind} was needed. Open it with "
            f"{_OPENERS.get(found_kind, 'tm.study.load, given the folder of the study')}."
        )
    return metadata, {name: torch.from_numpy(array) for name, array in arrays.items()}


def describe(path: Path) -> tuple[str | None, int]:
    """The kind and the version that a file claims to be; the kind is `None` if it is not ours."""
    from safetensors import SafetensorError, safe_open

    try:
        with safe_open(path, framework="numpy") as file:
            metadata = json.loads(file.metadata()["torchmode"])
        return metadata["format"], int(metadata["version"])
    except (SafetensorError, OSError, KeyError, TypeError, ValueError):
        return None, 0


def is_container(path: Path) -> bool:
    """Whether the file begins as safetensors does: the length of a JSON header, then the header."""
    with path.open("rb") as file:
        head = file.read(10)
    return head[4:] == b'\0\0\0\0{"'
