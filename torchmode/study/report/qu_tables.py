"""The significance and rank tables of Qu & Suganthan (2010)."""

import numpy as np

from torchmode.study.analysis import statistics
from torchmode.study.published.figures import RowKey
from torchmode.study.published.verdicts import Reproduction
from torchmode.study.report.comparison import LEVEL
from torchmode.study.report.document import ABSENT, Table, TableCell, format_number, number

_INDICATOR = "r2_cec2007"
_TESTS = {"t_test": statistics.t_test, "wilcoxon": statistics.rank_sum}
_RANKED = "mode_de F=0.9 CR=0.1"
_QUOTED = {"mo_pso": "MO_PSO", "nsga2_pcx": "NSGA2_PCX"}


def enhancement_tables(reproduction: Reproduction) -> list[Table]:
    return [_significance(reproduction), _ranks(reproduction)]


def _significance(reproduction: Reproduction) -> Table:
    rows = []
    sheet: list[list[object]] = [
        ["setting", "problem", "test", "published h", "published p", "our h", "our p"]
    ]
    agreements = dict.fromkeys(_TESTS, 0)
    for key, theirs in reproduction.figures.items():
        if "t_test_h" not in theirs.values:
            continue
        setting = key.algorithm.partition(" ")[2]
        plain = reproduction.scores(key)
        enhanced = reproduction.scores(key._replace(algorithm=f"mode_de {setting}"))
        if plain is None or enhanced is None:
            continue
        row = [TableCell(setting), TableCell(key.problem)]
        for name, test in _TESTS.items():
            found = test(statistics.as_losses(plain), statistics.as_losses(enhanced))
            h = 0
            if found.p < LEVEL:
                h = 1 if found.ahead else -1
            their_h, their_p = int(theirs.values[f"{name}_h"]), theirs.values[f"{name}_p"]
            differs = reproduction.is_full and h != their_h
            agreements[name] += h == their_h
            row += [_decision(their_h, their_p), _decision(h, found.p, differs)]
            sheet.append([setting, key.problem, name, their_h, their_p, h, found.p])
        rows.append(row)
    note = (
        "h is −1 where plain MODE is significantly worse, +1 where it is better, and otherwise 0: "
        f"two-sided at {LEVEL:.0%}, uncorrected, as in the paper."
    )
    if reproduction.is_full:
        note += (
            f" Of {len(rows)} decisions, the t-test agrees with the paper in "
            f"{agreements['t_test']} and the rank-sum test in {agreements['wilcoxon']}; the others "
            "are bold."
        )
    titles = [f"{test}, {who}" for test in ("t-test", "rank-sum") for who in ("published", "ours")]
    caption = "Plain MODE against MODE with diversity enhancement: h (p)"
    header = ["setting", "problem", *titles]
    return Table("paper_significance", caption, header, rows, keys=2, note=note, sheet=sheet)


def _decision(h: int, p: float, differs: bool = False) -> TableCell:
    return TableCell(("−1", "0", "+1")[h + 1], aside=format_number(p, 2), bold=differs)


def _ranks(reproduction: Reproduction) -> Table:
    figures, labels = reproduction.figures, ["mode_de", *_QUOTED]
    names = ["MODE-DE", *_QUOTED.values()]
    problems = [k.problem for k, row in figures.items() if "rank" in row.values]
    rows, our_ranks = [], []
    for problem in dict.fromkeys(problems):
        theirs = [figures[RowKey(problem, label, _INDICATOR)].values for label in labels]
        scores = reproduction.scores(RowKey(problem, _RANKED, _INDICATOR))
        ours, ranks = ABSENT, [ABSENT] * len(labels)
        if scores is not None:
            ours = number(statistics.summarize(scores).mean, 3)
        if scores is not None and reproduction.is_full:
            samples = [scores, *(np.array([row["mean"]]) for row in theirs[1:])]
            our_ranks.append(statistics.rank_by_mean(list(map(statistics.as_losses, samples))))
            ranks = list(map(_rank, our_ranks[-1]))
        means = [number(row["mean"], 3) for row in theirs]
        rows.append(
            [TableCell(problem), ours, *means, *ranks, *(_rank(row["rank"]) for row in theirs)]
        )
    totals = [ABSENT] * len(labels)
    if len(our_ranks) == len(rows):
        totals = [_rank(sum(column)) for column in zip(*our_ranks, strict=True)]
    printed = [_rank(figures[RowKey("all", a, _INDICATOR)].values["total_rank"]) for a in labels]
    total = [TableCell("total"), *[TableCell("")] * (len(labels) + 1), *totals, *printed]
    means_titles = ["MODE-DE, ours", *(f"{name}, published" for name in names)]
    rank_titles = [f"{name} rank, {who}" for who in ("ours", "published") for name in names]
    return Table(
        "paper_ranks",
        "Mean R2 at F=0.9 and CR=0.1, and ranks against two entries of the competition",
        ["problem", *means_titles, "ranks, ours", "ranks, published"],
        list(map(_with_ranks_joined, rows)),
        footer=[_with_ranks_joined(total)],
        note="Ranks are of MODE-DE / MO_PSO / NSGA2_PCX, and 1 is best. MO_PSO and NSGA2_PCX are "
        "quoted from the paper, not run. Its Table 4 is shown as printed: the values of MODE-DE "
        "for five objectives follow the plain column of Table 3, and the ranks on r_zdt4 "
        "contradict the means; with those ranks corrected, the totals are 25 / 50 / 39.",
        sheet=[
            ["problem", *means_titles, *rank_titles],
            *([name.text, *(cell.value for cell in cells)] for name, *cells in (*rows, total)),
        ],
    )


def _rank(rank: float) -> TableCell:
    return TableCell(f"{rank:g}", rank)


def _with_ranks_joined(row: list[TableCell]) -> list[TableCell]:
    triples = row[-6:-3], row[-3:]
    return [*row[:-6], *(TableCell(" / ".join(cell.text for cell in each)) for each in triples)]
