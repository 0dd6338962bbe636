"""The experiments of four papers, with their published figures.

In `data/`, each paper has its study file and its tables as printed, misprints included.
"""

from typing import TYPE_CHECKING

from torchmode._lazy import lazy_exports

if TYPE_CHECKING:
    from torchmode.study.papers.reproducing import reproduce

__all__ = ["reproduce"]

__getattr__, __dir__ = lazy_exports(__name__, {"reproduce": "reproducing"})
