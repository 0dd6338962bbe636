"""Fronts as sequences and tables, and the choice of a design under limits."""

import collections
import csv
import pickle

import pytest
import torch
from matplotlib.figure import Figure

import torchmode as tm
from tests import toys

NAMES = [*toys.VARIABLES, "mass", "life", "overstress", "cells", "folder"]


@pytest.fixture(scope="module")
def result():
    return tm.optimize(toys.named(), tm.GDE3(pop_size=12), seeds=[5, 6, 7], generations=6)


def test_the_merged_front_is_what_no_run_dominates(result):
    rows = [{name: row[name] for name in NAMES} for row in result.to_dicts()]

    def is_dominated(row):
        at_least = (
            one for one in rows if one["mass"] <= row["mass"] and one["life"] >= row["life"]
        )
        return any((one["mass"], one["life"]) != (row["mass"], row["life"]) for one in at_least)

    expected = sorted((row for row in rows if not is_dominated(row)), key=lambda row: row["mass"])
    assert len(result.front(5)) < len(expected) < len(rows)
    assert result.front().to_dicts() == expected


def test_a_merged_front_begins_with_the_best_of_a_maximised_objective():
    problem = toys.problem(lambda x: -toys.bowls(x), maximize=True)
    f = tm.optimize(problem, seeds=2, generations=1).front().f
    assert (f[:, 0].diff() < 0).all()


def test_a_front_is_a_sequence_of_designs(result):
    front = result.front(6)
    rows = front.to_dicts()
    assert [design.to_dict() for design in front] == rows
    assert front[-1].to_dict() == front[torch.tensor(len(front) - 1)].to_dict() == rows[-1]
    assert front[::-2].to_dicts() == rows[::-2]
    assert front[[2, 0]].to_dicts() == [rows[2], rows[0]]
    assert front[front.f[:, 0] > 60].to_dicts() == [row for row in rows if row["mass"] > 60]
    assert front[:0].to_dicts() == []
    with pytest.raises(IndexError):
        front[len(front)]
    with pytest.raises(TypeError, match=r"'mass'\. For values by name, use to_dicts"):
        front["mass"]


def test_a_design_unpacks_as_three_and_pickles_without_the_function():
    problem = toys.problem(lambda x: toys.fenced(x), variable_names=["w", "h1", "g1"])
    design = tm.optimize(problem, generations=1).front().pick()
    x, f, violation = copy = pickle.loads(pickle.dumps(design))
    assert (x.tolist(), f.tolist(), violation) == (design.x.tolist(), design.f.tolist(), 0)
    assert list(copy.to_dict()) == ["w", "h1", "g1", "f1", "f2", "g1 (constraint)", "g2"]
    assert repr(tm.Design(torch.ones(50), torch.zeros(1))).endswith("x40=1, ..., f1=0)")


def test_values_have_the_types_that_the_user_wrote(result):
    design = result.front().pick()
    row = design.to_dict()
    assert list(row) == NAMES
    assert list(map(type, row.values()))[:7] == [float, float, int, int, str, str, bool]
    assert f"bore={row['bore']}, finish={row['finish']!r}, material=" in repr(design)
    assert result.to_pandas().to_dict("records") == result.to_dicts()
    assert result.front().to_pandas().to_dict("records") == result.front().to_dicts()


@pytest.mark.parametrize("part", [lambda result: result, lambda result: result.front()])
def test_a_csv_holds_the_same_rows(result, part, tmp_path):
    part(result).to_csv(tmp_path / "front.csv")
    with (tmp_path / "front.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows == [{k: str(v) for k, v in row.items()} for row in part(result).to_dicts()]


@pytest.fixture
def front():
    f = torch.tensor([[0.01, 1], [0.05, 6], [0.1, 9], [0.2, 10]])
    problem = tm.Problem(None, [0], [3], objective_names=["error", "speed"])
    return tm.Front(torch.arange(4.0)[:, None], f, (False, True), problem=problem)


@pytest.mark.parametrize(
    ("weights", "where", "row"),
    [
        ({"speed": 1}, {"error": 0.05}, 1),  # which float32 rounds up
        ({"speed": 1}, {"error": (None, 0.15)}, 2),
        ({"error": 1}, {"speed": 7}, 2),
        ([1, 0], {"speed": (2, 9), "error": [0.06, None]}, 2),
        (None, {"speed": 10}, 3),
        (None, {}, 2),
    ],
)
def test_a_pick_keeps_to_its_limits(front, weights, where, row):
    assert front.pick(weights, where=where).x.item() == row


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"where": {"eror": 1}}, ValueError, "Did you mean 'error'"),
        ({"weights": {"sped": 1}}, ValueError, "Did you mean 'speed'"),
        ({"where": {"speed": 11}}, ValueError, "'speed': on the front it ranges from 1 to 10"),
        ({"where": {"speed": 7, "error": 0.05}}, ValueError, "other limits it ranges from 0.1 to"),
        ({"where": {"speed": "high"}}, TypeError, "limit on 'speed' must be a number, or a pair"),
        ({"where": [1, 2]}, TypeError, "where must be a dict"),
    ],
)
def test_a_faulty_limit_is_refused(front, options, error, message):
    with pytest.raises(error, match=message):
        front.pick(**options)


def test_the_summary_counts_objectives_and_constraints(result):
    assert "7 variables, 2 objectives, 1 constraint\n" in repr(result)
    waved = tm.optimize(toys.problem(toys.waved), generations=0)
    assert "3 variables, 2 objectives, 2 constraints (1 in g, 1 in h)" in repr(waved)


def test_a_plot_is_coloured_by_a_variable_as_the_user_wrote_it(result):
    ax = result.plot(Figure().add_subplot(), by="material")
    expected = collections.Counter(f"material = {row['material']}" for row in result.to_dicts())
    assert len(expected) > 1
    assert {line.get_label(): len(line.get_xdata()) for line in ax.lines} == expected
    with pytest.raises(ValueError, match=r"'wall' has \d+ values"):
        result.plot(ax, by="wall")
