"""An `Outcome` as one file, so that a report needs neither the study file nor anybody's code."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import torch

from torchmode._io import container
from torchmode.study.outcome import (
    RUN_COUNTS,
    AlgorithmInfo,
    Cell,
    Curves,
    Failure,
    Outcome,
    ProblemInfo,
)
from torchmode.study.storage.folder import FORMAT_VERSION, OUTCOME_KIND, check_format

_FILE = "outcome.safetensors"


def save(outcome: Outcome) -> None:
    tensors: dict[str, torch.Tensor] = {}

    def put(array: np.ndarray | None) -> str | None:
        if array is None:
            return None
        name = str(len(tensors))
        tensors[name] = torch.from_numpy(array.copy())
        return name

    def put_all(arrays: dict[str, np.ndarray]) -> dict[str, str | None]:
        return {name: put(array) for name, array in arrays.items()}

    metadata = {
        "title": outcome.title,
        "indicators": outcome.indicators,
        "baseline": outcome.baseline,
        "test": outcome.test,
        "normalize": outcome.normalize,
        "environment": outcome.environment,
        "problems": [
            vars(info) | {"front": put(info.front), "reference_point": put(info.reference_point)}
            for info in outcome.problems.values()
        ],
        "algorithms": [vars(info) for info in outcome.algorithms.values()],
        "cells": [
            {
                "labels": labels,
                "seeds": cell.seeds,
                "settings": cell.settings,
                "f": put(cell.f),
                "mask": put(cell.mask),
                "scores": put_all(cell.scores),
                "curves": cell.curves
                and [put(cell.curves.evaluations), put_all(cell.curves.scores)],
                **{name: put(getattr(cell, name)) for name in RUN_COUNTS},
            }
            for labels, cell in outcome.cells.items()
        ],
        "failures": outcome.failures,
    }
    container.write(outcome.folder / _FILE, OUTCOME_KIND, FORMAT_VERSION, metadata, tensors)


def load_previous(folder: Path) -> Outcome | None:
    """The outcome that a running study will replace, if there is one that can be read."""
    try:
        return load(folder)
    except (FileNotFoundError, ValueError):
        return None


def load(folder: str | os.PathLike[str]) -> Outcome:
    """Load the outcome of a finished study. Nothing is unpickled, and no user's code is run.

    Args:
        folder: The `out` of `run` or `reproduce`.

    Returns:
        The outcome of the study that last finished there.
    """
    folder = Path(folder)
    check_format(folder)
    if not (folder / _FILE).exists():
        raise FileNotFoundError(
            f"The study in {folder} has not finished. Run it again to resume it."
        )
    metadata, tensors = container.read(folder / _FILE, OUTCOME_KIND, FORMAT_VERSION)
    arrays: dict[str | None, Any] = {name: tensor.numpy() for name, tensor in tensors.items()}

    def get_all(names: dict[str, str]) -> dict[str, np.ndarray]:
        return {key: arrays[name] for key, name in names.items()}

    def problem(info: dict[str, Any]) -> ProblemInfo:
        info |= {name: arrays.get(info[name]) for name in ("front", "reference_point")}
        info |= {name: tuple(info[name]) for name in ("objective_names", "maximize")}
        return ProblemInfo(**info)

    def cell(own: dict[str, Any]) -> Cell:
        return Cell(
            seeds=own["seeds"],
            f=arrays[own["f"]],
            mask=arrays[own["mask"]],
            scores=get_all(own["scores"]),
            settings=own["settings"],
            curves=own["curves"] and Curves(arrays[own["curves"][0]], get_all(own["curves"][1])),
            **{name: arrays.get(own.get(name)) for name in RUN_COUNTS},
        )

    return Outcome(
        title=metadata["title"],
        indicators=tuple(metadata["indicators"]),
        baseline=metadata["baseline"],
        test=metadata["test"],
        environment=metadata["environment"],
        problems={info["label"]: problem(info) for info in metadata["problems"]},
        algorithms={info["label"]: AlgorithmInfo(**info) for info in metadata["algorithms"]},
        cells={tuple(own["labels"]): cell(own) for own in metadata["cells"]},
        failures=tuple(map(Failure._make, metadata["failures"])),
        folder=folder,
        normalize=metadata.get("normalize", False),
    )
