"""What `tm.read_log` gives."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
import torch

import torchmode as tm

VARIABLES = {
    "n": tm.Integer(1, 4),
    "act": tm.Choice(["=relu", max]),
    "rate": tm.Ordered([0.1, 0.3]),
}
EXTRAS = {
    "curve": np.array([1.5, np.inf]),
    "file": Path("a\udc80"),
    "huge": 2**70,
    "best": {1: None},
}


def train(design):
    if design["n"] == 4:
        raise ValueError("=diverged\nat once")
    error = 1 / design["n"] + design["rate"] + (design["act"] is max)
    return {"error": error, "size": design["n"], "excess": design["n"] - 2, **EXTRAS}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "log.jsonl"
    problem = tm.Problem.from_variables(
        train, VARIABLES, ["error", "size"], constraints=["excess"], on_error="fail"
    )
    initial = [[2, 1, 0.3], [4, 0, 0.1]]
    with pytest.warns(RuntimeWarning, match="diverged"):
        tm.optimize(
            problem, tm.GDE3(pop_size=8), seeds=[3, 5], evaluations=40, initial=initial, log=path
        )
    return path


def test_the_rows_hold_what_the_function_got_and_gave(path):
    log = tm.read_log(path)
    good, bad, *rest = log.to_dicts()
    assert 0 < good.pop("seconds") < 60
    assert good == {
        "seed": 3,
        "number": 0,
        "n": 2,
        "act": "max",
        "rate": 0.3,
        "error": 1.8,
        "size": 2,
        "excess": 0,
        "curve": [1.5, math.inf],
        "file": "a\\udc80",
        "huge": str(2**70),
        "best": {"1": None},
        "status": "ok",
        "log_error": None,
        "cached": False,
    }
    assert (bad["status"], bad["log_error"]) == ("failed", "ValueError: =diverged\nat once")
    assert (bad["error"], bad["curve"]) == (None, None)
    (again,) = (row for row in rest if (row["seed"], row["number"]) == (5, 0))
    assert again == good | {"seed": 5, "cached": True, "seconds": 0}
    best = log.front().pick(where={"size": 1}).to_dict()
    assert (best["act"], best["excess"], best["huge"]) == ("=relu", -1, str(2**70))
    assert repr(log).startswith("80 evaluations of train in ")


def test_each_line_is_strict_json_with_the_named_values(path):
    lines = [
        json.loads(line, parse_constant=pytest.fail) for line in path.read_bytes().splitlines()
    ]
    assert (lines[0]["version"], lines[1]["design"]) == (1, {"n": 2, "act": "max", "rate": 0.3})


def test_the_tables_have_the_same_columns_and_text_stays_text(path, tmp_path):
    log = tm.read_log(path)
    log.to_csv(tmp_path / "all.csv")
    with (tmp_path / "all.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    frame = log.to_pandas()
    assert list(rows[0]) == list(frame) == list(log.to_dicts()[0])
    assert (len(rows), rows[1]["act"], rows[1]["error"], rows[0]["n"]) == (80, "'=relu", "", "2")
    assert frame["error"].isna().equals(frame["status"] == "failed")
    with pytest.raises(ValueError, match="the log itself"):
        log.to_csv(path)


def test_the_front_is_the_best_of_all_that_was_feasible(tmp_path):
    def stepped(x):
        f = (x[:, :2] * 6).round().masked_fill(x[:, 2:] > 0.8, torch.nan)
        return f, x[:, 1:2] - x[:, :1] - 0.2, x[:, 2:] - 0.5

    problem = tm.Problem(stepped, [0] * 3, [1] * 3, [False, True], tolerance=0.35)
    tm.optimize(problem, tm.GDE3(pop_size=8), seeds=3, evaluations=24, log=tmp_path / "log")
    log = tm.read_log(tmp_path / "log")
    for seed in (None, 1):
        rows = [row for row in log.to_dicts() if seed in (None, row["seed"])]
        usable = [row for row in rows if row["status"] == "ok" and row["g1"] <= 0]
        points = {(row["f1"], row["f2"]) for row in usable if abs(row["h1"]) <= 0.35}
        best = [p for p in points if sum(q[0] <= p[0] and q[1] >= p[1] for q in points) == 1]
        front = log.front(seed)
        assert list(map(tuple, front.f.tolist())) == sorted(best)
        assert torch.equal(problem.evaluate(front.x).f, front.f)
    with pytest.raises(ValueError, match=r"the seed 7, but the log has \[0, 1, 2\]"):
        log.front(7)


def rewritten(path, folder, change):
    copy = folder / "copy.jsonl"
    copy.write_bytes(change(path.read_bytes()))
    return tm.read_log(copy)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n\r\n"),
        lambda text: text.rstrip(),
        lambda text: text + b'{"seed": 5, "numb',
        lambda text: text + b'{"seed": 5, "numb\n\n',
    ],
)
def test_an_editor_or_a_torn_end_changes_no_row(path, tmp_path, change):
    assert rewritten(path, tmp_path, change).to_dicts() == tm.read_log(path).to_dicts()


def test_a_log_without_evaluations_is_an_empty_table(path, tmp_path):
    log = rewritten(path, tmp_path, lambda text: text.splitlines()[0])
    assert (log.to_dicts(), len(log.front()), len(log.to_pandas())) == ([], 0, 0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"version":1', b'"version":2', "format version 2.*Upgrade"),
        (b'"lower"', b'"low"', "header of the log .* is damaged"),
        (b'"number":0,', b'"number":0', "Line 2 of the log .* is damaged"),
        (b'"x":[2.0,', b'"x":[', "Line 2 "),
        (b'"f":[1.8,', b'"f":["high",', "Line 2 "),
        (b'"f":[1.8,', b'"f":[', "Line 2 "),
        (b'"status":"ok"', b'"status":"fine"', "Line 2 "),
    ],
)
def test_damage_is_named(path, tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        rewritten(path, tmp_path, lambda text: text.replace(old, new, 1))
