from pathlib import Path

import pytest

from tests.study.report.outcomes import compile_latex, read_table
from torchmode.study import load, reproduce, runner

pytestmark = pytest.mark.usefixtures("no_pictures")


def test_a_quick_run_says_so_and_gives_no_verdict(cli):
    status, output, errors = cli("reproduce epsilon_myde --quick --device cpu")
    assert (status, errors) == (0, "")
    assert "quick run" in output
    folder = Path("santana_coello_2005_quick")
    outcome = load(folder)
    assert outcome.environment["dtype"] == "float64"
    row = read_table(folder, "paper_gd_rss")[0]
    assert (float(row["published mean"]), row["verdict"]) == (0.00327069, "no verdict")
    scores = outcome.cells["kursawe", "epsilon_myde"].scores["gd_rss"]
    assert float(row["our mean"]) == pytest.approx(scores.mean())
    assert len(read_table(folder, "paper_coverage")) == 5 * 4 * 5

    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "Against the paper" in page
    assert "reproduced" not in page + output
    assert cli("report", folder)[0] == 0
    assert (folder / "report.html").read_text(encoding="utf-8") == page
    assert "Overfull" not in compile_latex(folder / "tables" / "all.tex")


def test_flags_and_arguments_reach_the_runner(cli, monkeypatch):
    def refuse(study, out, **options):
        raise RuntimeError(study["seeds"], str(out), options["ray"], options["device"])

    monkeypatch.setattr(runner, "compute", refuse)
    assert "(30, 'xue_2003', True, 'cpu')" in cli("reproduce xue --ray --device cpu")[2]
    assert "(3, 'there', None, 'auto')" in cli("reproduce xue --quick --out there")[2]
    with pytest.raises(RuntimeError, match="3, 'xue_2003_quick', True, 'cpu'"):
        reproduce("mode", quick=True, ray=True, device="cpu")


def test_an_unknown_paper(cli):
    status, _, error = cli("reproduce madevan_2002")
    assert (status, "Did you mean 'madavan_2002'" in error) == (1, True)
    assert not list(Path().iterdir())
