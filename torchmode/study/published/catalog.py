"""The papers by name, and their protocols. Free of torch and numpy, so that listing is fast."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from torchmode._utils.checks import unknown

DATA = Path(__file__).with_name("data")
_QUICK_SEEDS = 3
_QUICK_SUFFIX = " (quick run)"


class Paper(NamedTuple):
    name: str
    algorithm: str
    citation: str
    quick_divisor: int
    """A quick run has the paper's budget over this."""
    allowance: float = 0.0
    """What the paper's own rounding, before that of its tables, may have moved a mean by."""
    distinct_runs: int | None = None
    """The runs that its means seem to rest on, if that is not the number that it states."""
    remarks: tuple[str, ...] = ()

    def study(self, quick: bool = False) -> dict[str, Any]:
        """The contents of its study file, cut short if `quick`."""
        study = tomllib.loads((DATA / f"{self.name}.toml").read_text(encoding="utf-8"))
        if quick:
            study.update(title=study["title"] + _QUICK_SUFFIX, seeds=_QUICK_SEEDS)
            for table in (study, *(each for each in study["problems"] if isinstance(each, dict))):
                for budget in {"generations", "evaluations"} & set(table):
                    table[budget] //= self.quick_divisor
        return study

    def folder(self, quick: bool) -> Path:
        """Where its results go unless another folder is named."""
        return Path(f"{self.name}_quick" if quick else self.name)


_PAPERS = (
    Paper(
        "madavan_2002",
        "pareto_de",
        "Madavan (2002), Multiobjective optimization using a Pareto differential evolution "
        "approach",
        quick_divisor=10,
        remarks=(
            "The paper only plots mop5 and mop7. Its Δ is called spread here. It gives no formula "
            "for GD, so a value between our gd and our gd_rss is not counted as missed.",
        ),
    ),
    Paper(
        "xue_2003",
        "mode",
        "Xue, Sanderson and Graves (2003), Pareto-based multi-objective differential evolution",
        quick_divisor=10,
        remarks=(
            "zdt6 has 30 variables, as the paper states. zdt6_d10 has the usual 10, as in the "
            "study from which the paper takes its values for SPEA, so those are compared there.",
        ),
    ),
    Paper(
        "santana_coello_2005",
        "epsilon_myde",
        "Santana-Quintero and Coello Coello (2005), An algorithm based on differential evolution "
        "for multi-objective problems",
        quick_divisor=10,
        remarks=(
            "The paper gives no ε; ours keep about 100 points, as its archives did. Its values "
            "for speed_reducer were not available to us.",
        ),
    ),
    Paper(
        "qu_suganthan_2010",
        "mode_de",
        "Qu and Suganthan (2010), Multi-objective differential evolution with diversity "
        "enhancement",
        quick_divisor=80,  # which still passes through the first window of random vectors
        allowance=5e-6,
        distinct_runs=5,
        remarks=(
            "The paper states 30 runs, but 27 of its 36 rank-sum p-values other than 1 are those "
            "of 5 values a side, each counted 6 times. We infer that it made 5, and the band "
            "takes its standard errors from that number.",
            "On s_zdt1, s_zdt2 and wfg1_m3 the paper's R2 fits the competition's samples of the "
            "front, not its reference sets. This comparison follows the paper, so there the "
            "values of MODE differ from those of runs.csv and of the rest of the report, by "
            "−1.05e−3, −1.14e−4 and +2.10e−4.",
        ),
    ),
)
PAPERS = {paper.name: paper for paper in _PAPERS}


def find(name: str) -> Paper:
    """The paper called `name`, or whose algorithm is, or the only one that starts with `name`."""
    if not isinstance(name, str):
        raise TypeError(f"paper must be a name, such as 'madavan_2002', but got {name!r}.")
    folded = name.strip().casefold().replace("-", "_")
    matches = [paper for paper in _PAPERS if paper.algorithm == folded]
    matches = matches or [paper for paper in _PAPERS if paper.name.startswith(folded)]
    if len(matches) != 1:
        raise ValueError(unknown("paper", name, PAPERS))
    return matches[0]


def titled(title: str) -> Paper | None:
    """The paper whose study, full or quick, has `title`."""
    full = title.removesuffix(_QUICK_SUFFIX)
    return next((paper for paper in _PAPERS if paper.study()["title"] == full), None)
