from pathlib import Path

import moocore
import numpy as np
import pytest

from tests.io.reading import listed, read_designs, read_fronts, read_points
from torchmode._io.spreadsheet import write_csv
from torchmode._io.tables.numerals import is_number

FRONT = [[-0.5, 1200.25], [1.5, 3.0], [2.25, 0.001]]
CLEAN = "-0.5,1200.25\n1.5,3\n2.25,0.001\n"
SPACED = CLEAN.replace(",", " ")
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def test_a_long_run_of_digits_is_no_number_once_a_letter_follows():
    # A pattern that backtracks would take hours here.
    assert not is_number("9" * 1_000_000 + "x")


@pytest.fixture
def file(tmp_path):
    def write(text, name="front.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


FORMS = {
    "csv": CLEAN,
    "header": f"f1,f2\n{CLEAN}",
    "named header": f"cost,mass (kg)\n{CLEAN}",
    "units": f"cost,mass\nEUR,kg\n{CLEAN}",
    "title": f"Results of 3 May 2024\n\n{CLEAN}",
    "padded title": f"Results,\n,\nf1,f2\n{CLEAN}",
    "title with a comma": f"Results, 2024\n{CLEAN}",
    "title with a quote": f'5" pipe\nf1,f2\n{CLEAN}',
    "numeric title above a header": f"2024\nf1,f2\n{CLEAN}",
    "title as wide as the table": f"Run 3\n{SPACED}",
    "title that names a column": f"Front of f1 against f2\n{SPACED}",
    "title that names a seed": f"Seed 3\n{SPACED}",
    "comments": '# a, "b\n-0.5,1200.25 # best\n% c\n1.5,3\n2.25,0.001\n// end',
    "empty rows": "\n-0.5,1200.25\n\n1.5,3\n,\n2.25,0.001\n\n\n",
    "empty columns": ",-0.5,1200.25,,\n,1.5,3,,\n,2.25,0.001,,\n",
    "padding": " -0.5 , 1200.25\n1.5,\t3\u00a0\n+2.25, 1E-3",
    "quotes": '"f1","f2"\n"-0.5","1,200.25"\n"1.5","3"\n"2.25","0.001"\n',
    "tabs": "f1\tf2\n-0.5\t1200.25\n\n1.5\t3\n\t\n2.25\t0.001\n",
    "spaces": "  -0.5   1200.25\n 1.5\t3 \n2.25 1.0D-03\n",
    "labels with spaces": "name\tf1\tf2\nno 1\t-0.5\t1200.25\nno 2\t1.5\t3\nno 3\t2.25\t0.001",
    "pasted from Markdown": f"```csv\n{CLEAN}```\n",
    "semicolons": CLEAN.replace(",", ";"),
    "declared delimiter": f"sep=;\n{EUROPEAN}",
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": SPACED.replace(".", ","),
    "quoted decimal commas": '"-0,5","1200,25"\n"1,5",3\n"2,25","0,001"\n',
    "grouped digits": "\u22120,5;1.200,25\n1,500;3\n2,25;0,001\n",
    "groups with spaces": "-0,5;1\u202f200,25\n1,5;3\n2,25;1,00E-03\n",
    "index": "1,-0.5,1200.25\n2,1.5,3\n3,2.25,0.001\n",
    "pandas": ",0,1\n0,-0.5,1200.25\n1,1.5,3\n2,2.25,0.001\n",
    "index last": "note,f1,f2,\na,-0.5,1200.25,0\nb,1.5,3,1\nc,2.25,0.001,2\n",
    "R": '"a" "b"\n"1" -0.5 1200.25\n"2" 1.5 3\n"3" 2.25 0.001\n',
    "savetxt": "# x1 f1 f2\n9 -0.5 1200.25\n9 1.5 3\n9 2.25 0.001\n",
    "columns in disorder": "F2,note,x1,F1\n1200.25,a,9,-0.5\n3,,?,1.5\n0.001,b,9,2.25\n",
    "notes": "cost,mass,note\n-0.5,1200.25,\n1.5,3,good\n2.25,0.001,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_front(file, form):
    assert listed(read_fronts(file(FORMS[form]), n_obj=2)) == {1: FRONT}


GUESSED = pytest.mark.filterwarnings("ignore:.*does not say which columns are objectives")


@GUESSED
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        ("seed,x1,f1,f2\n", "no rows of numbers"),
        (f"2024\n{CLEAN}", "line 1: '2024' has 1 value.*title"),
        (f"{CLEAN}4\n", "line 4: '4' has 1 value"),
        (f"{SPACED}4 5 6\n", "line 4: .* has 3 values"),
        (f"{CLEAN}mean,4\n", "line 4: in column 1, 'mean' is not a number"),
        (f"f1,f2\n0.5,oops\n{CLEAN}", r"line 2: in column 2 \(f2\), 'oops'"),
        (f"0.5,oops\n{CLEAN}", "line 1: in column 2, 'oops'"),
        (f"n/a,n/a\n{CLEAN}", "line 1: in column 1, 'n/a'"),
        (f"{CLEAN}#N/A,4\n", "line 4: in column 1, '#N/A'"),
        (f"{CLEAN},4\n", "line 4: in column 1, the cell is empty"),
        (f"{CLEAN}NaN,4\n", "line 4: .*not a finite number"),
        (f"{CLEAN}1e999,4\n", "line 4: .*too large"),
        ("cost,mass\n1,2\n3,oops\n4,oops\n", "line 3: .*'oops'"),
        ("0,5;2\n1.234;1\n", "line 2: .*1.234 or 1234"),
        ("1,234\t2\n7\t1\n", "line 1: .*1.234 or 1234"),
        ("0,5,1,5\n1,5,0,5\n", "4 columns.*Decimal commas need semicolons"),
        ("f1,f2\n0,5,1,5\n1,5,0,5\n", "line 2: .*has 4 values.*need semicolons"),
        ("f1,f2\n0,5,1\n7,5,2\n", "line 2: .*has 3 values"),
        ("0,1\n0.25,1.0\n0.5,0.5\n", "line 1: .*pandas"),
        ("1,4\n3,2\n\n2,5\n4,3\n", "line 4: .*empty row, or the start of another run"),
        ("1 4\n\n2 3\n\n3 2\n", "line 3: .*one front or many"),
        ("5,2,1\n7,1,1\n", "3 columns.*2 objectives"),
        ("f1,f2,f3\n1,2,3\n", "3 columns.*2 objectives"),
        ("f1,f2,f2\n1,2,3\n", "two columns"),
        ("algorithm,f1,f2\na,1,2\nb,2,1\n", "line 3: the algorithm changes from 'a' to 'b'"),
        ("seed,w,h,cost,mass\n0,1,2,3 EUR,4\n", r"line 2: .*\(cost\), '3 EUR'"),
        ("seed,w,h,cost,mass\n0,1,2,3,\n", r"line 2: .*\(mass\), the cell is empty"),
        ("seed,w,h,cost,violation\n0,1,2,3,4\n", "3 columns.*2 objectives"),
        ("seed,f1,f2\n1.5,1,2\n", "line 2: .*not a whole number"),
        ("seed,f1,f2\n1.84467E+19,1,2\n", "line 2: .*lost digits"),
    ],
)
def test_a_fault_or_an_ambiguity_is_named(file, text, message):
    with pytest.raises(ValueError, match=rf"front\.txt.*{message}"):
        read_fronts(file(text), n_obj=2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,234;2\n", [[1.234, 2]]),
        ("1.234;0.5\n", [[1.234, 0.5]]),
        ("1.234;2.000,5\n", [[1234, 2000.5]]),
        ('"1,234",0.5\n', [[1234, 0.5]]),
        ("0,1\n0.25,0.5\n1,0\n", [[0, 1], [0.25, 0.5], [1, 0]]),
        ("1,3\n2,2\n3,1\n", [[1, 3], [2, 2], [3, 1]]),
        ("cost\n3\n4.5\n", [[3], [4.5]]),
    ],
)
def test_the_rest_of_the_file_settles_what_a_number_is(file, text, expected):
    assert read_points(file(text)).tolist() == expected


def test_an_index_is_ambiguous_while_the_number_of_objectives_is_unknown(file):
    path = file("".join(f"{row},{row / 8},{1 - row / 8}\n" for row in range(6)))
    with pytest.raises(ValueError, match="an index or an objective"):
        read_fronts(path)
    assert read_points(path, n_obj=3).shape == (6, 3)


@pytest.mark.parametrize("delimiter", [" ", "\t"])
def test_gaps_part_the_sets_of_plain_text(file, delimiter):
    path = file("# runs\n1 4\n3 2\n\n\n2 5\n#\n4 3\n5 1\n".replace(" ", delimiter))
    assert listed(read_fronts(path)) == {1: [[1, 4], [3, 2]], 2: [[2, 5]], 3: [[4, 3], [5, 1]]}
    assert len(read_points(path)) == 5


@pytest.mark.parametrize("name", ["input1.dat", "wrots_l100w10_dat.xz", "ran.10pts.9d.10"])
def test_it_reads_what_moocore_reads(name):
    path = Path(moocore.__file__).parent / "data" / name
    rows = [np.insert(f, f.shape[1], key, axis=1) for key, f in read_fronts(path).items()]
    assert np.array_equal(np.concatenate(rows), moocore.read_datasets(path))


@GUESSED
def test_our_own_table_with_a_users_names(tmp_path):
    path, big, names = tmp_path / "fronts.csv", 2**64 - 1, ["=1+1", 'a "b",\nc']
    rows = [[big, 1, 2, 3, 4], [big - 1, 5, 6, 7, 8], [big, 0, 0, 1, 9]]
    write_csv(path, ["seed", "-width", "run", *names], rows)
    expected = {big: [[3, 4], [1, 9]], big - 1: [[7, 8]]}
    assert listed(read_fronts(path, n_obj=2)) == expected
    assert listed(read_fronts(path, names=["f1", "f2"])) == expected
    assert read_fronts(path, names=names[::-1])[big].tolist() == [[4, 3], [9, 1]]
    assert read_designs(path, ["run", "-width"]).x.tolist() == [[2, 1], [6, 5], [0, 0]]
    with pytest.raises(ValueError, match="not clear which are the objectives"):
        read_fronts(path)
    assert listed(read_fronts(path, n_obj=2, n_var=2)) == expected
    with pytest.raises(ValueError, match="3 columns"):
        read_fronts(path, n_obj=2, n_var=5)
    with pytest.raises(ValueError, match="no column 'height'"):
        read_designs(path, ["-width", "height"])


@pytest.mark.parametrize("senses", [(1, 1), (1, -1), (-1, 1, 1), (1, 1, -1, 1)])
@GUESSED
def test_a_lost_or_an_added_column_does_not_pass_for_an_objective(tmp_path, senses):
    random, n_obj, path = np.random.default_rng(0), len(senses), tmp_path / "fronts.csv"
    f = (random.dirichlet(np.ones(n_obj), 80) * senses).round(2)  # with ties, as in a spreadsheet
    table = np.column_stack([np.arange(80) // 40, random.random((80, 2)), f, random.random(80)])
    header = ["seed", "w", "h", *["cost", "mass", "sag", "heat"][:n_obj], "liking"]
    write_csv(path, header[:-1], table[:, :-1].tolist())
    assert listed(read_fronts(path, n_obj=n_obj)) == {0: f[:40].tolist(), 1: f[40:].tolist()}
    for width in (len(header) - 2, len(header)):
        write_csv(path, header[:width], table[:, :width].tolist())
        for read in (read_fronts, read_points):
            with pytest.raises(ValueError, match=r"line 2: .*may have been lost or added"):
                read(path, n_obj=n_obj)


def test_joined_files_may_repeat_their_header(file):
    path = file("Run;f1;f2\n7;1;2\n\ufeffRun;f1;f2\n8,0;3;4\n")
    assert listed(read_fronts(path)) == {7: [[1, 2]], 8: [[3, 4]]}


@pytest.mark.parametrize(
    "text", ["1,2\n3,4\n", "1 2\n\n3 4\n", "H,W\n2,1\n4,3\n", "x2,f1,x1\n2,9,1\n4,9,3\n"]
)
def test_designs_by_name_by_number_or_in_order(file, text):
    assert read_designs(file(text), ["w", "h"]).x.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("seed", range(20))
def test_random_tables_keep_every_bit(file, seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 9), random.integers(2, 6)
    f = random.normal(size=shape) * 10.0 ** random.integers(-20, 20, shape)
    delimiter, mark = [",.", ";.", ";,", "\t.", "\t,", " .", " ,"][seed % 7]
    lines = [delimiter.join(repr(value).replace(".", mark) for value in row) for row in f.tolist()]
    assert listed(read_fronts(file("\n".join(lines)))) == {1: f.tolist()}


def test_a_description_of_format_1_stays_readable(file):
    path = file("seed,w,cost,gain,note\n2,9,0.1,3,ok\n", "fronts.csv")
    text = (
        '{"format": "fronts", "version": 1, "columns": ["seed", "w", "cost", "gain", "note"], '
        '"objectives": ["cost", "gain"], "maximize": [false, true], "seeds": [5, 2], '
        '"points": [0, 1], "dtype": "float32"}'
    )
    file(text, "fronts.csv.json")
    assert listed(read_fronts(path)) == {5: [], 2: [[float(np.float32(0.1)), 3]]}
    for damaged, cause in (
        (text[:-9], "cannot be read"),
        (text.replace(": 1,", ": 2,"), "upgrade"),
    ):
        file(damaged, "fronts.csv.json")
        with pytest.raises(ValueError, match=rf"fronts\.csv\.json .*{cause}"):
            read_fronts(path)
