"""The coverage tables of Santana-Quintero & Coello Coello (2005)."""

import itertools
from statistics import fmean

from torchmode.indicators import coverage
from torchmode.study.published.figures import RowKey
from torchmode.study.published.verdicts import Reproduction
from torchmode.study.report.document import ABSENT, Table, TableCell


def coverage_tables(reproduction: Reproduction) -> list[Table]:
    outcome = reproduction.outcome
    labels = list(outcome.algorithms)
    columns = [*(f"over_{label}" for label in labels), "mean_covers", "mean_covered"]
    rows, agreements = [], []
    sheet: list[list[object]] = [["problem", "algorithm", "statistic", "published", "ours"]]
    for problem in outcome.problems:
        ours = _shares(reproduction, problem)
        printed = {a: reproduction.figures.get(RowKey(problem, a, "coverage")) for a in ours}
        theirs = {label: row.values if row else {} for label, row in printed.items()}
        for label, shares in ours.items():
            pairs = {name: (theirs[label].get(name), shares.get(name)) for name in columns}
            rows.append(
                [TableCell(problem), TableCell(label), *(_cell(*pair) for pair in pairs.values())]
            )
            sheet += [[problem, label, name, *pairs[name]] for name in shares]
        agreements += [
            _leads(ours, a, b) == _leads(theirs, a, b)
            for a, b in itertools.combinations(ours, 2)
            if theirs[a] and theirs[b]
        ]
    note = (
        "The share of the column's points that a point of the row dominates or equals, with all "
        "runs pooled and unfiltered. Pooled runs have no spread, so there is no verdict."
    )
    if reproduction.is_full:
        note += (
            f" In {sum(agreements)} of {len(agreements)} pairs, the same algorithm covers more of "
            "the other as in the paper."
        )
    header = ["problem", "algorithm", *(name.replace("_", " ", 1) for name in columns)]
    caption = "Coverage: ours (published)"
    return [Table("paper_coverage", caption, header, rows, keys=2, note=note, sheet=sheet)]


def _shares(reproduction: Reproduction, problem: str) -> dict[str, dict[str, float]]:
    """Each algorithm's row of the table, by the names of the published statistics."""
    outcome = reproduction.outcome
    pooled = {a: cell.f[cell.mask] for (p, a), cell in outcome.cells.items() if p == problem}
    maximize = outcome.problems[problem].maximize
    covers = {
        (a, b): float(coverage(pooled[a], pooled[b], maximize=maximize))
        for a, b in itertools.permutations(pooled, 2)
    }
    return {
        a: {
            **{f"over_{b}": covers[a, b] for b in others},
            "mean_covers": fmean(covers[a, b] for b in others),
            "mean_covered": fmean(covers[b, a] for b in others),
        }
        for a in pooled
        if (others := [b for b in pooled if b != a])
    }


def _leads(shares: dict[str, dict[str, float]], a: str, b: str) -> bool:
    return shares[a][f"over_{b}"] > shares[b][f"over_{a}"]


def _cell(theirs: float | None, ours: float | None) -> TableCell:
    if ours is None:
        return ABSENT
    return TableCell(f"{ours:.3f}", aside="" if theirs is None else f"{theirs:.3f}")
