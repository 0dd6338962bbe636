"""The report of a study: one page that works offline, and its tables as CSV and LaTeX."""

from typing import TYPE_CHECKING

from torchmode._utils.lazy import lazy_exports

if TYPE_CHECKING:
    from torchmode.study.report.writing import write_report

__all__ = ["write_report"]

__getattr__, __dir__ = lazy_exports(__name__, {"write_report": "writing"})
