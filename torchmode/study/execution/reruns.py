"""Explain why a study computes runs again after an algorithm or a problem was revised."""

from collections.abc import Sequence
from pathlib import Path

from torchmode.study.config.schema import revision_entry
from torchmode.study.execution.plan import Job
from torchmode.study.storage.outcome_file import load_previous


def explain_reruns(jobs: Sequence[Job], folder: Path) -> list[str]:
    """A sentence for each revision in `jobs` that differs from the last study's in `folder`."""
    previous = load_previous(folder) if jobs else None
    if previous is None:
        return []
    already_run = {
        (previous.problems[problem].name, previous.algorithms[algorithm].name)
        for problem, algorithm in previous.cells
        if not previous.algorithms[algorithm].is_file
    }
    reasons = {}
    for job in jobs:
        if (job.task.problem.name, job.algorithm.name) not in already_run:
            continue
        for name, revision in job.task.revisions:
            before = previous.environment.get(revision_entry(name), "1")
            if str(revision) not in before.split(", "):
                reasons[name] = (
                    f"{name} is now at revision {revision}, whose results differ from those of "
                    f"revision {before}, so its runs are made again. The old runs stay in {folder}."
                )
    return list(reasons.values())
