"""Named values on their way in: starting points, and ask and tell."""

import collections

import pandas as pd
import pytest

import torchmode as tm
from tests import toys
from tests.problem.named.test_variables import DESIGN, SMALL
from torchmode.run import memory

OTHER = DESIGN | {"damping": 3.7e-06, "material": "steel", "coated": False}


def first_designs(initial, count, problem=None):
    return tm.Optimizer(problem or toys.named(), SMALL, initial=initial).ask_dicts()[:count]


@pytest.mark.parametrize(
    "form",
    [
        lambda rows: rows,
        lambda rows: [dict(reversed(row.items())) | {"mass": 3} for row in rows],
        lambda rows: [list(row.values()) for row in rows],
        lambda rows: [collections.namedtuple("Row", row)(**row) for row in rows],
        lambda rows: pd.DataFrame(rows).iloc[:, ::-1],
        lambda rows: [row for _, row in pd.DataFrame(rows).iterrows()],
        lambda rows: pd.DataFrame(rows).to_records(index=False),
    ],
)
def test_starting_points_are_evaluated_as_they_were_written(form):
    assert first_designs(form([DESIGN, OTHER]), 2) == [DESIGN, OTHER]


def test_a_spreadsheets_way_of_writing_options_is_understood(tmp_path):
    lines = ["material;coated;bore;finish;wall;ribs;damping", "alu;TRUE;25,0;fine;2,0;4;0,001"]
    (tmp_path / "start.csv").write_text("\n".join(lines))
    assert first_designs(tmp_path / "start.csv", 1) == first_designs(DESIGN, 1) == [DESIGN]
    (tmp_path / "start.csv").write_text("\n".join(lines).replace("alu", "oak"))
    with pytest.raises(ValueError, match=r"line 2.*\(material\), 'oak' must be one of 'steel'"):
        first_designs(tmp_path / "start.csv", 1)


def test_a_table_may_hold_nothing_but_words(tmp_path):
    variables = dict.fromkeys(["first", "second"], tm.Choice(["sum", "mean", "max"]))
    (tmp_path / "start.csv").write_text("first,second\nsum,max\nmax,mean\n")
    designs = first_designs(tmp_path / "start.csv", 2, toys.named(variables=variables))
    assert designs == [{"first": "sum", "second": "max"}, {"first": "max", "second": "mean"}]


def test_an_earlier_result_serves_a_problem_that_lists_everything_otherwise(tmp_path):
    result = tm.optimize(toys.named(), SMALL, generations=3)
    result.to_csv(tmp_path / "front.csv")
    variables = toys.VARIABLES | {"material": tm.Choice(["oak", "cfrp", "alu", "steel"])}
    problem = toys.named(variables=dict(reversed(variables.items())))
    expected = [{name: row[name] for name in variables} for row in result.to_dicts()]
    front = result.front()
    for initial in (result, front, list(front), front.to_dicts(), tmp_path / "front.csv"):
        assert first_designs(initial, len(front), problem) == expected


def test_a_plain_problem_takes_dicts_too():
    problem = toys.problem(variable_names=["w", "h", "d"])
    designs = [{"d": 0.5, "w": 0.25, "h": 1}]
    assert first_designs(designs, 1, problem) == designs
    with pytest.raises(ValueError, match="no value for 'h'"):
        first_designs({"w": 0, "height": 0, "d": 0}, 1, problem)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"material": "oak"},
            "design 1 has material = 'oak', but it must be one of 'steel', 'alu'",
        ),
        ({"material": 1}, "material = 1, but it must be one of 'steel'"),
        ({"bore": 22}, "bore = 22, but it must be one of 20, 25, 32"),
        ({"coated": 0.5}, "coated = 0.5, but it must be one of False, True"),
        ({"ribs": 2.5}, r"ribs = 2.5, but it must be an integer within \[1, 12\]"),
        ({"wall": "thick"}, "wall = 'thick', but it must be a number within"),
        ({"damping": 9e-7}, "damping = 9e-07, but it must lie within"),
    ],
)
def test_a_faulty_starting_value_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        first_designs([DESIGN, DESIGN | change], 2)


def test_a_misspelt_variable_is_named():
    design = {name.replace("material", "materail"): value for name, value in DESIGN.items()}
    with pytest.raises(ValueError, match=r"no value for 'material'\. Is 'materail' misspelt"):
        first_designs(design, 1)


def test_ask_and_tell_by_name_equals_optimize_across_chunks_and_a_checkpoint(tmp_path, monkeypatch):
    def fragile(design):
        return None if design["ribs"] == 5 else toys.bracket(design)

    expected = tm.optimize(toys.named(fragile, on_error="fail"), SMALL, seeds=3, generations=4)
    monkeypatch.setattr(memory, "_CHUNK_BYTES", 1)
    optimizer = tm.Optimizer(toys.named(None), SMALL, seeds=3, generations=4)
    while not optimizer.done:
        outputs = list(map(fragile, optimizer.ask_dicts()))
        optimizer.save(tmp_path / "run")
        optimizer = tm.Optimizer.load(tmp_path / "run")
        with pytest.raises(ValueError, match="a list of 24 dicts"):
            optimizer.tell_dicts(outputs[1:])
        optimizer.tell_dicts(outputs)
    assert optimizer.result().to_dicts() == expected.to_dicts()
    assert optimizer.result().failures.tolist() == expected.failures.tolist() != [0] * 3
