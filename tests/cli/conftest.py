import pytest

from torchmode.cli import main


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, and give its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = main([part for word in words for part in str(word).split()])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
