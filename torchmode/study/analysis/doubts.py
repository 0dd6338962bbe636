"""What a reader of a study's results must be warned of."""

import numpy as np

from torchmode.results.metadata import SOURCE
from torchmode.study.outcome import Cell, Outcome

_MAX_NAMED = 5


def describe_doubts(outcome: Outcome) -> list[str]:
    """A sentence for each thing that may pass for a difference between the algorithms."""
    sentences = []
    for problem in outcome.problems:
        cells = {label: outcome.cells.get((problem, label)) for label in outcome.algorithms}
        shares = {label: _failed_share(cell) for label, cell in cells.items() if cell}
        if failed := sorted(filter(shares.__getitem__, shares), key=lambda label: -shares[label]):
            named = [f"{100 * shares[label]:.3g} % of {label}'s" for label in failed[:_MAX_NAMED]]
            more = f", and some of {len(failed) - _MAX_NAMED} more" * (len(failed) > _MAX_NAMED)
            sentences.append(
                f"On {problem}, evaluations failed: {', '.join(named)}{more}. They count against "
                "the budget, and runs.csv has each run's number."
            )
    versions, sources = (outcome.environment.get(name, "") for name in ("torchmode", SOURCE))
    if "," in versions + sources:
        sentences.append(
            f"The runs were made by different copies of torchmode (version {versions}; source "
            f"{sources or 'unknown'}). Use a new folder to make them all with one."
        )
    return sentences


def _failed_share(cell: Cell) -> float:
    if cell.failures is None or cell.evaluations is None or not np.nansum(cell.failures):
        return 0.0
    return np.nansum(cell.failures) / cell.evaluations[~np.isnan(cell.failures)].sum()
