"""Outcomes made by hand, so that a report can be tested without running a study."""

import csv
import shutil
import subprocess

import numpy as np
import pytest

from torchmode.study.outcome import AlgorithmInfo, Cell, Curves, Outcome, ProblemInfo


def sphere(rng, shape):
    points = np.abs(rng.normal(size=shape))
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


def make_outcome(folder, scores, *, indicator="igd", n_obj=2, swept=None, problem=None, **fields):
    """`scores` maps (problem, algorithm) to a list. A run that scores NaN has no points."""
    rng = np.random.default_rng(0)
    known = {
        "objective_names": tuple(f"f{m + 1}" for m in range(n_obj)),
        "maximize": (False,) * n_obj,
        "evaluations": 1000,
        "front": sphere(rng, (200, n_obj)),
        "reference_point": np.full(n_obj, 1.1),
    }
    cells = {}
    for pair, listed in scores.items():
        values = np.array(listed, dtype=float)
        mask = np.repeat(~np.isnan(values)[:, None], 20, axis=1)
        f = sphere(rng, (*mask.shape, n_obj)) * rng.uniform(1, 1.2, (len(values), 1, 1))
        f[~mask] = np.nan
        curves = Curves(np.array([100, 500, 1000]), {indicator: np.outer([9, 2, 1], values)})
        seeds = list(range(len(values)))
        cells[pair] = Cell(seeds=seeds, f=f, mask=mask, scores={indicator: values}, curves=curves)
    swept = swept or {}
    algorithms = {
        label: AlgorithmInfo(
            label=label,
            name="de",
            group="de",
            entry=0 if label in swept else entry,
            settings=swept.get(label, {"F": 0.5}),
            swept=swept.get(label, {}),
        )
        for entry, label in enumerate(dict.fromkeys(label for _, label in scores), start=1)
    }
    defaults = {
        "title": "A study",
        "indicators": (indicator,),
        "baseline": next(iter(algorithms), ""),
        "test": "rank-sum",
        "environment": {"device": "cpu", "dtype": "float64"},
        "problems": {p: ProblemInfo(label=p, name=p, **known | (problem or {})) for p, _ in scores},
        "algorithms": algorithms,
        "cells": cells,
    }
    return Outcome(folder=folder, **defaults | fields)


def read_table(folder, name):
    with (folder / "tables" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def compile_latex(source):
    """The log of pdflatex, which must succeed."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is absent")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", source.name]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, check=False)
    log = done.stdout.decode("latin-1")
    assert done.returncode == 0, log[-1500:]
    return log
