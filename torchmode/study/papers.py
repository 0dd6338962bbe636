"""Run the experiment of a paper."""

import os

import torch

from torchmode._utils.checks import check_flag
from torchmode.study import runner
from torchmode.study.outcome import Outcome
from torchmode.study.published import catalog

__all__ = ["reproduce"]


def reproduce(
    paper: str,
    out: str | os.PathLike[str] | None = None,
    *,
    quick: bool = False,
    ray: bool | str | None = None,
    device: str | torch.device = "auto",
    compile: bool | str = "auto",
    progress: bool | None = None,
) -> Outcome:
    """Reproduce the experiment of a paper, in float64.

    The report sets the published numbers beside ours. As with `run`, the same call resumes.

    Args:
        paper: "madavan_2002", "xue_2003", "santana_coello_2005" or "qu_suganthan_2010"; the start
            of one of these; or the name of the paper's algorithm, such as "pareto_de".
        out: The folder. By default it has the paper's name, with "_quick" for a quick run.
        quick: Take three seeds and a small part of the budget, and give no verdicts.
        ray: As for `run`.
        device: As for `run`.
        compile: As for `run`.
        progress: As for `run`.

    Returns:
        The fronts and scores of all runs.
    """
    check_flag("quick", quick)
    found = catalog.find(paper)
    out = found.folder(quick) if out is None else out
    return runner.run(
        found.study(quick), out, ray=ray, device=device, compile=compile, progress=progress
    )
