"""A progress bar for people, and none for logs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_UNSEEN = 1


def _watched() -> bool:
    in_notebook = "ipykernel" in sys.modules or "google.colab" in sys.modules
    return in_notebook or bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def progress_bar(
    wanted: bool | None, label: str, total: int, done: int = 0
) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each further number of evaluations.

    If `wanted` is `None`, the bar shows in a terminal or a notebook once a second has passed.
    """
    if wanted is False or not (wanted or _watched()):
        yield lambda evaluations: None
        return
    from tqdm import tqdm

    with tqdm(
        desc=label,
        total=total,
        initial=done,
        unit=" evaluations",
        unit_scale=True,
        delay=0 if wanted else _SECONDS_UNSEEN,
        leave=bool(wanted),
        dynamic_ncols=True,
    ) as bar:
        yield bar.update
