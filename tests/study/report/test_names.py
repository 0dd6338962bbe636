import dataclasses

import pytest

from tests.study.report.outcomes import make_outcome, read_table
from torchmode.study import ProblemInfo, write_report
from torchmode.study.report.names import problem_title


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("wfg4(n_obj=5)", "WFG4 (5 objectives)"),
        ("c2_dtlz2(n_var=9, n_obj=4)", "C2-DTLZ2 (9 variables, 4 objectives)"),
        ("osy", "OSY"),
        ("welded_beam", "Welded beam"),
        ("my_model2(n_obj=5)", "my_model2(n_obj=5)"),
    ],
)
def test_built_in_problems_get_their_names_in_print(name, title):
    info = ProblemInfo(label=name, name=name, objective_names=(), maximize=())
    assert problem_title(info) == title
    assert problem_title(dataclasses.replace(info, label="zdt1")) == "zdt1"


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("algorithms", [2, 7])
def test_latex_has_the_titles_and_csv_the_labels(tmp_path, algorithms):
    scores = {("wfg4(n_obj=5)", f"a{i}"): [1, 2] for i in range(algorithms)}
    write_report(make_outcome(tmp_path, scores, indicator="igd_plus"))
    latex = (tmp_path / "tables" / "igd_plus_means.tex").read_text(encoding="utf-8")
    assert r"\caption{IGD+: mean (sd)}" in latex
    assert "WFG4 (5 objectives)" in latex
    assert r"\section*{IGD+}" in (tmp_path / "tables" / "all.tex").read_text(encoding="utf-8")
    assert read_table(tmp_path, "igd_plus_means")[0]["problem"] == "wfg4(n_obj=5)"
