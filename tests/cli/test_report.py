from pathlib import Path

from tests.study.report.outcomes import read_table

STUDY = """
problems = ["zdt1"]
seeds = 3
generations = 2
indicators = ["igd"]
algorithms = ["pareto_de", "mode"]
"""


def test_the_report_is_written_again_the_same_or_with_other_choices(cli, request):
    Path("s.toml").write_text(STUDY, encoding="utf-8")
    assert cli("study s.toml --out out")[0] == 0
    page = Path("out/report.html")
    first = page.read_bytes()
    page.unlink()
    assert cli("report out") == (0, f"Wrote {page}\n", "")
    assert page.read_bytes() == first

    request.getfixturevalue("no_pictures")
    assert cli("report out --baseline MODE --test T-test")[0] == 0
    assert [row["algorithm"] for row in read_table(page.parent, "igd_tests")] == ["pareto_de"]
    assert "Student" in page.read_text(encoding="utf-8")
    status, _, error = cli("report out --baseline mod")
    assert (status, "Did you mean 'mode'" in error) == (1, True)


def test_a_folder_that_is_no_study(cli):
    status, _, error = cli("report nowhere")
    assert (status, "nowhere" in error) == (1, True)
    assert not Path("nowhere").exists()
