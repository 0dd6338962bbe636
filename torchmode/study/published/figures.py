"""The papers' published values, their misprints, and what is known of why ours differ."""

import csv
import math
from decimal import Decimal
from fnmatch import fnmatchcase
from typing import NamedTuple

from torchmode.study.published.catalog import DATA, Paper


class RowKey(NamedTuple):
    problem: str
    algorithm: str
    indicator: str


# Each printed value is far outside the best and the worst, or the mean, of its own row, or
# is a deviation too small for its range.
_MISPRINTS = {
    (RowKey("wfg9_m3", "mode_de F=0.35 CR=0.2", "r2_cec2007"), "mean"): "-1.04E-02",
    (RowKey("wfg9_m3", "mode_de F=0.35 CR=0.2", "r2_cec2007"), "sd"): "1.38E-03",
    (RowKey("wfg8_m5", "mode_de F=0.35 CR=0.2", "r2_cec2007"), "mean"): "-1.16E-02",
    (RowKey("wfg1_m3", "mode_plain F=0.35 CR=0.2", "r2_cec2007"), "best"): "-9.77E-05",
}
# Xue et al. took this value from a study in which zdt6 has 10 variables, where theirs has 30.
_MEASURED_ON = {RowKey("zdt6", "spea", "gd"): "zdt6_d10"}


class PublishedRow(NamedTuple):
    """One row of a paper's table."""

    values: dict[str, float]
    """By statistic, with misprints corrected. A variance also comes as "sd"."""
    rounding: float
    """Half a unit in the last printed digit of the mean."""
    misprints: dict[str, str]
    """What was printed for each corrected statistic."""


def _rows(name: str) -> list[dict[str, str]]:
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def figures(paper: Paper) -> dict[RowKey, PublishedRow]:
    """All that `paper` tabulates, in its order."""
    found = {}
    for row in _rows(paper.name):
        del row["table"]
        key = RowKey(*(row.pop(name) for name in RowKey._fields))
        texts = {name: _MISPRINTS.get((key, name), text) for name, text in row.items() if text}
        values = {name: float(text) for name, text in texts.items()}
        if "variance" in values:
            values["sd"] = math.sqrt(values["variance"])
        # A bare 0 or 1 is exact, not rounded to a whole number.
        last_digit = int(Decimal(texts.get("mean", "0")).as_tuple().exponent)
        rounding = 0.5 * 10.0**last_digit if last_digit else 0.0
        misprints = {name: row[name] for name, text in texts.items() if text != row[name]}
        key = key._replace(problem=_MEASURED_ON.get(key, key.problem))
        found[key] = PublishedRow(values, rounding, misprints)
    return found


def reason(paper: Paper, key: RowKey, verdict: str) -> str:
    """Why `key` would get `verdict`, from the first pattern that fits; empty if none does."""
    for row in _rows("reasons"):
        fits = all(fnmatchcase(value, row[name]) for name, value in key._asdict().items())
        if fits and (row["paper"], row["verdict"]) == (paper.name, verdict):
            return row["reason"]
    return ""
