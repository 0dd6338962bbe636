import pytest

from torchmode.study.report import pictures
from torchmode.study.report.document import Picture


@pytest.fixture
def axes(monkeypatch):
    """The axis of each figure by its name. None is drawn."""
    found = {}

    def keep(figure, name, description):
        found[name] = figure.axes[0]
        return Picture(name, b"", b"", 1, 1, description)

    monkeypatch.setattr(pictures, "as_picture", keep)
    return found
