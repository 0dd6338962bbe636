"""Feed mutated files to the readers of points and of studies.

    python -m bench.fuzz points|studies [--seconds 600] [--seed 0] [--out FOLDER]

A reader must end in a result, or in an error that torchmode raised on purpose. Anything else is a
fault: another exception, a warning from a library, or a call that takes ten seconds. The first
input of each fault is kept in FOLDER.
"""

import argparse
import collections
import gzip
import io
import os
import random
import re
import signal
import sys
import tempfile
import traceback
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import scipy.io

import torchmode as tm
from torchmode._io.tables import points
from torchmode._io.tables.formats import read_table
from torchmode._io.tables.names import VARIABLES
from torchmode._io.tables.wanted import Wanted
from torchmode.study.config.parse import read_study

PACKAGE = Path(tm.__file__).parent
MAX_SECONDS = 10
TOKENS = [
    *"\n\r\t ,;|\"'#%[]{}()=.-+0/\\\x00\u2028\u00b2\u0663\ufeff",
    *["nan", "inf", "-0", "1e308", "1e-400", "1e99999999999999999999", "9" * 30, "9" * 5000, "-1"],
    *["seed", "run", "f1", "x1", "CV", "state", "FAIL", "Min", "values_0", "params_a", "sep="],
    *["//NFE=", "\n#\n", "# Objectives = ", "true", "[]", "{}", '""', "[[1]]", "1979-05-27"],
    *["1000000000", "0.5", "*", "~", "~x/", "range", "files", "front", "label", "name"],
]
VALUES = [
    *["0", "1", "-1", "2.5", "1e9", "1e400", "nan", "-inf", "true", "1000000000", "9" * 400],
    *["[]", "[0]", "[[1]]", "[1, 1]", '[1, "a"]', "[nan, 1]", "{}", "{ a = 1 }", "1979-05-27"],
    *['""', '"a"', '"*"', '"."', '"~x/a"', '"a:b"', '"a.py:b"', '"\\u0000"', f'"{"a" * 300}"'],
    *['"zdt1"', '"wfg4"', '"dtlz2(n_obj=4)"', '"moead_de"', '"epsilon_myde"', '"r2"', '"auto"'],
]
WANTED = [
    Wanted(),
    Wanted(2),
    Wanted(2, ["f1", "f2"], ["x1", "x2"], False),
    Wanted(2, ["cost", "loss"], ["a", "b"], [False, True]),
    Wanted(None, (), ["a", "b"], objectives=["3", "4"], run_columns=["1"]),
    Wanted(objectives=["F"], likely_names=["cost", "loss"]),
]
TEXTS = [
    "Results\n\nrun;f1;f2;CV\n1;0,5;1.200,5;0\n2;1,5;3;2\nMin;0,5;3;\n",
    "# f1 f2\n1 4\n3 2\n\n2 5\n#\n#\n4 3\n5 1\n#\n",
    ',,cost,loss\nx,0,1,2\nx,1,2,1\n"y",0,3,0.5\n',
    ",number,values_0,values_1,params_a,params_b,system_attrs_constraints,state\n"
    '0,0,1.0,2.0,0.5,0.25,"(-1.0, 0.5)",COMPLETE\n1,1,,,0.5,0.5,,FAIL\n'
    "2,2,2.0,1.0,0,1,[0],COMPLETE\n",
    "# NumberOfVariables=2\n# NumberOfObjectives=2\n# Objective.1.Definition=Minimize\n"
    "//NFE=100\n0 1 2.0 3.0\n#\n//NFE=200\n0 1 1.0 3.0\n1 0 2.0 1.0\n#\n",
]
STUDY = """
title = "All keys"
seeds = [3, 7]
evaluations = 500
indicators = ["igd", "hypervolume"]
baseline = "theirs"
test = "t-test"
dtype = "float64"
record_every = 2
problems = [
    "zdt1",
    { name = "dtlz2", label = "d", n_obj = 2, generations = 3, front = "front.csv" },
    { name = "kita", reference_point = [-1, 7.5] },
]

[[algorithms]]
name = "gde3"
label = "ours"
sweep = { F = [0.3, 0.5] }
per_problem = { kita = { CR = 0.5 } }
pop_size = 20

[[algorithms]]
label = "theirs"
files = { zdt1 = ["f*.csv"] }
objectives = ["f1", "f2"]
run_column = "seed"
"""


def point_samples(folder):
    """Files of every format, as name and content. A description lies beside fronts.csv."""
    x = np.random.default_rng(0).random((9, 2))
    f = np.column_stack([x[:, 0], 1 - x[:, 0]])
    np.savetxt(folder / "matrix.txt", np.hstack([x, f]), "%.3f")
    np.save(folder / "runs.npy", f.reshape(3, 3, 2))
    np.save(folder / "fields.npy", np.rec.fromarrays([*x.T, *f.T], names="a,b,cost,loss"))
    np.savez(folder / "named.npz", X=x, F=f, CV=x[:, :1], mask=x[:, 0] > 0.1)
    np.savez(folder / "runs.npz", run1=f[:4], run2=f[4:])
    scipy.io.savemat(folder / "struct.mat", {"result": {"decs": x, "objs": f}})
    book = openpyxl.Workbook()
    for row in [["seed", "a", "b", "cost", "loss"], *([1, *row] for row in np.hstack([x, f]))]:
        book.active.append(row)
    book.save(folder / "book.xlsx")
    names = {"variable_names": ["a", "b"], "objective_names": ["cost", "loss"]}
    problem = tm.Problem(lambda x: x, [0, 0], [1, 1], [False, True], **names)
    result = tm.optimize(problem, tm.ParetoDE(pop_size=8), seeds=2, generations=0)
    result.save(folder / "saved")
    result.to_csv(folder / "fronts.csv")
    for number, text in enumerate(TEXTS):
        (folder / f"{number}.txt").write_text(text, encoding="utf-8")
    return {path: path.read_bytes() for path in sorted(folder.iterdir())}


def study_samples(folder):
    (folder / "front.csv").write_text("seed,f1,f2\n1,0,1\n2,1,0\n", encoding="utf-8")
    published = sorted(PACKAGE.glob("study/published/**/*.toml"))
    samples = {folder / path.name: path.read_bytes() for path in published}
    samples |= {folder / f"all{number}.toml": STUDY.encode() for number in range(6)}
    for path, content in samples.items():
        path.write_bytes(content)
        read_study(path)  # a faulty sample would hide every check behind its fault
    return samples


def read_points(path, rng):
    path, wanted = path.with_name(path.name.removesuffix(".json")), rng.choice(WANTED)
    if wanted.variable_names and rng.random() < 0.4:
        found = [points.designs_in(read_table(path, VARIABLES, wanted), wanted).x]
    elif rng.random() < 0.3:
        found = [points.read_reference(path, wanted)]
    else:
        found = list(points.read_fronts(path, wanted).sets.values())
    assert found
    assert all(part.ndim == 2 and part.shape[1] and np.isfinite(part).all() for part in found)


def mutate(content, rng):
    if content.startswith(b"PK") and rng.random() < 0.9:
        return mutate_member(content, rng)
    for _ in range(rng.choice([1, 1, 1, 2, 2, 4, 10])):
        content = mutate_once(content, rng)
    return gzip.compress(content) if rng.random() < 0.01 else content


def mutate_study(content, rng):
    """Mostly exchange values, which keeps the TOML valid and so reaches the checks behind it."""
    if rng.random() < 0.3:
        return mutate(content, rng)
    for _ in range(rng.choice([1, 1, 2])):
        pattern = rng.choice([rb'"[^"\n]*"|(?<=[ \[])-?[\d.]+', rb"(?<== )\[[^\[\]]*\]"])
        if values := list(re.finditer(pattern, content)):
            start, end = rng.choice(values).span()
            content = content[:start] + rng.choice(VALUES).encode() + content[end:]
    return content


def mutate_member(content, rng):
    """Change one file within an archive, so that its checksums still hold."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w") as new:
        sheets = [name for name in old.namelist() if "sheet" in name]
        target = rng.choice(old.namelist() + 5 * sheets)
        for name in old.namelist():
            new.writestr(name, mutate(old.read(name), rng) if name == target else old.read(name))
    return changed.getvalue()


def mutate_once(content, rng):
    """Replace, insert, delete or repeat a byte, a word, a value or a line."""
    pattern = rng.choice([rb"(?s).", rb"[\w.]+", rb'"[^"\n]*"|\[[^\[\]]*\]|[\d.]+', rb".*\n"])
    pieces = list(re.finditer(pattern, content))
    if not pieces:
        return content
    start, end = rng.choice(pieces).span()
    token, other = rng.choice(TOKENS).encode(), rng.choice(pieces)[0]
    own = content[start:end]
    middle = rng.choice([token, token, other, own + token, own + other, b"", rng.randbytes(1)])
    return content[:start] + middle + (b"" if rng.random() < 0.03 else content[end:])


def is_clear(error):
    """Whether a `raise` of ours began it, or the system's refusal of a named file."""
    if isinstance(error, OSError) and error.filename:
        return True
    place = traceback.extract_tb(error.__traceback__)[-1]
    if not isinstance(error, ValueError | TypeError | OSError | MemoryError):
        return False
    if not (place.filename.startswith(str(PACKAGE)) and place.line.startswith("raise")):
        return False
    # A study's reader adds the entry's name to any error, which makes no accident clear.
    return place.name != "at" or is_clear(error.__context__)


def origin(error):
    while traceback.extract_tb(error.__traceback__)[-1].name == "at":
        error = error.__context__
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if frame.filename.startswith(str(PACKAGE))] or frames
    return f"{type(error).__name__}-{Path(ours[-1].filename).stem}-{ours[-1].lineno}"


class TooSlow(BaseException):
    """Not an Exception, which a reader could catch."""


def interrupt(*_):
    raise TooSlow


def attempt(read, path, rng):
    """The outcome's name, and the error if it is a fault."""
    signal.setitimer(signal.ITIMER_PROF, MAX_SECONDS)
    try:
        read(path, rng)
    except (Exception, TooSlow) as error:
        return ("clear error", None) if is_clear(error) else (origin(error), error)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return "result", None


def fuzz(samples, change, read, seconds, rng, out):
    outcomes = collections.Counter()
    # Each .mat file starts a process.
    weights = [0.005 if path.suffix == ".mat" else 1 for path in samples]
    deadline = sum(os.times()[:4]) + seconds
    while sum(os.times()[:4]) < deadline:
        (path,) = rng.choices(list(samples), weights)
        content = change(samples[path], rng)
        path.write_bytes(content)
        outcome, fault = attempt(read, path, rng)
        path.write_bytes(samples[path])
        if fault and outcome not in outcomes:
            out.mkdir(parents=True, exist_ok=True)
            (out / f"{outcome}-{path.name}").write_bytes(content)
            print(f"{outcome} in {path.name}: {str(fault)[:200]}", flush=True)
        outcomes[outcome] += 1
    return outcomes


def main():
    targets = {
        "points": (point_samples, mutate, read_points),
        "studies": (study_samples, mutate_study, lambda path, _: read_study(path)),
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("target", choices=targets)
    parser.add_argument("--seconds", type=float, default=600, help="of CPU time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("build/fuzz"))
    arguments = parser.parse_args()
    make_samples, change, read = targets[arguments.target]
    signal.signal(signal.SIGPROF, interrupt)
    with tempfile.TemporaryDirectory() as folder:
        samples = make_samples(Path(folder))
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)
        rng = random.Random(arguments.seed)
        outcomes = fuzz(samples, change, read, arguments.seconds, rng, arguments.out)
    print(f"{outcomes.total():,} inputs: {dict(outcomes)}")
    return bool(set(outcomes) - {"result", "clear error"})


if __name__ == "__main__":
    sys.exit(main())
