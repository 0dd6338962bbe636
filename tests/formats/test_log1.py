"""An evaluation log of format 1 opens and replays for ever."""

import shutil
from pathlib import Path

import torchmode as tm
from tests.formats import make_log

STORED = Path(__file__).with_name("log1") / "evaluations.jsonl"


def test_it_opens_whole():
    rows = tm.read_log(STORED).to_dicts()
    assert [
        {name: row[name] for name in make_log.DESIGNS[0]} for row in rows
    ] == make_log.DESIGNS * 2
    assert [row["status"] for row in rows[:6]] == ["ok", "failed", "timeout", "failed", "ok", "ok"]
    assert [row["mass"] for row in rows[6:]] == [18, None, None, 16, 12, 24]
    assert [(row["seed"], row["cached"]) for row in rows] == [(3, False)] * 6 + [(5, True)] * 6
    assert (rows[1]["error"], rows[5]["excess"]) == ("RuntimeError: the mesh is torn", float("inf"))


def test_it_replays_without_a_call(tmp_path):
    calls = []
    result = make_log.optimize(calls.append, shutil.copy(STORED, tmp_path))
    assert (calls, result.failures.tolist()) == ([], [3, 3])
    found = [(row["mass"], row["life"], row["cells"]) for row in result.front(5).to_dicts()]
    assert found == [(12, 4, 40), (18, 6, 30)]
