"""The files of other tools, written by those tools where Python has them."""

import pickle
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io
import torch

from tests.io.reading import listed, read_designs, read_fronts
from torchmode._io.tables import points
from torchmode._io.tables.wanted import Wanted

X = np.random.default_rng(0).random((12, 3))
F = np.column_stack([X[:, 0], 1 - X[:, 0] ** 0.5])
A, B = F[:7], F[7:]
ONE, TWO = {1: F.tolist()}, {1: A.tolist(), 2: B.tolist()}


def lines(rows, delimiter=" "):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in np.asarray(rows).tolist())


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "front").write_text(text, encoding="utf-8")
        return tmp_path / "front"

    return write


@pytest.fixture
def frame():
    return pytest.importorskip("pandas").DataFrame(F, columns=["f1", "f2"])


@pytest.mark.parametrize("name", ["run_id", "Trial", "rep", "replicate", "random_seed", "Run No"])
def test_the_usual_names_of_runs(file, frame, name):
    assert listed(read_fronts(file(frame.assign(**{name: [1] * 7 + [2] * 5}).to_csv()))) == TWO


def test_a_column_that_counts_the_trials_is_an_index(file, frame):
    assert listed(read_fronts(file(frame.assign(trial=range(12)).to_csv()))) == ONE


@pytest.mark.parametrize("writer", ["to_csv", "to_excel"])
@pytest.mark.parametrize("keys", [[1, 2], ["a", "b"]])
def test_the_keys_of_joined_frames_are_runs(tmp_path, frame, keys, writer):
    import pandas

    path = tmp_path / ("a.csv" if writer == "to_csv" else "a.xlsx")
    getattr(pandas.concat([frame[:7], frame[7:].reset_index(drop=True)], keys=keys), writer)(path)
    found = read_fronts(path)
    assert list(found) == keys
    assert np.allclose(np.concatenate([*found.values()]), F, rtol=1e-15)


@pytest.mark.parametrize("name", ["algo", "solver", "optimizer", "fold"])
def test_an_ignored_column_that_groups_the_rows_is_named(file, frame, name):
    path = file(frame.assign(**{name: ["a"] * 7 + ["b"] * 5}).to_csv())
    with pytest.warns(UserWarning, match=f"{name} was ignored.* a, b count as one front"):
        assert listed(read_fronts(path)) == ONE
    assert listed(read_fronts(path, run_columns=[name])) == {"a": A.tolist(), "b": B.tolist()}


def test_an_index_that_starts_again_is_named(file, frame):
    frame.index = [*range(7), *range(5)]
    with pytest.warns(UserWarning, match="column 1 was ignored"):
        read_fronts(file(frame.to_csv()))


@pytest.mark.parametrize(
    ("name", "met", "violated"), [("CV", 0, 3.5), ("g1", "-inf", "NaN"), ("h1", 1e-6, -2)]
)
def test_infeasible_rows_are_left_out_and_their_run_stays(file, name, met, violated):
    path = file(f"run,f1,f2,{name}\n1,1,2,{met}\n1,0,0,{violated}\n2,0,0,{violated}\n")
    with pytest.warns(UserWarning, match=f"constraints in {name}: 2 rows"):
        assert listed(read_fronts(path)) == {1: [[1, 2]], 2: []}


@pytest.mark.parametrize("labels", [["", "0", "1"], ["name", "a", "b"], ["seed", "1", "1"]])
def test_summaries_below_the_table_are_left_out(file, labels):
    path = file("{},f1,f2\n{},1,2\n{},2,1\nMin,1,1\nmean,1.5,1.5\n".format(*labels))
    with pytest.warns(UserWarning, match="line 4: the last rows, Min, mean, were taken"):
        assert listed(read_fronts(path)) == {1: [[1, 2], [2, 1]]}


# The header and cells as Optuna 5.1 writes them, with either way of giving constraints.
OPTUNA = (
    ",number,values_0,values_1,duration,params_act,params_drop,params_lr,{},state\n"
    "0,0,,,0 days 00:00:00.000419,a,0.3,0.9,,FAIL\n"
    "1,1,0.5,0.25,0 days 00:00:00.000704,a,0.1,0.8,{},COMPLETE\n"
    "2,2,0.0,0.0,0 days 00:00:00.000507,b,0.2,0.7,{},COMPLETE\n"
    "3,3,,,0 days 00:00:00.000466,b,0.9,0.5,,PRUNED\n"
    "4,4,1.0,0.0,0 days 00:00:00.000464,b,0.4,0.6,{},COMPLETE\n"
    "5,5,,,,,,,,RUNNING\n"
)


@pytest.mark.parametrize(
    "cells",
    [
        ["system_attrs_constraints", '"(-1.0, 0.0)"', '"(-1.0, 0.5)"', '"[-0.25,]"'],
        ["system_attrs_constraints:size", -1, 0.5, 0],
    ],
)
def test_optunas_table_gives_its_complete_and_feasible_trials(file, cells):
    path = file(OPTUNA.format(*cells))
    assert listed(read_fronts(path)) == {1: [[0.5, 0.25], [1, 0]]}
    designs = read_designs(path, ["lr", "drop"])
    assert designs.x.tolist() == [[0.8, 0.1], [0.7, 0.2], [0.6, 0.4]]
    assert designs.is_feasible.tolist() == [True, False, True]


def test_optunas_named_values_are_matched_or_their_order_is_named(file):
    path = file("number,values_cost,values_loss,params_x\n0,1,2,3\n")
    assert listed(read_fronts(path, names=["loss", "cost"])) == {1: [[2, 1]]}
    with pytest.warns(UserWarning, match="values_cost as f1, values_loss as f2"):
        read_fronts(path, names=["f1", "f2"])


BOTH = np.hstack([X, F])
HEADERS = {
    "MOEA Framework 4": "# Problem = ZDT1\n# Variables = 3\n# Objectives = 2\n",
    "MOEA Framework 5": "# Version=5\n# NumberOfVariables=3\n# NumberOfObjectives=2\n"
    "# NumberOfConstraints=0\n",
    "with blank comments": "# Borg\n#\n#\n# Number of variables: 3\n# Number of objectives: 2\n#\n",
}


@pytest.mark.parametrize("tool", HEADERS)
def test_a_result_file_gives_its_objectives_and_its_variables(file, tool):
    entries = f"//NFE=1000\n{lines(BOTH[:7])}#\n//NFE=1020\n{lines(BOTH[7:])}#\n"
    path = file(HEADERS[tool] + entries)
    assert listed(read_fronts(path)) == TWO
    assert np.array_equal(read_designs(path, ["a", "b", "c"]).x, X)


def test_a_result_file_may_have_encoded_variables_constraints_and_senses(file):
    header = (
        "# NumberOfVariables=2\n# NumberOfObjectives=2\n# NumberOfConstraints=1\n"
        "# Objective.1.Definition=Minimize\n# Objective.2.Definition=Maximize\n"
    )
    found = points.read_fronts(file(header + "0110 2,0,1 1.250 2.0E-1 7.0\n#\n"), Wanted())
    assert (listed(found.sets), found.maximize) == ({1: [[1.25, 0.2]]}, [False, True])
    with pytest.raises(ValueError, match="has 6 values, but the header states 2 variables"):
        read_fronts(file(header + "1 2 3 4 5 6\n#\n"))


def test_of_a_runs_snapshots_only_the_last_counts(file):
    entries = [(100, F + 1), (200, A), (100, F + 2), (150, F + 1), (200, B)]
    path = file("".join(f"//NFE={n}\n//SBX=0.5\n{lines(f)}#\n" for n, f in entries))
    with pytest.warns(UserWarning, match="5 entries .* snapshots of 2 runs"):
        assert listed(read_fronts(path)) == TWO


@pytest.mark.parametrize("empty", ["#\n", "//\n#\n"])
def test_an_empty_set_keeps_its_number(file, empty):
    path = file(f"{lines(A)}#\n{empty}{lines(B)}#\n")
    assert listed(read_fronts(path)) == {1: A.tolist(), 2: [], 3: B.tolist()}


def test_a_matrix_of_variables_and_objectives(file):
    path = file(lines(BOTH, ","))
    assert listed(read_fronts(path, n_obj=2, n_var=3)) == ONE
    assert listed(read_fronts(path, objectives=["4", "5"])) == ONE
    assert np.array_equal(read_designs(path, ["a", "b", "c"], n_obj=2).x, X)
    with pytest.warns(UserWarning, match="the last 2 were taken"):
        assert listed(read_fronts(path, n_obj=2)) == ONE
    with pytest.warns(UserWarning, match="Nothing says how many objectives"):
        read_fronts(path)
    for columns in ([F, X], [X, F, X[:, 1:2]]):
        with pytest.raises(ValueError, match=r"2 objectives are needed.*--objectives"):
            read_fronts(file(lines(np.hstack(columns))), n_obj=2, n_var=3)


PADDED = np.stack([A, np.vstack([B, np.full((2, 2), np.nan)])])


@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ({"anything": F, "generations": 5}, ONE),
        ({"X": X, "F": F, "CV": np.zeros((12, 1)), "ref": [1.1, 1.1]}, ONE),
        ({"cost": F[:, 0], "loss": F[:, 1], "run": [1] * 7 + [2] * 5}, TWO),
        ({"table": np.rec.fromarrays([X[:, 1], *F.T], names="x1,f1,f2")}, ONE),
        ({"fronts": PADDED}, TWO),
        ({"f": np.nan_to_num(PADDED), "mask": ~np.isnan(PADDED[..., 0])}, TWO),
        ({"run1": A, "run2": B}, TWO),
    ],
)
def test_numpys_files(tmp_path, arrays, expected):
    np.savez_compressed(tmp_path / "a.npz", **arrays)
    assert listed(read_fronts(tmp_path / "a.npz")) == expected
    if len(arrays) == 1:
        np.save(tmp_path / "a.npy", *arrays.values())
        assert listed(read_fronts(tmp_path / "a.npy")) == expected


def test_arrays_that_could_each_be_the_objectives_need_a_choice(tmp_path):
    np.savez(tmp_path / "a.npz", X[:, :2], F)
    with pytest.raises(ValueError, match=re.escape("arr_0 [12, 2], arr_1 [12, 2], and it is not")):
        read_fronts(tmp_path / "a.npz", n_obj=2)
    assert listed(read_fronts(tmp_path / "a.npz", objectives=["arr_1"])) == ONE


CELLS = np.empty((1, 2), dtype=object)
CELLS[0] = [A, B]


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"result": {"decs": X, "objs": F, "cons": np.zeros(12), "name": "NSGAII"}}, ONE),
        ({"Population": np.array([*zip(X, F, strict=True)], [("dec", "O"), ("obj", "O")])}, ONE),
        ({"fronts": CELLS}, TWO),
    ],
)
def test_matlabs_files(tmp_path, variables, expected):
    scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=True)
    assert listed(read_fronts(tmp_path / "a.mat")) == expected


def test_a_workbook_with_a_title_and_other_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Notes"])
    sheet = book.create_sheet("front")
    for row in (["Results"], [], [None, "f2", "f1", "note"], [None, 2, 1.5], [None, "1", 3, "ok"]):
        sheet.append(row)
    book.save(path)
    assert listed(read_fronts(path)) == {1: [[1.5, 2], [3, 1]]}
    book.active.append([100, 200])
    book.save(path)
    with pytest.warns(UserWarning, match=r"sheets Sheet, front\. Only front was read"):
        read_fronts(path)
    book.active.append(["f1", "f2"])
    book.save(path)
    with pytest.raises(ValueError, match=r"sheets Sheet, front\. Save the one"):
        read_fronts(path)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled.",)


def archive(file):
    with zipfile.ZipFile(file, "w") as zipped:
        zipped.writestr("xl/workbook.xml", "<")


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda file: np.save(file, np.array([Trap()])), "pickle, which is never opened"),
        (lambda file: np.savez(file, F=np.array([Trap()])), "pickle, which is never opened"),
        (lambda file: torch.save(Trap(), file), "torch.save, as a pickle"),
        (lambda file: pickle.dump(Trap(), file), "is a pickle"),
        (lambda file: file.write(b'{"f": [[1, 2]]}'), "JSON"),
        (lambda file: np.save(file, F.T), "may be transposed"),
        (lambda file: np.save(file, [[1, 2], [3, np.nan]]), "row 2: .*not a finite number"),
        (lambda file: file.write(b"\x93NUMPY\x01\x00"), "NumPy file, but cannot be read"),
        (archive, "Excel workbook, but cannot be read"),
        (lambda file: file.write(b"MATLAB 7.3".ljust(126) + b"IM"), "-v7"),
        (lambda file: file.write(b"MATLAB 5.0".ljust(124) + b"\0\1IM??"), "cannot be read"),
    ],
)
def test_what_cannot_be_read_is_named_and_nothing_is_unpickled(tmp_path, write, message):
    with (tmp_path / "a").open("wb") as file:
        write(file)
    with pytest.raises(ValueError, match=message):
        read_fronts(tmp_path / "a", n_obj=2)
