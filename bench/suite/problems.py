"""The problems of suite.toml."""

import tomllib
from pathlib import Path
from typing import NamedTuple

import torchmode as tm

STUDY = Path(__file__).with_name("suite.toml")


class Case(NamedTuple):
    label: str
    problem: tm.Problem
    set_aside: bool


def settings() -> dict:
    return tomllib.loads(STUDY.read_text(encoding="utf-8"))


def cases() -> list[Case]:
    found = []
    for number, entry in enumerate(settings()["problems"], 1):
        sizes = {"n_obj": entry["n_obj"]} if "n_obj" in entry else {}
        problem = tm.problems.get(entry["name"], **sizes)
        if "reference_point" in entry:
            problem.reference_point = problem.lower.new_tensor(entry["reference_point"])
        found.append(Case(entry.get("label", entry["name"]), problem, number % 3 == 0))
    return found
