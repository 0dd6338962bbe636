"""The significance and rank tables of Qu & Suganthan (2010)."""

from collections.abc import Sequence
from typing import NamedTuple

from torchmode.study.analysis import statistics
from torchmode.study.published.figures import RowKey
from torchmode.study.published.verdicts import Reproduction
from torchmode.study.report.comparison import LEVEL
from torchmode.study.report.document import ABSENT, Table, TableCell, format_number

_INDICATOR = "r2_cec2007"
_TESTS = {"t_test": statistics.t_test, "wilcoxon": statistics.rank_sum}


class _Entrant(NamedTuple):
    name: str
    published: str  # its label in the paper's Table 4
    label: str  # and in our study


_RANKED = (
    _Entrant("MODE-DE", "mode_de", "mode_de F=0.9 CR=0.1"),
    _Entrant("MO_PSO", "mo_pso", "mo_pso"),
    _Entrant("NSGA2_PCX", "nsga2_pcx", "nsga2_pcx"),
)
_BLANKS = (None,) * len(_RANKED)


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
            "are bold. The paper's p-values seem to count each of 5 runs 6 times, so its tests "
            "find differences that 5 runs could not show."
        )
    titles = [f"{test}, {who}" for test in ("t-test", "rank-sum") for who in ("published", "ours")]
    caption = "Plain MODE against MODE with diversity enhancement: h (p)"
    header = ["setting", "problem", *titles]
    return Table("paper_significance", caption, header, rows, keys=2, note=note, sheet=sheet)


def _decision(h: int, p: float, differs: bool = False) -> TableCell:
    return TableCell(("−1", "0", "+1")[h + 1], aside=format_number(p, 2), bold=differs)


def _ranks(reproduction: Reproduction) -> Table:
    figures = reproduction.figures
    problems = dict.fromkeys(key.problem for key, row in figures.items() if "rank" in row.values)
    rows, sheet, all_ranks = [], [], []
    for problem in problems:
        theirs = [figures[RowKey(problem, one.published, _INDICATOR)].values for one in _RANKED]
        scores = [reproduction.scores(RowKey(problem, one.label, _INDICATOR)) for one in _RANKED]
        means = [None if each is None else statistics.summarize(each).mean for each in scores]
        printed_means, printed_ranks = ([row[name] for row in theirs] for name in ("mean", "rank"))
        ranks = _our_ranks(reproduction, problem)
        all_ranks.append(ranks)
        pairs = map(_means, means, printed_means)
        rows.append([TableCell(problem), *pairs, _joined(ranks), _joined(printed_ranks)])
        sheet.append([problem, *means, *printed_means, *(ranks or _BLANKS), *printed_ranks])
    totals = [sum(column) for column in zip(*all_ranks, strict=True)] if all(all_ranks) else []
    printed = [
        figures[RowKey("all", one.published, _INDICATOR)].values["total_rank"] for one in _RANKED
    ]
    sheet.append(["total", *_BLANKS, *_BLANKS, *(totals or _BLANKS), *printed])
    names = [one.name for one in _RANKED]
    kinds = (", ours", ", published", " rank, ours", " rank, published")
    return Table(
        "paper_ranks",
        "Mean R2 at F=0.9 and CR=0.1 against two entries of the competition: ours (published)",
        ["problem", *names, "ranks, ours", "ranks, published"],
        rows,
        footer=[[TableCell("total"), *[TableCell("")] * 3, _joined(totals), _joined(printed)]],
        note="Ranks are of MODE-DE / MO_PSO / NSGA2_PCX, and 1 is best. Our MO_PSO and NSGA2_PCX "
        "follow the outlines of those entries, with details of our own, and get no verdict. We "
        "rank all three on the competition's scale. The paper's Table 4 is shown as printed: the "
        "values of MODE-DE for five objectives follow the plain column of Table 3, and the ranks "
        "on r_zdt4 contradict the means; with those ranks corrected, the totals are 25 / 50 / 39.",
        sheet=[["problem", *(name + kind for kind in kinds for name in names)], *sheet],
    )


def _our_ranks(reproduction: Reproduction, problem: str) -> Sequence[float]:
    """The three ranks, or none if the runs do not support them."""
    cells = [reproduction.outcome.cells.get((problem, one.label)) for one in _RANKED]
    losses = [statistics.as_losses(cell.scores[_INDICATOR]) for cell in cells if cell is not None]
    is_whole = reproduction.is_full and len(losses) == len(cells)
    return list(statistics.rank_by_mean(losses)) if is_whole else []


def _means(ours: float | None, theirs: float) -> TableCell:
    text = ABSENT.text if ours is None else format_number(ours, 3)
    return TableCell(text, aside=format_number(theirs, 3))


def _joined(ranks: Sequence[float]) -> TableCell:
    return TableCell(" / ".join([f"{rank:g}" for rank in ranks] or [ABSENT.text] * len(_RANKED)))
